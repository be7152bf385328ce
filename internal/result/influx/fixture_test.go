package influx_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/result/influx"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/testenv/influxtest"
	"github.com/aoilab/aoilab/internal/timing"
)

const twoPolicies = `
duration: 300
channel: {delay: {dist: discrete, values: [0.1, 2.5], probs: [0.6, 0.4]}}
policies: [zero-wait, optimal]
`

const threeSources = `
duration: 300
warmup: 20
sources: 3
channel: {delay: {dist: exponential, mean: 1}}
policies: [zero-wait, {kind: zero-wait, scheduler: random, label: random}]
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// storedRun makes a run folder in virtual time: its "real" run is a copy of the twin.
func storedRun(t *testing.T, text string) *record.Run {
	t.Helper()
	folder := must(record.Create(filepath.Join(t.TempDir(), "run")))
	s := must(experiment.Prepare(t.Context(), must(scenario.Parse("test.yaml", []byte(text))), folder, nil)).Summary
	check(t, os.WriteFile(folder.Path(record.UpdatesFile), must(os.ReadFile(folder.Path(record.TwinFile))), 0o666))
	s.Status, s.Started = summary.Complete, s.Started.Add(-time.Hour)
	for i := range s.Results {
		r := &s.Results[i]
		r.Real, r.Updates = new(*r.Twin), &r.Twin.Updates
		r.Real.Started = s.Started.Add(time.Duration(i) * time.Second)
		r.Overhead = &summary.Overhead{Delivery: &timing.Spread{Samples: 3, Median: 5, P99: 7, Max: 8}}
		measure(r.Metrics)
		for _, source := range r.Sources {
			measure(source.Metrics)
		}
	}
	check(t, folder.WriteSummary(s))
	return must(record.Open(string(folder)))
}

func measure(metrics summary.Metrics) {
	for _, m := range metrics {
		m.Measured = m.Simulated
	}
}

func connect(t *testing.T, url, bucket, org, token string) (*influx.Server, error) {
	server, err := influx.Connect(t.Context(), must(influx.NewTarget(url, bucket, org, token)))
	if err == nil {
		t.Cleanup(server.Close)
	}
	return server, err
}

func export(t *testing.T, db *influxtest.Server, run *record.Run) influx.Sent {
	t.Helper()
	sent, err := must(connect(t, db.URL, influx.DefaultBucket, "", db.Token)).Export(t.Context(), run, influx.Options{Patience: time.Minute})
	check(t, err)
	return sent
}

// ofRun runs a query that ends where a condition on the run can follow.
func ofRun(db *influxtest.Server, s *summary.Summary, selection, rest string) []influxtest.Row {
	return must(db.Query(influx.DefaultBucket, selection+` WHERE "run" = '`+s.Run+`' `+rest))
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*math.Abs(b) }

// checkStored requires each update once, and the summary's mean age from the stored points alone.
func checkStored(t *testing.T, db *influxtest.Server, s *summary.Summary) {
	t.Helper()
	counts := must(db.Updates(influx.DefaultBucket, s.Run))
	for _, r := range s.Results {
		if counts[r.Policy] != *r.Updates || *r.Updates == 0 {
			t.Errorf("%s: %d update points, and %d updates in the summary", r.Policy, counts[r.Policy], *r.Updates)
		}
		policy := `AND "policy" = '` + r.Policy + `'`
		window := ofRun(db, s, `SELECT "window_from", "window_to" FROM "result"`, policy)[0].Numbers
		updates := ofRun(db, s, `SELECT "age", "delivered", "source_index" FROM "update"`, policy)
		if got, want := meanAge(updates, window["window_from"], window["window_to"]), *r.Metrics[summary.Age].Measured; !near(got, want) {
			t.Errorf("%s: the stored points give a mean age of %v, and the summary %v", r.Policy, got, want)
		}
	}
}

// meanAge integrates each source's sawtooth over a window, in continuous time.
func meanAge(updates []influxtest.Row, from, to float64) (mean float64) {
	sources := map[float64][]map[string]float64{}
	for _, u := range updates {
		sources[u.Numbers["source_index"]] = append(sources[u.Numbers["source_index"]], u.Numbers)
	}
	for _, teeth := range sources {
		var area, span float64
		for i, tooth := range teeth {
			start, end := max(from, tooth["delivered"]), to
			if i+1 < len(teeth) {
				end = min(to, teeth[i+1]["delivered"])
			}
			if end > start {
				area += (end - start) * (tooth["age"] + (start+end)/2 - tooth["delivered"])
				span += end - start
			}
		}
		mean += area / span / float64(len(sources))
	}
	return mean
}

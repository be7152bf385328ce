package influx_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/result/influx"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/influxtest"
)

func TestSchemaInARealInfluxDB(t *testing.T) {
	t.Parallel()
	db := influxtest.Start(t, influxtest.InfluxDB)
	for name, test := range map[string]func(*testing.T, *influxtest.Server){
		"a second export changes nothing":        secondExport,
		"means stand beside twin and theory":     means,
		"areas add up in slotted time":           slottedAreas,
		"a silence counts in the areas":          silences,
		"updates at one instant are all kept":    oneInstant,
		"series are bounded":                     boundedSeries,
		"labels stay text":                       labels,
		"an abandoned run is exported":           abandoned,
		"an analysis has only measured values":   analysis,
		"a record that is cut short is reported": cutShort,
		"a partial write is an error":            partialWrite,
		"a bucket's name stays text":             bucketName,
		"a wrong path is reported":               wrongPath,
		"a missing retention policy is reported": missingRetention,
	} {
		t.Run(name, func(t *testing.T) { test(t, db) })
	}
}

func everything(db *influxtest.Server, s *summary.Summary) []influxtest.Row {
	return ofRun(db, s, `SELECT * FROM /./`, `GROUP BY *`)
}

func secondExport(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, threeSources)
	sent := export(t, db, run)
	checkStored(t, db, run.Summary)
	first := everything(db, run.Summary)
	if uint64(len(first)) != sent.Points {
		t.Errorf("%d points were sent, and %d are stored", sent.Points, len(first))
	}
	if export(t, db, run); !reflect.DeepEqual(first, everything(db, run.Summary)) {
		t.Error("the second export changed the stored points")
	}
}

func means(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, twoPolicies+"penalty: {kind: power, exponent: 2}")
	export(t, db, run)
	for _, r := range run.Summary.Results {
		for _, name := range []string{summary.Age, summary.Penalty} {
			m := r.Metrics[name]
			rows := ofRun(db, run.Summary, `SELECT * FROM "mean"`, fmt.Sprintf(`AND "policy" = '%s' AND "metric" = '%s'`, r.Policy, name))
			first, last := rows[0], rows[len(rows)-1]
			if end := r.Real.Started.Add(run.Summary.Unit.Duration(r.Real.To)); len(rows) < 100 || first.Time != r.Real.Started.UnixNano() || last.Time < end.UnixNano() {
				t.Errorf("%s, %s: %d points from %d to %d do not span the run", r.Policy, name, len(rows), first.Time, last.Time)
			}
			if last.Numbers["measured"] != *m.Measured {
				t.Errorf("%s, %s: the series ends on %v, not on the summary's %v", r.Policy, name, last.Numbers, *m.Measured)
			}
			for _, row := range rows {
				if n := row.Numbers; n["theory"] != *m.Theory || n["simulated"] != n["measured"] {
					t.Fatalf("%s, %s: %v, although the twin equals the run and theory is %v", r.Policy, name, n, *m.Theory)
				}
			}
		}
	}
}

func slottedAreas(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, "{time: slotted, duration: 400, age_cap: 4, channel: {delay: {dist: discrete, values: [1, 4], probs: [0.7, 0.3]}}, policies: [zero-wait]}")
	export(t, db, run)
	got := ofRun(db, run.Summary, `SELECT sum("area") / sum("interval") AS "age" FROM "update"`, "")[0].Numbers["age"]
	if want := *run.Summary.Results[0].Metrics[summary.Age].Measured; !near(got, want) {
		t.Errorf("the areas give %v, and the summary %v", got, want)
	}
}

func silences(t *testing.T, db *influxtest.Server) {
	const lastTooth = 0.002 // which no delivery closes
	for _, link := range []string{
		"channel: {delay: 1, timeline: [{at: 100, erasure: 1}]}",
		"channel: {delay: 1, timeline: [{at: 0, erasure: 1}, {at: 300, erasure: 0}]}",
		"time: slotted, channel: {timeline: [{at: 100, erasure: 1}, {at: 5000, erasure: 0}]}",
	} {
		run := storedRun(t, "{duration: 1000, policies: [{kind: uniform, period: 2}], "+link+"}")
		export(t, db, run)
		want := *run.Summary.Results[0].Metrics[summary.Age].Measured
		areas := ofRun(db, run.Summary, `SELECT sum("area") / sum("interval") AS "age" FROM "update"`, "")[0].Numbers["age"]
		mean := ofRun(db, run.Summary, `SELECT last("measured") AS "age" FROM "mean"`, `AND "metric" = 'age'`)[0].Numbers["age"]
		if want < 40 || math.Abs(areas/want-1) > lastTooth || !near(mean, want) {
			t.Errorf("%s: the areas give %v, the running mean %v, and the summary %v", link, areas, mean, want)
		}
	}
}

func oneInstant(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, "{duration: 200, channel: {queue: parallel, delay: {dist: sequence, values: [3, 2, 1]}}, policies: [{kind: uniform, period: 1}]}")
	export(t, db, run)
	checkStored(t, db, run.Summary)
	instants := ofRun(db, run.Summary, `SELECT count(distinct("delivered")) FROM "update"`, "")[0].Numbers["count"]
	if updates := float64(*run.Summary.Results[0].Updates); 2*instants > updates {
		t.Errorf("%v updates at %v instants do not test this", updates, instants)
	}
}

func boundedSeries(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, "{duration: 4000, sources: 1300, channel: {delay: 1}, policies: [zero-wait]}")
	export(t, db, run)
	checkStored(t, db, run.Summary)
	if series := len(ofRun(db, run.Summary, "SHOW SERIES", "")); series <= influx.MaxSourceTags || series >= 1150 {
		t.Errorf("%d series", series)
	}
}

// awkward holds labels, and the tag that each becomes.
var awkward = [][2]string{
	{`a,b c=d`, `a,b c=d`}, {`"quoted" 'too'`, `"quoted" 'too'`}, {`<script>alert(1)</script>`, `<script>alert(1)</script>`},
	{`=SUM(A1)`, `=SUM(A1)`}, {`# ü/(.*`, `# ü/(.*`}, {`C:\data`, `C:\data`}, {`ends\`, `ends＼`}, {`a\,b\\c\ d`, `a＼,b＼\c＼ d`},
	{"two\nlines age=1 1", "two lines age=1 1"}, {"two\tlines age=1 1", "two lines age=1 1 (2)"}, {"", "-"},
}

// labelled returns a short run with a policy for each label.
func labelled(t *testing.T, labels []string) *record.Run {
	run := storedRun(t, "{duration: 5, channel: {delay: 1}, policies: ["+strings.Repeat("zero-wait, ", len(labels))+"]}")
	for i, label := range labels {
		run.Summary.Results[i].Policy, run.Summary.Scenario = label, label
	}
	return run
}

func awkwardRun(t *testing.T) *record.Run {
	var texts []string
	for _, pair := range awkward {
		texts = append(texts, pair[0])
	}
	return labelled(t, texts)
}

func labels(t *testing.T, db *influxtest.Server) {
	run := awkwardRun(t)
	export(t, db, run)
	counts := must(db.Updates(influx.DefaultBucket, run.Summary.Run))
	for i, pair := range awkward {
		if counts[pair[1]] != *run.Summary.Results[i].Updates {
			t.Errorf("%q is not stored as %q: %v", pair[0], pair[1], counts)
		}
	}

	random, alphabet := rand.New(rand.NewPCG(1, 2)), []rune(`\\", ='#a<é`)
	texts := make([]string, 150)
	for i := range texts {
		for range 1 + random.IntN(6) {
			texts[i] += string(alphabet[random.IntN(len(alphabet))])
		}
	}
	run = labelled(t, texts)
	export(t, db, run)
	counts = must(db.Updates(influx.DefaultBucket, run.Summary.Run))
	results := ofRun(db, run.Summary, `SELECT "policy", "label", "updates" FROM "result"`, "")
	if len(results) != len(texts) {
		t.Fatalf("%d results of %d", len(results), len(texts))
	}
	for i, row := range results {
		if row.Texts["label"] != texts[i] || float64(counts[row.Texts["policy"]]) != row.Numbers["updates"] {
			t.Errorf("%q came back as %v", texts[i], row)
		}
	}
}

// rewrite replaces a run's record by the rows that change keeps.
func rewrite(t *testing.T, run *record.Run, change func(*summary.Update) bool) {
	check(t, os.Remove(run.Path(record.UpdatesFile)))
	w := must(run.NewWriter(record.UpdatesFile, run.Summary))
	check(t, run.Each(record.TwinFile, func(u *summary.Update) error {
		if change(u) {
			w.Add(u)
		}
		return nil
	}))
	check(t, w.Close())
}

func abandoned(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, twoPolicies)
	rewrite(t, run, func(u *summary.Update) bool { return u.Policy == 0 && u.Seq < 50 })
	run.Summary.Results[1].Real = nil
	check(t, run.Salvage("the monitor died"))
	if sent := export(t, db, run); sent.Updates != 50 {
		t.Errorf("%d updates were sent", sent.Updates)
	}
	rows := ofRun(db, run.Summary, `SELECT "status", "error" FROM "experiment", "result"`, "")
	if len(rows) != 3 || rows[0].Texts["error"] != "the monitor died" || rows[2].Texts["status"] != "incomplete" {
		t.Errorf("stored: %v", rows)
	}
}

func analysis(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, twoPolicies)
	rewrite(t, run, func(u *summary.Update) bool {
		u.Overhead = [5]float64{math.NaN(), math.NaN(), math.NaN(), math.NaN(), math.Inf(1)}
		return true
	})
	check(t, os.Remove(run.Path(record.TwinFile)))
	run.Summary.Mode = summary.Analyze
	for i := range run.Summary.Results {
		r := &run.Summary.Results[i]
		r.Twin, r.Overhead, r.AgePercentiles, r.Objective = nil, nil, nil, summary.Age
		r.Metrics = summary.Metrics{summary.Age: {Measured: r.Metrics[summary.Age].Measured}}
	}
	export(t, db, run)
	checkStored(t, db, run.Summary)
	if rows := ofRun(db, run.Summary, `SELECT "theory", "simulated", "wake_up_us" FROM /./`, ""); len(rows) > 0 {
		t.Errorf("values that are not known were stored: %v", rows[0])
	}
}

func badInput(t *testing.T, err error, words string) {
	t.Helper()
	if _, bad := errors.AsType[*spec.Error](err); !bad || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want bad input that says %q", err, words)
	}
}

func cutShort(t *testing.T, db *influxtest.Server) {
	run := storedRun(t, twoPolicies)
	rewrite(t, run, func(u *summary.Update) bool { return u.Seq < 10 })
	_, err := must(connect(t, db.URL, "cut", "", db.Token)).Export(t.Context(), run, influx.Options{})
	badInput(t, err, `updates.csv: it has 10 updates of "optimal"`)
}

func partialWrite(t *testing.T, db *influxtest.Server) {
	check(t, db.Create("recent", time.Hour))
	run := storedRun(t, twoPolicies)
	run.Summary.Results[0].Real.Started = run.Summary.Started.AddDate(0, 0, -7)
	sent, err := must(connect(t, db.URL, "recent", "", db.Token)).Export(t.Context(), run, influx.Options{})
	if err != nil || sent.Expired == 0 || sent.Expired >= sent.Points {
		t.Errorf("sent %v, with the error %v", sent, err)
	}
}

func bucketName(t *testing.T, db *influxtest.Server) {
	name := `my "lab"; & =results`
	if db.Token != "" { // InfluxDB 2 allows no quotation marks there
		name = strings.ReplaceAll(name, `"`, "'")
	}
	run := storedRun(t, twoPolicies)
	sent := must(must(connect(t, db.URL, name, "", db.Token)).Export(t.Context(), run, influx.Options{}))
	if counts := must(db.Updates(name, run.Summary.Run)); counts["zero-wait"]+counts["optimal"] != sent.Updates {
		t.Errorf("stored %v of %d", counts, sent.Updates)
	}
}

func wrongPath(t *testing.T, db *influxtest.Server) {
	_, err := connect(t, db.URL+"/grafana", influx.DefaultBucket, "", db.Token)
	badInput(t, err, "check the port and the path")
}

func missingRetention(t *testing.T, db *influxtest.Server) {
	if db.Token != "" {
		t.Skip("InfluxDB 2 has no retention policies")
	}
	_, err := connect(t, db.URL, "kept/weekly", "", db.Token)
	badInput(t, err, "--bucket: "+db.URL+" refused it")
}

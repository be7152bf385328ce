package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/result/influx"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/influxtest"
	"github.com/aoilab/aoilab/internal/timing"
)

// influxRound is long enough for several writes to fall inside each run.
const influxRound = 4 * time.Second

const influxUnit = time.Millisecond

func init() {
	register(part{"influx", "overhead of a real run with --influx on and off, the server on this machine", 70, 48 * time.Second, influxOverhead})
}

func influxOverhead(s *session) error {
	if _, err := exec.LookPath(influxtest.InfluxDB); err != nil {
		s.printf("  influxd is not installed (Debian: influxdb), so this part is left out\n")
		return nil //nolint:nilerr // the other parts need no server
	}
	db, err := influxtest.Launch(influxtest.InfluxDB, s.dir)
	if err != nil {
		return err
	}
	defer db.Kill()

	var off, on []summary.Result
	var updates, stored uint64
	for range max(1, s.length/(2*influxRound)) {
		without, withoutErr := s.demoRun()
		with, withErr := s.demoRun("--influx", db.URL)
		if err := errors.Join(withoutErr, withErr); err != nil {
			return err
		}
		counts, err := db.Updates(influx.DefaultBucket, with.Run)
		if err != nil {
			return err
		}
		off, on = append(off, without.Results[0]), append(on, with.Results[0])
		updates += uint64(s.updates(&with.Results[0]))
		stored += counts[with.Results[0].Policy]
	}

	// The age that each run has over its twin's, in microseconds.
	added := func(r *summary.Result) float64 {
		return (s.measuredAge(r) - s.simulatedAge(r)) * float64(influxUnit.Microseconds())
	}
	rows := [][]string{{fmt.Sprintf("µs, the median of %d runs", len(on)), "off", "on", "on/off"}}
	compare := func(name string, of func(*summary.Result) float64) {
		a, b := medianOf(off, of), medianOf(on, of)
		rows = append(rows, []string{name, fmt.Sprintf("%.1f", a), fmt.Sprintf("%.1f", b), fmt.Sprintf("%.2f", b/a)})
	}
	compare("mean age above the twin's", added)
	for i, stage := range s.overhead(&on[0]).Stages() {
		spread := func(r *summary.Result) timing.Spread {
			return given(s, "the stage "+stage.Name, s.overhead(r).Stages()[i].Spread)
		}
		compare(stage.Name+", median", func(r *summary.Result) float64 { return spread(r).Median })
		compare(stage.Name+", 99%", func(r *summary.Result) float64 { return spread(r).P99 })
	}
	s.table(rows)
	s.verdict("updates found in InfluxDB", fmt.Sprint(stored), fmt.Sprint(updates), stored == updates)
	return nil
}

// demoRun runs the demo's zero-wait at about 900 updates a second.
func (s *session) demoRun(flags ...string) (*summary.Summary, error) {
	binary, err := s.aoilab()
	if err != nil {
		return nil, err
	}
	folder := filepath.Join(s.dir, "influx-run")
	defer os.RemoveAll(folder)
	args := []string{"run", "--json", "--out", folder, "--set", "unit=" + influxUnit.String(), "--set", "policies=[zero-wait]", "--set", "duration=" + influxRound.String()}
	output, err := exec.CommandContext(s.ctx, binary, append(args, flags...)...).Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		return nil, fmt.Errorf("aoilab run: %w\n%s", err, failed.Stderr)
	}
	var result summary.Summary
	err = errors.Join(err, json.Unmarshal(output, &result))
	return &result, cmp.Or(err, whole(&result))
}

func medianOf(results []summary.Result, of func(*summary.Result) float64) float64 {
	values := make([]float64, len(results))
	for i := range results {
		values[i] = of(&results[i])
	}
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}

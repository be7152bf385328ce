package influx_test

import (
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/result/influx"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/testenv/influxtest"
)

func runFromLastYear(t *testing.T) *record.Run {
	run := storedRun(t, twoPolicies)
	run.Summary.Started = run.Summary.Started.AddDate(-1, 0, 0)
	for _, r := range run.Summary.Results {
		r.Real.Started = r.Real.Started.AddDate(-1, 0, 0)
	}
	return run
}

func TestPointsPastTheRetentionAreCountedAndTheExportGoesOn(t *testing.T) {
	t.Parallel()
	db := influxtest.Start(t, influxtest.InfluxDB)
	check(t, db.Create("aoilab", 7*24*time.Hour))
	if old := export(t, db, runFromLastYear(t)); old.Expired != old.Points || old.Points == 0 {
		t.Errorf("of the old run: %+v", old)
	}
	run := storedRun(t, twoPolicies)
	if recent := export(t, db, run); recent.Expired != 0 || recent.Unsure {
		t.Errorf("of the recent run: %+v", recent)
	}
	checkStored(t, db, run.Summary)
}

func TestVictoriaMetricsIsNotTrustedWithOldPoints(t *testing.T) {
	t.Parallel()
	db := influxtest.Start(t, influxtest.VictoriaMetrics)
	if old, recent := export(t, db, runFromLastYear(t)), export(t, db, storedRun(t, twoPolicies)); !old.Unsure || recent.Unsure {
		t.Errorf("old: %+v; recent: %+v", old, recent)
	}
}

func TestAFrozenServerHoldsARunOnlyForItsPatience(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	server, _ := moody(t, func(http.ResponseWriter, int, string) bool {
		<-release
		return false
	})
	_, err := server.Follow(storedRun(t, twoPolicies).Folder, influx.Options{Patience: 50 * time.Millisecond}).Finish(t.Context(), nil)
	if !errors.Is(err, influx.ErrUnavailable) || err.Error()[len(err.Error())-12:] != "within 50ms)" {
		t.Errorf("got %v", err)
	}
}

func TestSourcesKeepTheirNames(t *testing.T) {
	t.Parallel()
	db, run := influxtest.Start(t, influxtest.InfluxDB), storedRun(t, "{sources: 2, duration: 50, channel: {delay: 1}, policies: [zero-wait]}")
	run.Summary.Results[0].Sources[0].Name, run.Summary.Results[0].Sources[1].Name = "hall, door=1", "Цех"
	export(t, db, run)
	for _, query := range []string{`SELECT count("age") FROM "update"`, `SELECT count("age_measured") FROM "source_summary"`} {
		if rows := ofRun(db, run.Summary, query, `GROUP BY "source"`); len(rows) != 2 || rows[0].Texts["source"] != "hall, door=1" || rows[1].Texts["source"] != "Цех" {
			t.Errorf("%s: %+v", query, rows)
		}
	}
}

package experiment

import (
	"math"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role/monitor"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/wire"
)

func TestAttributionTellsTheProtocolFromAStall(t *testing.T) {
	for _, kind := range []string{"zero-wait", "exec"} { // the second is replayed from its decisions
		t.Run(kind, func(t *testing.T) { checkAttribution(t, kind) })
	}
}

func checkAttribution(t *testing.T, kind string) {
	sc, err := scenario.Parse("test.yaml", []byte("{unit: 1ms, duration: 1000, channel: {delay: 1}, policies: [zero-wait]}"))
	if err != nil {
		t.Fatal(err)
	}
	e, err := Simulate(t.Context(), sc, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	// Each update takes 20 µs more to arrive and 40 µs to be answered: the age is 1.02 + 1.06/2.
	// One answer takes 10 ms more, which makes one cycle of a thousand 11.06 long.
	lags := make([]monitor.Lag, 1000)
	for i := range lags {
		lags[i] = monitor.Lag{Seq: uint64(i), Stages: [5]wire.Brief{2: 20_000, 3: 40_000}}
	}
	lags[500].Stages[3] += 10_000_000
	for i, before := range lags[:999] {
		lags[i+1].Planned = before.Planned.Add(1020*time.Microsecond + lags[i+1].Stages[3].Duration())
	}
	if part := e.Predict(t.Context(), 0, [5]time.Duration{2: 20_000, 3: 40_000}); math.Abs(*part-0.05/1.5) > 2e-4 {
		t.Errorf("it predicts %v", *part)
	}
	r := &e.Summary.Results[0]
	r.Kind = kind
	r.Metrics.At(summary.Penalty).Measured = new(1.02 + (998*1.06*1.06+11.06*11.06)/(2*(998*1.06+11.06)))
	e.Attribute(t.Context(), 0, lags)
	a := r.Attribution
	for name, pair := range map[string][2]float64{
		"protocol": {a.Protocol, 0.05 / 1.5}, "delivery": {a.Stages["delivery"], 0.03 / 1.5}, "feedback": {a.Stages["feedback"], 0.02 / 1.5},
		"stalls": {a.Stalls, 0.0517 / 1.5}, "unexplained": {a.Unexplained, 0}, "age": {a.AgeMicros / 1000, 0.05}, "theory": {*a.Theory, 1.55},
	} {
		if math.Abs(pair[0]-pair[1]) > 2e-4 {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

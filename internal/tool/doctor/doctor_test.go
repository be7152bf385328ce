package doctor

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/timing"
)

func TestExamineMeasuresOnBothPaths(t *testing.T) {
	for _, portable := range []string{"", "1"} {
		t.Setenv("AOILAB_PORTABLE", portable)
		r, err := Examine(t.Context(), time.Second)
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range []timing.Spread{r.GoTimer, r.Sleep, r.WakeUp, r.Update} {
			if s.Samples == 0 || s.Median <= 0 || s.Max < s.Median {
				t.Errorf("%+v in %+v", s, r)
			}
		}
		if timing.Micros(r.SmallestUnit.Duration)*tolerable < r.Update.Median*0.999 || portable == "1" && r.Path != udp.PortablePath {
			t.Errorf("%+v", r)
		}
	}
}

func TestExamineCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := Examine(ctx, time.Hour); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatal(err)
	}
}

func TestConclusions(t *testing.T) {
	r := Report{Path: udp.TunedPath, ClockStep: 30, ReceiveBuffer: 8 << 20, Update: timing.Spread{Median: 90, P99: 400}}
	r.conclude(4)
	if r.SmallestUnit.String() != "2ms" || r.SlottedUnit.String() != "1ms" || len(r.Advice) > 0 {
		t.Fatalf("%+v", r)
	}
	r.ReceiveBuffer, r.PreciseWait.P99 = 200_000, 3000
	r.conclude(1)
	var text strings.Builder
	if err := r.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"smallest unit     2ms", "one processor", "3.0 ms late", "rmem_max"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}

func TestTheForecastPutsTheOverheadIntoTheTheory(t *testing.T) {
	sc, err := scenario.Parse("test.yaml", []byte("{unit: 1ms, duration: 2000, channel: {delay: 1}, policies: [zero-wait]}"))
	r := Report{Forward: timing.Spread{Median: 20}, Update: timing.Spread{Median: 60}}
	if err = cmp.Or(err, r.Predict(t.Context(), sc)); err != nil {
		t.Fatal(err)
	}
	for i, unit := range r.Forecast.Units { // the age grows by the way there, and half the round trip
		if got, want := r.Forecast.Policies[0].Predicted[i], 1.5+50/timing.Micros(unit.Duration); math.Abs(got-want) > 2e-3 {
			t.Errorf("at %v it predicts %v, want %v", unit, got, want)
		}
	}
}

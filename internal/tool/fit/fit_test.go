package fit_test

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/testenv/property"
	"github.com/aoilab/aoilab/internal/tool/fit"
)

// drawn returns n probes of a delay, given in milliseconds.
func drawn(t *testing.T, delay string, n int) []time.Duration {
	t.Helper()
	s, err := scenario.Parse("s", []byte("{unit: 1ms, policies: zero-wait, channel: {delay: "+delay+"}}"))
	if err != nil {
		t.Fatal(err)
	}
	probes, sampler := make([]time.Duration, n), s.Channel.Delay.Start(s.Draws("delay"))
	for i := range probes {
		probes[i] = s.Unit.Duration(sampler.At(uint64(i)))
	}
	return probes
}

func traceOf(probes []time.Duration) *trace.Trace {
	answered := slices.DeleteFunc(slices.Clone(probes), func(d time.Duration) bool { return d == trace.Lost })
	return &trace.Trace{Log: &trace.Log{}, Probes: probes, Lost: len(probes) - len(answered)}
}

func fitted(t *testing.T, probes []time.Duration) *fit.Report {
	t.Helper()
	r, err := fit.Trace(traceOf(probes))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tolerance)
	}
}

func TestIndependentDelaysGiveTheKnownOptimum(t *testing.T) {
	// For delays of 0 or 2, zero-wait has the age 2, and the level 2√2-2 has the age 2√2-1.
	r := fitted(t, drawn(t, "{dist: discrete, values: [0, 2]}", 40_000))
	if r.Model != "discrete" || !strings.HasPrefix(r.Verdict, "Waiting pays: the best i.i.d.") {
		t.Errorf("the model is %s; %s", r.Model, r.Verdict)
	}
	near(t, "zero-wait's age", r.Link.ZeroWaitAge, 2, 0.02)
	for _, c := range r.Checks[:2] {
		near(t, "the level", *c.Level, 2*math.Sqrt2-2, 0.02)
		near(t, "the promise", c.Promised, 1.5-math.Sqrt2, 0.003)
		near(t, "the gain", c.Gain, 1.5-math.Sqrt2, 1.5*c.CI95)
		near(t, "its interval", c.CI95, 0.006, 0.005)
	}
}

func TestAMarkovChainIsRecovered(t *testing.T) {
	r := fitted(t, drawn(t, "{dist: markov, values: [1, 20], transitions: [[0.95, 0.05], [0.2, 0.8]]}", 100_000))
	s, err := scenario.Parse("s", r.Scenario("s", r.Model, &spec.Node{Shape: spec.Mapping}))
	if err != nil || r.Model != "markov" {
		t.Fatalf("the model is %s: %v", r.Model, err)
	}
	near(t, "the mean", s.Channel.Delay.Mean(), 4.8, 0.15)
	near(t, "the correlation", s.Channel.Delay.Correlation(), 0.75, 0.01)
	if markov, independent := r.Checks[2], r.Checks[0]; markov.Gain <= independent.Gain {
		t.Errorf("knowing the state gains %v, and ignoring it %v", markov.Gain, independent.Gain)
	}
}

func TestTheRightFamilyIsNearest(t *testing.T) {
	for name, keys := range map[string]string{"lognormal": "sigma: 0.6", "erlang": "shape: 3"} {
		r := fitted(t, drawn(t, "{mean: 10, dist: "+name+", "+keys+"}", 50_000))
		best := slices.MinFunc(r.Models, func(a, b fit.Model) int { return int(math.Copysign(1, a.Distance-b.Distance)) })
		if best.Name != name || best.Distance > 0.01 {
			t.Errorf("for %s the nearest is %+v", name, best)
		}
	}
}

func TestAGainThatOnlyTheFittedHalfShowsIsNotClaimed(t *testing.T) {
	probes := drawn(t, "{dist: uniform, min: 20, max: 30}", 1000)
	probes[3] = 10 * time.Second
	r := fitted(t, probes)
	if c := r.Checks[0]; c.Promised < 0.5 || c.Gain > -1 || !strings.Contains(r.Verdict, "does not hold up") {
		t.Errorf("%+v: %s", c, r.Verdict)
	}
	if r := fitted(t, probes[4:]); !strings.Contains(r.Verdict, "under 1%") {
		t.Error(r.Verdict)
	}
}

func TestBurstLossIsRecovered(t *testing.T) {
	for _, truth := range []fit.GilbertElliott{{Enter: 0.02, Leave: 0.25, Erasure: 1}, {Enter: 0.02, Leave: 0.1, Erasure: 0.5}, {Enter: 0.3, Leave: 0.7, Erasure: 0.2}} {
		probes, draws, bad := drawn(t, "5", 300_000), random.New(1, "loss"), false
		for i := range uint64(len(probes)) {
			if bad && draws.Chance(2*i, truth.Leave) || !bad && draws.Chance(2*i, truth.Enter) {
				bad = !bad
			}
			if bad && draws.Chance(2*i+1, truth.Erasure) {
				probes[i] = trace.Lost
			}
		}
		r := fitted(t, probes)
		got := r.Loss
		s, err := scenario.Parse("s", r.Scenario("s", r.Model, &spec.Node{Shape: spec.Mapping}))
		if err != nil || (s.Channel.BurstLoss.Enter == 0) != (got.Model == nil) {
			t.Fatalf("the scenario lacks the loss model %v: %v", got.Model, err)
		}
		near(t, "the scenario's share", s.Channel.Loss(), got.Share, 1e-4)
		near(t, "the share", got.Share, truth.Erasure*truth.Enter/(truth.Enter+truth.Leave), 0.004)
		if memoryless := truth.Enter+truth.Leave == 1; memoryless != (got.Model == nil) {
			t.Errorf("for %v the model is %v", truth, got.Model)
		} else if !memoryless {
			near(t, "enter", got.Model.Enter, truth.Enter, 0.15*truth.Enter)
			near(t, "leave", got.Model.Leave, truth.Leave, 0.15*truth.Leave)
			near(t, "erasure", got.Model.Erasure, truth.Erasure, 0.03)
		}
	}
}

func TestAnyTraceGivesFiniteFiguresAndValidScenarios(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.SampledFrom([]time.Duration{trace.Lost, 0, 1, 333_333, time.Millisecond, time.Second, trace.MaxDelay}), 1, 4).Draw(t, "sizes")
		var probes []time.Duration
		for len(probes) < 2*fit.MinSamples {
			probes = append(probes, slices.Repeat([]time.Duration{rapid.SampledFrom(sizes).Draw(t, "delay")}, rapid.IntRange(1, 40).Draw(t, "run"))...)
		}
		r, err := fit.Trace(traceOf(probes))
		if err != nil {
			t.Skip(err)
		}
		if _, err := json.Marshal(r); err != nil || !slices.Contains(r.Choices(), r.Model) {
			t.Fatalf("%v; %s is not among %v", err, r.Model, r.Choices())
		}
		for _, m := range r.Models {
			text := r.Scenario("a: name", m.Name, &spec.Node{Shape: spec.Mapping})
			if s, err := scenario.Parse("s", text); err != nil || math.Abs(s.Channel.Delay.Mean()/r.Link.Mean-1) > 1e-3 {
				t.Fatalf("%v, or not the mean %v, in\n%s", err, r.Link.Mean, text)
			}
		}
	})
}

func TestTheLogTellsWhetherATimerIsBetter(t *testing.T) {
	for _, c := range []struct {
		interval     time.Duration
		kind, advice string
	}{{20 * time.Millisecond, "overlapping", "Send on a timer."}, {time.Second, "unknown", "If packets can overlap"}} {
		log, err := trace.Parse("f", strings.NewReader("delay_ms\n"+strings.Repeat(strings.Repeat("10\n", 9)+"110\n", 40)), trace.Options{Interval: c.interval})
		if err != nil {
			t.Fatal(err)
		}
		link, _ := log.Trace()
		r, err := fit.Trace(link)
		if err != nil || r.Overlap.Kind != c.kind || !strings.HasPrefix(r.Advice, c.advice) {
			t.Fatalf("%v: %+v, %v", c.interval, r, err)
		}
		// At a period of 20, the age passes 10 + 20k while the last k updates were all slow.
		if p := r.Paces[2]; p.Period != 20 || math.Abs(p.Timer-(20+20*0.11111)) > 1e-3 || math.Abs(*p.Waiting-52.5) > 1e-9 {
			t.Errorf("at zero-wait's rate: %+v, waiting %v", p, *p.Waiting)
		}
	}
}

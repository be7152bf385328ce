package multi

import (
	"fmt"
	"math"
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/result/summary"
)

var maf = schedule.MaxAgeFirst

// The paper's penalties.
const (
	linear      = "{kind: linear}"
	exponential = "{kind: exponential, rate: 0.1}"
	root        = "{kind: power, exponent: 0.1}"
)

// twoPoint is the paper's delay: 0 with that probability, and else long.
func twoPoint(zero, long float64) string {
	return fmt.Sprintf("{dist: discrete, values: [0, %v], probs: [%v, %.12g]}", long, zero, 1-zero)
}

func read[T any](t testing.TB, text string, reader func(spec.Value) T) T {
	t.Helper()
	tree, err := yamltext.Parse("test", []byte("value: "+text))
	if err != nil {
		t.Fatal(err)
	}
	doc := &spec.Document{Root: tree}
	value := reader(doc.Top().Map().Get("value"))
	if doc.Err() != nil {
		t.Fatal(doc.Err())
	}
	return value
}

func (s *System) readDelay(t testing.TB, text string) delay.Process {
	return read(t, text, func(v spec.Value) delay.Process { return delay.Read(v, s.Clock.Slotted, 0) })
}

func (s *System) readPenalty(t testing.TB, text string) penalty.Penalty {
	return read(t, text, func(v spec.Value) penalty.Penalty { return penalty.Read(v, s.Clock) })
}

// system returns equal sources without limits, erasures or a feedback delay.
func system(t testing.TB, clock penalty.Clock, sources int, delayText, penaltyText string) System {
	s := System{Clock: clock, Feedback: delay.Constant(0), MaxWait: math.Inf(1), MaxRate: math.Inf(1), Timeout: 100}
	s.Delay = s.readDelay(t, delayText)
	s.Groups = []schedule.Group{{Count: sources, Weight: 1, Penalty: s.readPenalty(t, penaltyText)}}
	return s
}

func problem(t testing.TB, sources int, delayText, penaltyText string) *Problem {
	return brief(system(t, penalty.Clock{}, sources, delayText, penaltyText))
}

// brief returns a problem whose Monte Carlo runs are short.
func brief(s System) *Problem {
	p := New(s, nil)
	p.turnLimit = 1 << 15
	return p
}

// must fails on an error: must(t)(p.ZeroWait(...)).
func must(t testing.TB) func(Solution, error) Solution {
	return func(s Solution, err error) Solution {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
}

// theory returns a metric's theory value, or NaN.
func (s Solution) theory(name string) float64 {
	if value := s.Metrics.Get(name).Theory; value != nil {
		return *value
	}
	return math.NaN()
}

func (s Solution) penalty() float64 { return s.theory(summary.Penalty) }

func near(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

// simulated plays a plan for a short while, without a control variate.
func (p *Problem) simulated(t testing.TB, kind *schedule.Kind, plan Plan) []batch {
	t.Helper()
	sampler, err := p.Start(plan, judgingDraws.Named("sampler"))
	if err != nil {
		t.Fatal(err)
	}
	all, err := p.simulate(t.Context(), kind, sampler, judgingDraws, 1<<17)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// agrees reports whether a value is within about four standard errors of a series.
func (s series) agrees(value float64) bool {
	return math.Abs(s.value-value) <= 2*s.estimate(nil).ci95+1e-4*math.Abs(value)
}

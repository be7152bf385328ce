package multi

import (
	"fmt"
	"math"
	"testing"

	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// unequal returns five sources in three groups that differ in every way.
func unequal(t testing.TB, clock penalty.Clock, delay string) System {
	s := system(t, clock, 2, delay, linear)
	s.Groups = append(s.Groups,
		schedule.Group{Count: 1, Weight: 3, Erasure: 0.3, Penalty: s.readPenalty(t, "{kind: exponential, rate: 0.005}")},
		schedule.Group{Count: 2, Weight: 9, Erasure: 0.5, Penalty: s.readPenalty(t, "{kind: stair, rate: 0.2}")})
	return s
}

func TestConstantWaitAgreesWithSimulation(t *testing.T) {
	for _, clock := range []penalty.Clock{{}, {Slotted: true}, {Slotted: true, AgeCap: 20}} {
		for _, kind := range []*schedule.Kind{maf, schedule.RoundRobin, schedule.Random} {
			for _, silent := range []bool{false, true} {
				s := unequal(t, clock, "{dist: uniform, min: 0.2, max: 3}")
				s.Feedback, s.Silent, s.Timeout = s.readDelay(t, "{dist: discrete, values: [0, 1]}"), silent, 5
				p := brief(s)
				exact := must(t)(p.ConstantWait(t.Context(), kind, new(1.0)))
				all := p.simulated(t, kind, exact.Plan)
				name := fmt.Sprintf("%+v, %s, silent %v", clock, kind.Name, silent)
				if exact.result.monteCarlo || !p.totalPenalty(all).agrees(exact.penalty()) || !sendingRate(all).agrees(exact.theory(summary.Rate)) {
					t.Errorf("%s: %s gives %v, simulation %v", name, exact.result.method, exact.penalty(), p.totalPenalty(all).value)
				}
				for group, want := range exact.result.groups {
					for quantity, got := range p.groupSeries(all, group) {
						if !got.agrees(want[quantity].value) {
							t.Errorf("%s: group %d has %s %v, simulation %v", name, group, sourceMetrics[quantity], want[quantity].value, got.value)
						}
					}
				}
				if bound := exact.Metrics.Get(summary.Penalty).Bound; bound == nil || *bound > exact.penalty() {
					t.Errorf("%s: the bound is missing, or above %v", name, exact.penalty())
				}
			}
		}
	}
}

// A sum of exponential delays is Erlang, whose fractional moments are known.
func TestConvolutionIsAccurateForAnyNumberOfSources(t *testing.T) {
	moment := func(stages, order float64) float64 {
		above, _ := math.Lgamma(stages + order)
		below, _ := math.Lgamma(stages)
		return math.Exp(above - below)
	}
	for _, m := range []float64{2, 50, 10_000} {
		for _, exponent := range []float64{0.1, 2.5} {
			p := problem(t, int(m), "{dist: exponential, mean: 1}", fmt.Sprintf("{kind: power, exponent: %v}", exponent))
			want := (moment(m+1, exponent+1) - moment(1, exponent+1)) / (exponent + 1)
			if got := must(t)(p.ZeroWait(t.Context(), maf)).penalty(); !near(got, want, 1e-6) {
				t.Errorf("%v sources, exponent %v: %v, want %v", m, exponent, got, want)
			}
		}
	}
}

func TestTablesDoWhatTheirTheorySays(t *testing.T) {
	const markov = "{dist: markov, values: [0, 1, 6], transitions: [[0.7, 0.1, 0.2], [0.9, 0, 0.1], [0.5, 0.5, 0]]}"
	for name, change := range map[string]func(*System){
		"plain":           func(*System) {},
		"random feedback": func(s *System) { s.Feedback = s.readDelay(t, twoPoint(0.8, 0.5)) },
		"rate limit":      func(s *System) { s.MaxRate = 0.77 },
		"constant delay":  func(s *System) { s.Delay, s.MaxRate = s.readDelay(t, "1"), 1/1.6 },
		"markov":          func(s *System) { s.Delay, s.Feedback = s.readDelay(t, markov), s.readDelay(t, "0.05") },
		"continuous":      func(s *System) { s.Delay = s.readDelay(t, "{dist: lognormal, mean: 1, sigma: 1.2}") },
		"continuous, limit": func(s *System) {
			s.Delay, s.MaxRate, s.Groups[0].Count = s.readDelay(t, "{dist: exponential, mean: 1}"), 0.6, 2
		},
	} {
		s := system(t, penalty.Clock{}, 3, twoPoint(0.9, 3), "{kind: power, exponent: 0.7}")
		change(&s)
		p := brief(s)
		p.turnLimit = 1 << 18
		got := must(t)(p.Optimal(t.Context(), maf, new(0.25), nil))
		all := p.simulated(t, maf, got.Plan)
		if got.Plan.Rule != LookUp || !got.Solver.Converged || got.Status != "" ||
			!p.totalPenalty(all).agrees(got.penalty()) || !sendingRate(all).agrees(got.theory(summary.Rate)) {
			t.Errorf("%s: theory %v, simulation %v; %+v, %q", name, got.penalty(), p.totalPenalty(all).value, got.Solver, got.Notes)
		}
		for quantity, own := range p.groupSeries(all, 0) {
			if want := got.result.groups[0][quantity].value; !own.agrees(want) {
				t.Errorf("%s: %s is %v, simulation %v", name, sourceMetrics[quantity], want, own.value)
			}
		}
		if limited := !math.IsInf(s.MaxRate, 1); limited && !near(got.theory(summary.Rate), s.MaxRate, 0.005) || !limited && *got.GainOverZeroWait <= 0 {
			t.Errorf("%s: rate %v, penalty %v", name, got.theory(summary.Rate), got.penalty())
		}
		if metric := got.Metrics.Get(summary.Penalty); metric.MonteCarlo != got.Plan.Table.Rounded || *metric.Bound > got.penalty() {
			t.Errorf("%s: %+v", name, metric)
		}
	}
}

func TestTunedSamplersKeepTheRateLimit(t *testing.T) {
	for _, sources := range []int{3, 300} {
		s := system(t, penalty.Clock{}, sources, twoPoint(0.9, 3), root)
		s.MaxRate = 0.8
		p := brief(s)
		constant := must(t)(p.ConstantWait(t.Context(), maf, nil))
		for _, got := range []Solution{constant, must(t)(p.MinimumWait(t.Context(), maf)), must(t)(p.Threshold(t.Context(), maf, nil))} {
			if got.Status != "" || !near(got.theory(summary.Rate), 0.8, 0.02) || got.penalty() > constant.penalty()*1.01 {
				t.Errorf("%d sources, %s: %s at rate %v with penalty %v", sources, got.Plan.Rule, got.Status, got.theory(summary.Rate), got.penalty())
			}
		}
		if got := must(t)(p.ZeroWait(t.Context(), maf)); got.theory(summary.Rate) <= s.MaxRate {
			t.Errorf("zero-wait sends only %v", got.theory(summary.Rate))
		}
	}
}

func TestIndexSchedulersComeCloseToTheBound(t *testing.T) {
	for _, g := range []string{linear, "{kind: power, exponent: 2}"} {
		s := system(t, penalty.Clock{Slotted: true}, 10, "1", g)
		own := s.Groups[0].Penalty
		s.Groups = append(s.Groups, schedule.Group{Count: 2, Weight: 50, Penalty: own}, schedule.Group{Count: 3, Weight: 1, Erasure: 0.6, Penalty: own})
		p := brief(s)
		bound, _ := p.bound()
		for _, kind := range []*schedule.Kind{schedule.MaxWeight, schedule.Whittle} {
			got := must(t)(p.ZeroWait(t.Context(), kind))
			if !got.Heuristic || got.penalty() < bound || got.penalty() > 1.15*bound || got.penalty() > 0.7*p.zeroWait(maf).penalty.value {
				t.Errorf("%s under %s: %v, against a bound of %v and %v under maf", g, kind.Name, got.penalty(), bound, p.zeroWait(maf).penalty.value)
			}
		}
	}
}

// Power 1 is the linear penalty, but takes the general path.
func TestPricedBoundEqualsTheClosedForm(t *testing.T) {
	var bounds []float64
	for _, g := range []string{linear, "{kind: power, exponent: 1.0000000001}"} {
		s := system(t, penalty.Clock{}, 4, twoPoint(0.5, 3), g)
		s.Groups = append(s.Groups, schedule.Group{Count: 2, Weight: 7, Erasure: 0.2, Penalty: s.Groups[0].Penalty})
		bound, _ := New(s, nil).bound()
		bounds = append(bounds, bound)
	}
	if !near(bounds[1], bounds[0], 1e-7) {
		t.Errorf("priced %v, closed form %v", bounds[1], bounds[0])
	}
}

func TestAStarvedSourceHasNoMeanAge(t *testing.T) {
	s := system(t, penalty.Clock{}, 1, "1", linear)
	s.Groups = append(s.Groups, schedule.Group{Count: 1, Weight: 1, Penalty: s.readPenalty(t, "{kind: violation, threshold: 0.2}")})
	got := must(t)(brief(s).ZeroWait(t.Context(), schedule.Whittle))
	if !near(got.penalty(), 2.5, 1e-9) || !math.IsNaN(got.theory(summary.Age)) || len(got.Notes) == 0 {
		t.Errorf("penalty %v, age %v, notes %q", got.penalty(), got.theory(summary.Age), got.Notes)
	}
}

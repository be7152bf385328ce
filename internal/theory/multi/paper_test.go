package multi

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Proposition 1. A table and a constant wait ignore the scheduler, so on common
// draws the sampling times are the same, and the claim holds in every stretch.
func TestGivenTheSamplingTimesMAFIsNeverWorse(t *testing.T) {
	for _, g := range []string{linear, exponential, root, "{kind: violation, threshold: 2}"} {
		p := problem(t, 3, twoPoint(0.8, 3), g)
		for _, plan := range []Plan{{Rule: ConstantWait, Value: 0.4}, must(t)(p.Optimal(t.Context(), maf, new(0.25), nil)).Plan} {
			best := p.simulated(t, maf, plan)
			for _, kind := range schedule.Kinds[1:] {
				for i, b := range p.simulated(t, kind, plan) {
					if b.time != best[i].time || b.groups[0].penalty < best[i].groups[0].penalty*(1-1e-12) {
						t.Fatalf("%s, %s: %s has %+v where maf has %+v", g, plan.Rule, kind.Name, b, best[i])
					}
				}
			}
		}
	}
}

// Theorem 1.6, against every constant wait, water-filling rounded to the grid,
// and the optimal rule with random changes.
func TestOptimalIsNoWorseThanAnySamplerOnItsGrid(t *testing.T) {
	const step = 0.25
	r := rand.New(rand.NewPCG(1, 2))
	for _, text := range []string{linear, exponential, root} {
		p := problem(t, 3, twoPoint(0.9, 3), text)
		optimal := must(t)(p.Optimal(t.Context(), maf, new(step), nil)).penalty()
		g := newGrid(p.exactTrips(), 3, func(float64) []float64 { return []float64{0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3} })
		filling := func(level, noise float64) chooser {
			return func(state, trip int) option {
				_, ages := g.history(state)
				if r.Float64() < noise {
					return g.options[trip][r.IntN(4)]
				}
				return g.options[trip][int(max(0, min(6, (level-g.values[trip]-ages/3)/step+0.5)))]
			}
		}
		var rules []chooser
		for i := range g.options[0] {
			rules = append(rules, func(_, trip int) option { return g.options[trip][i] }, filling(0.4+float64(i)/10, 0), filling(0.4+float64(i)/10, 0.1))
		}
		var penalties []float64
		for _, rule := range rules {
			a := newAutomaton(g, rule)
			if err := a.settle(t.Context()); err != nil {
				t.Fatal(err)
			}
			penalties = append(penalties, p.evaluateAutomaton(a, "").penalty.value)
		}
		if least := slices.Min(penalties); least < optimal*(1-1e-9) || least > optimal*1.02 {
			t.Errorf("%s: the best rival has %v, and optimal %v", text, least, optimal)
		}
	}
}

// Theorem 1.7 and its corollary. The solver is made to consider every wait, so
// that the verdict is checked and not relied on.
func TestZeroWaitIsOptimalUnderTheorem17(t *testing.T) {
	for _, c := range []struct {
		least, longest float64
		optimal        bool
		says           string
	}{
		{2, 2, true, "Theorem 1.7 of Bedewy and others holds"},
		{2, 2.5, true, "Theorem 1.7 of Bedewy and others holds"},
		{2, 4, true, "though Theorem 1.7"},
		// With three sources and even odds, the exact condition ends at 2 + √7 = 4.646.
		{1, 4.6, true, "though Theorem 1.7"},
		{1, 4.8, false, "Theorem 1.7 of Bedewy and others fails"},
		{0, 3, false, "Theorem 1.7 of Bedewy and others fails"},
	} {
		p := problem(t, 3, fmt.Sprintf("{dist: discrete, values: [%v, %v]}", c.least, c.longest), "{kind: linear, slope: 2, offset: 1}")
		s := must(t)(p.Optimal(t.Context(), maf, new(0.02), nil))
		if *s.ZeroWaitOptimal != c.optimal || (s.Plan.Rule == ConstantWait) != c.optimal || !strings.Contains(strings.Join(s.Claims, " "), c.says) {
			t.Errorf("%+v: verdict %v, rule %s, notes %q", c, *s.ZeroWaitOptimal, s.Plan.Rule, s.Claims)
		}
		g := newGrid(p.exactTrips(), 3, func(float64) []float64 { return []float64{0, 0.01, 0.02, 0.1, 0.5, 1, 3} })
		unpruned, _, err := p.solveGrid(t.Context(), g, 0.01, true, false)
		if err != nil || (unpruned.Plan.Rule == ConstantWait) != c.optimal {
			t.Errorf("%+v: with every wait allowed the rule is %s, %v", c, unpruned.Plan.Rule, err)
		}
	}
}

// Eq. 1.79, and the like for the random scheduler.
func TestZeroWaitHasItsClosedForms(t *testing.T) {
	const mean, square = 1.8, 5.4
	for _, m := range []float64{2, 7, 10_000} {
		p := problem(t, int(m), twoPoint(0.4, 3), linear)
		for kind, want := range map[*schedule.Kind]float64{
			maf:                 m*(m+1)/2*mean + m*square/(2*mean),
			schedule.RoundRobin: m*(m+1)/2*mean + m*square/(2*mean),
			schedule.Random:     m*m*mean + m*square/(2*mean),
		} {
			if s := must(t)(p.ZeroWait(t.Context(), kind)); !near(s.penalty(), want, 1e-11) || len(s.Sources) != int(m) {
				t.Errorf("%v sources under %s: %v, want %v", m, kind.Name, s.penalty(), want)
			}
		}
	}
}

// Section 1.5.3.
func TestThresholdAndWaterFillingAlmostCoincideWithOptimal(t *testing.T) {
	for _, g := range []string{linear, exponential, root} {
		for _, c := range []struct{ zero, long float64 }{{0.4, 3}, {0.9, 1.5}} {
			s := system(t, penalty.Clock{}, 3, twoPoint(c.zero, c.long), g)
			s.MaxWait = 3
			p := brief(s)
			p.turnLimit = 1 << 16
			optimal := must(t)(p.Optimal(t.Context(), maf, new(0.02), nil)).penalty()
			line := fmt.Sprintf("%s, p = %v: optimal %.5g, zero-wait %+.2f%%", g, c.zero, optimal, 100*(p.zeroWait(maf).penalty.value/optimal-1))
			for _, tuned := range []Solution{must(t)(p.Threshold(t.Context(), maf, nil)), must(t)(p.WaterFilling(t.Context(), maf, nil))} {
				metric := tuned.Metrics.Get(summary.Penalty)
				if !metric.MonteCarlo || !near(tuned.penalty(), optimal, 0.005+2**metric.TheoryCI95/optimal) {
					t.Fatalf("%s; %s has %v", line, tuned.Plan.Rule, tuned.penalty())
				}
				line += fmt.Sprintf(", %s %+.2f%% ± %.2f", tuned.Plan.Rule, 100*(tuned.penalty()/optimal-1), 100**metric.TheoryCI95/optimal)
			}
			t.Log(line)
		}
	}
}

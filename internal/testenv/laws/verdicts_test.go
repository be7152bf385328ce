package laws

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// A law that seems broken at the first duration is tried again at the second, where chance is smaller.
const first, second = 16_000, 320_000

// verdictLaw returns how the results of one duration break it.
type verdictLaw struct {
	name   string
	breach func(*solved, *summary.Summary, int) string
}

// Laws 1, 5 and 6, which share their solves and their twins.
func TestTheVerdictsAreTrue(t *testing.T) {
	eachCase(t, func(t *testing.T, c Case) {
		s := solve(t, c, c.Policies, fmt.Sprint("duration=", first), "warmup=50")
		if s == nil {
			return
		}
		short, long := s.simulate(t, first, everyPolicy, nil), (*summary.Summary)(nil)
		for i, entry := range s.entries {
			for _, law := range []verdictLaw{{"law 1", theoryAgrees}, {"law 1", boundsHold}, {"law 5", optimalLeads}, {"law 6", limitsHold}} {
				breach := law.breach(s, short, i)
				// A link that follows the clock has no long run: its optimum is for one duration.
				if breach != "" && (law.name != "law 5" || !s.Scenario.FollowsClock()) {
					if long == nil {
						long = s.simulate(t, second, everyPolicy, nil)
					}
					breach = law.breach(s, long, i)
				}
				if breach != "" {
					t.Errorf("%s, %s: %s", law.name, entry, breach)
				}
			}
			if breach := growthMatchesStatus(t, s, short, i); breach != "" {
				t.Errorf("law 6, %s: %s", entry, breach)
			}
		}
	})
}

// noise is how far chance and the solvers' tolerances can put a twin from theory.
func noise(m summary.Metric) float64 {
	return 2.2*(orZero(m.SimulatedCI95)+orZero(m.TheoryCI95)) + 0.004*math.Abs(*m.Simulated) + 2e-4
}

// eachMetric visits the metrics of a result, and of its sources.
func eachMetric(r *summary.Result, visit func(name string, m summary.Metric)) {
	for name, m := range r.Metrics {
		visit(name, *m)
	}
	for _, source := range r.Sources {
		for name, m := range source.Metrics {
			if m.SimulatedCI95 != nil {
				visit(fmt.Sprintf("%s of source %d", name, source.Source), *m)
			}
		}
	}
}

func theoryAgrees(_ *solved, s *summary.Summary, i int) (breach string) {
	eachMetric(&s.Results[i], func(name string, m summary.Metric) {
		if want := m.Expected(); want != nil && m.Simulated != nil && math.Abs(*want-*m.Simulated) > noise(m) {
			breach += fmt.Sprintf("%s is %.5g in theory, and %.5g ± %.2g in the twin; ", name, *want, *m.Simulated, orZero(m.SimulatedCI95))
		}
	})
	return breach
}

// sameClass reports whether two policies are ok, and solve the same problem with the same means.
func sameClass(s *solved, results []summary.Result, i, j int) bool {
	a, b := s.Scenario.Policies[i], s.Scenario.Policies[j]
	return a.Style == b.Style && a.Objective == b.Objective && results[j].Status == summary.OK
}

func boundsHold(s *solved, all *summary.Summary, i int) string {
	r := &all.Results[i]
	bound := r.Metrics.Get(r.Objective).Bound
	for j, other := range all.Results {
		m := other.Metrics.Get(r.Objective)
		// A limit is kept within a tolerance, which may buy a little.
		if bound != nil && sameClass(s, all.Results, i, j) && m.Simulated != nil && *bound > *m.Simulated+noise(m)+0.005*math.Abs(*bound) {
			return fmt.Sprintf("%s reaches %.5g, below the bound %.5g", other.Policy, *m.Simulated, *bound)
		}
	}
	return ""
}

func optimalLeads(s *solved, all *summary.Summary, i int) string {
	r := &all.Results[i]
	isExact := slices.Contains([]string{"qaoi-optimal", "cost-optimal"}, r.Kind) && !r.Heuristic
	if r.Kind != "optimal" && !isExact {
		return ""
	}
	for j := range all.Results {
		other := &all.Results[j]
		if j == i || !sameClass(s, all.Results, i, j) || other.Metrics.Get(r.Objective).Simulated == nil {
			continue
		}
		// It says that it takes no account of max_age.
		if r.Status != summary.OK && r.Kind == "optimal" && !s.Scenario.Has(model.AgeLimits) {
			return fmt.Sprintf("it is %s, and %s is ok: %q", r.Status, other.Policy, r.Notes)
		}
		duel := compare.Rank([]compare.Entrant{all.Entrant(r, r.Objective, false), all.Entrant(other, r.Objective, false)}, []compare.Column{compare.Simulated})
		// Among many comparisons, some pass a 95% interval by chance; none passes twice that.
		if behind := duel.Others; duel.Winner == other.Policy && behind[0].Margin > 0.01 && behind[0].Difference > 2*orZero(behind[0].HalfWidth) {
			return fmt.Sprintf("it is %.1f%% behind %s", 100*behind[0].Margin, s.entries[j])
		}
	}
	return ""
}

// limitsHold looks at the model's own limits, and not at those that the results show.
func limitsHold(s *solved, all *summary.Summary, i int) string {
	r, m := &all.Results[i], s.Scenario.Model
	if r.Status != summary.OK {
		return ""
	}
	past := func(metric summary.Metric, limit float64) bool {
		return limit > 0 && metric.Simulated != nil && *metric.Simulated > 1.025*limit+1.5*noise(metric)
	}
	if rate := float64(r.Twin.Sent) / all.Duration; rate > 1.03*min(m.Limits.MaxRate, m.Limits.Transmissions) {
		return fmt.Sprintf("it is ok at a rate of %.4g", rate)
	}
	samples := r.Metrics.Get(summary.Samples)
	if s.Scenario.Policies[i].Style != policy.Slots {
		samples = r.Metrics.Get(summary.Rate)
	}
	if past(samples, m.Limits.Samples) {
		return fmt.Sprintf("it is ok at %.4g samples a slot", *samples.Simulated)
	}
	for k, source := range m.Sources {
		age := r.Metrics.Get(summary.Age)
		if len(m.Sources) > 1 && r.SourceCount() > 0 {
			age = r.Source(k).Metrics.Get(summary.Age)
		}
		if past(age, source.MaxAge) {
			return fmt.Sprintf("it is ok with source %d at an age of %.4g", k, *age.Simulated)
		}
	}
	return ""
}

// growthMatchesStatus sets the twin's age beside that of longer twins.
func growthMatchesStatus(t *testing.T, s *solved, short *summary.Summary, i int) string {
	const longer, growing, steady = 8, 1.5, 3
	r, m := &short.Results[i], s.Scenario.Model
	age := r.Metrics.Get(summary.Age).Simulated
	// A capped age cannot grow, and a bounded penalty may leave a source unserved by design.
	mayNeglect := slices.ContainsFunc(m.Sources, func(s model.Source) bool {
		return penalty.GrowthOf(s.Penalty).Degree+penalty.GrowthOf(s.Penalty).Rate == 0
	})
	switch {
	case m.AgeCap > 0 || mayNeglect || r.Status != summary.OK && r.Status != summary.Unstable:
		return ""
	case age == nil && r.Status == summary.OK:
		return fmt.Sprintf("it is ok, and has no age: %q", r.Notes)
	case age == nil:
		return ""
	case r.Status == summary.OK && *age < first/200: // an age that grows would be far higher by now
		return ""
	}
	later := s.simulate(t, longer*first, i, nil).Results[i]
	ratio := orZero(later.Metrics.Get(summary.Age).Simulated) / *age
	if r.Status == summary.OK && ratio > steady { // it may only be slow to settle
		*age *= ratio
		ratio = orZero(s.simulate(t, longer*longer*first, i, nil).Results[i].Metrics.Get(summary.Age).Simulated) / *age
	}
	hitsCap := later.Packets != nil && later.Packets.Sent-later.Packets.Delivered-later.Packets.Erased-later.Packets.Dropped > 90_000
	if r.Status == summary.OK && ratio > steady || r.Status == summary.Unstable && ratio < growing && !hitsCap && r.Load == nil {
		return fmt.Sprintf("it is %s, and in %d times the duration its age goes from %.4g to %.3g times that: %q", r.Status, longer, *age, ratio, r.Notes)
	}
	return ""
}

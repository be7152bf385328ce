package summary

import (
	"cmp"
	"math"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/timing"
)

// In returns the metric's value in a column, or nil.
func (m Metric) In(c compare.Column) *float64 {
	switch c {
	case compare.Measured:
		return m.Measured
	case compare.Simulated:
		return m.Simulated
	}
	return m.Theory
}

// Estimates returns the metric's values with their intervals, for a comparison.
func (m Metric) Estimates() map[compare.Column]compare.Estimate {
	all := map[compare.Column]compare.Estimate{}
	add := func(c compare.Column, halfWidth *float64, otherwise float64) {
		if value := m.In(c); value != nil {
			all[c] = compare.Estimate{Value: *value, HalfWidth: *cmp.Or(halfWidth, &otherwise)}
		}
	}
	add(compare.Theory, m.TheoryCI95, 0)
	add(compare.Simulated, m.SimulatedCI95, math.NaN())
	add(compare.Measured, m.CI95, math.NaN())
	return all
}

// Scale returns what a metric measures, in a model of that unit.
func (d Description) Scale(unit timing.Unit) compare.Scale {
	return compare.Scale{Metric: d.Key, HigherIsBetter: d.HigherIsBetter, IsTime: d.IsTime, Unit: unit}
}

// RankedBy names the metric that stands for the policy's objective.
func (r *Result) RankedBy() string {
	if r.Objective == Penalty && r.PenaltyIsAge() {
		return Age
	}
	return r.Objective
}

// Entrant returns a result for a comparison by its objective, or by a metric that is a
// multiple of that. overWindow says that the values tell of their own time, and of no long run.
func (s *Summary) Entrant(r *Result, metric string, overWindow bool) compare.Entrant {
	e := compare.Entrant{Name: r.Policy, Scale: Describe(metric).Scale(s.Unit), Values: r.Metrics.Get(metric).Estimates()}
	for column, trial := range map[compare.Column]*Trial{compare.Simulated: r.Twin, compare.Measured: r.Real} {
		estimate, known := e.Values[column]
		if !known || trial == nil {
			continue
		}
		estimate.Grain = float64(s.Sources) / float64(max(trial.Updates, 1))
		if overWindow {
			estimate.Window = [2]float64{trial.From * float64(s.Unit), trial.To * float64(s.Unit)}
		}
		if objective := r.Metrics.Get(r.Objective).In(column); objective != nil && *objective != 0 {
			estimate.Noise = r.NoiseIn(column).Scaled(estimate.Value / *objective)
		}
		e.Values[column] = estimate
	}
	return e
}

// NoiseIn returns the noise of the objective in a column, or nil. A real run meets
// its twin's draws, so the twin's runs under other seeds serve for both.
func (r *Result) NoiseIn(c compare.Column) *compare.Noise {
	var twin *compare.Noise
	if r.Twin != nil {
		twin = r.Twin.Noise
	}
	switch {
	case c == compare.Simulated:
		return twin
	case c != compare.Measured || r.Real == nil || r.Real.Noise == nil:
		return nil
	case twin != nil && twin.By == compare.BySeed:
		return twin
	}
	return r.Real.Noise
}

// LinkFollowsClock reports whether the results tell of the run's own duration, and of no long run.
func (s *Summary) LinkFollowsClock() bool { return s.FollowsClock || len(s.Changes) > 0 }

// contest is a comparison of some of a summary's results, in one column.
type contest struct {
	compare.Ranking
	results []*Result // by entrant
}

func (c *contest) leader() *Result { return c.results[c.LeaderIndex] }

// rank compares the results that have a value in the column, and the objective of the first of them.
func (s *Summary) rank(column compare.Column, enters func(*Result) bool) *contest {
	c := &contest{}
	var entrants []compare.Entrant
	for i := range s.Results {
		r := &s.Results[i]
		if r.Status != OK || !enters(r) || objectiveIn(column, r) == nil || c.results != nil && r.Objective != c.results[0].Objective {
			continue
		}
		c.results = append(c.results, r)
		entrants = append(entrants, s.Entrant(r, r.Objective, s.LinkFollowsClock()))
	}
	c.Ranking = compare.Rank(entrants, []compare.Column{column})
	return c
}

func objectiveIn(c compare.Column, r *Result) *float64 { return r.Metrics.Get(r.Objective).In(c) }

func everyResult(*Result) bool { return true }

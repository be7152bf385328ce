package sweep

import (
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// Doubt is what a comparison needs of an objective, beside its value and its interval.
type Doubt struct {
	Noise *compare.Noise `json:"noise,omitempty"`
	Grain float64        `json:"grain,omitempty"`
}

// doubtsOf returns those of a policy's twin and real run.
func doubtsOf(s *summary.Summary, r *summary.Result) map[compare.Column]Doubt {
	doubts := map[compare.Column]Doubt{}
	for column, estimate := range s.Entrant(r, r.Objective, false).Values {
		if column != compare.Theory {
			doubts[column] = Doubt{estimate.Noise, estimate.Grain}
		}
	}
	return doubts
}

// doubtsOverSeeds returns those of the mean of several seeds. Every policy has met
// the same seeds, so they pair, unless a transport has drawn for itself.
func doubtsOverSeeds(seeds []Result) map[compare.Column]Doubt {
	doubts := map[compare.Column]Doubt{}
	for _, column := range []compare.Column{compare.Simulated, compare.Measured} {
		var values []float64
		for _, r := range seeds {
			if value := r.Metrics.Get(r.Objective).In(column); value != nil {
				values = append(values, *value)
			}
		}
		if len(values) == len(seeds) && (column != compare.Measured || seeds[0].Transport == "") {
			doubts[column] = Doubt{compare.OverSeeds(0, values, len(values)), seeds[0].Doubts[column].Grain}
		}
	}
	return doubts
}

// Contest is the comparison of the policies at one point.
type Contest struct {
	compare.Ranking
	Point    int
	Policies []int // by entrant
	Entrants []compare.Entrant
}

// Value returns an entrant's value in the column of the ranking.
func (c *Contest) Value(entrant int) float64 { return c.Entrants[entrant].Values[c.Column].Value }

// Rank compares the policies that are ok at a point. quantity is the sweep's first
// objective, or a multiple of it. Exact theory decides where all of them have it.
func (r *Results) Rank(point int, objective, quantity string) Contest {
	c := Contest{Point: point}
	columns := []compare.Column{compare.Theory, compare.Simulated, compare.Measured}
	if r.Mode == summary.Run && r.HasTransports() { // only the measurement knows of them
		columns = []compare.Column{compare.Measured}
	}
	for policy := range r.Points[point].Results {
		result := &r.Points[point].Results[policy]
		e := result.entrant(r.Policies[policy], quantity, r.UnitAt(point))
		hasValue := slices.ContainsFunc(columns, func(column compare.Column) bool {
			_, has := e.Values[column]
			return has
		})
		if result.Status == summary.OK && result.Objective == objective && hasValue {
			c.Policies, c.Entrants = append(c.Policies, policy), append(c.Entrants, e)
		}
	}
	c.Ranking = compare.Rank(c.Entrants, columns)
	return c
}

func (r *Result) entrant(name, quantity string, unit timing.Unit) compare.Entrant {
	m := r.Metrics.Get(quantity)
	m.Theory = m.Expected() // as the tables and figures show it
	e := compare.Entrant{Name: name, Scale: summary.Describe(quantity).Scale(unit), Values: m.Estimates()}
	for column, estimate := range e.Values {
		doubt := r.doubts[column]
		estimate.Noise, estimate.Grain = doubt.Noise, doubt.Grain
		e.Values[column] = estimate
	}
	return e
}

// HasTransports reports whether a policy names a protocol other than plain UDP.
func (r *Results) HasTransports() bool {
	return slices.ContainsFunc(r.Points, func(p Point) bool {
		return slices.ContainsFunc(p.Results, func(r Result) bool { return r.Transport != "" })
	})
}

// UnitAt returns the real length of a model unit at a point, or 0 if that is not known.
func (r *Results) UnitAt(point int) timing.Unit {
	text := r.Unit
	for i, a := range r.Axes {
		if len(a.Keys) > 0 && a.Keys[0] == "unit" {
			text = r.Values(point)[i]
		}
	}
	length, _ := time.ParseDuration(text)
	return timing.Unit(length)
}

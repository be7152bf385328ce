// Package compare is the one place that says which of several values is better. Its
// result is a value, from which every finding is worded.
package compare

import (
	"cmp"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/timing"
)

// Column is one of the three ways of getting a value.
type Column string

// The columns.
const (
	Theory    Column = "theory"
	Simulated Column = "simulated"
	Measured  Column = "measured"
)

// MostRealFirst is the usual order of preference.
var MostRealFirst = []Column{Measured, Simulated, Theory}

// Scale is what a value measures. Values are ranked only on one scale.
type Scale struct {
	Metric         string
	HigherIsBetter bool
	// Definition is whatever else gives the value its meaning, such as the penalty function.
	Definition string
	// IsTime is set if the value is a time in units of Unit. It is then compared in real time.
	IsTime bool
	Unit   timing.Unit
}

// Estimate is a value in one column.
type Estimate struct {
	Value float64
	// HalfWidth is that of its 95% interval: 0 if it is exact, and NaN if that is not known.
	HalfWidth float64
	Noise     *Noise
	// Grain is the part of the value that the edges of its window may account for.
	Grain float64
	// Window is the time that it covers, in nanoseconds. It is zero for an estimate of the long run.
	Window [2]float64
}

// Entrant is one policy, flow or run.
type Entrant struct {
	Name string
	Scale
	Values map[Column]Estimate
}

// Obstacle is why entrants cannot be ranked.
type Obstacle string

// The obstacles.
const (
	NoValues      Obstacle = "no-values"
	UnlikeMetrics Obstacle = "unlike-metrics"
	// UnlikeDefinitions covers penalties that differ, or are of ages in different units.
	UnlikeDefinitions Obstacle = "unlike-definitions"
	UnlikeColumns     Obstacle = "unlike-columns"
	UnlikeWindows     Obstacle = "unlike-windows"
)

// Verdict is how an entrant stands against the leader.
type Verdict string

// The verdicts.
const (
	Behind Verdict = "behind"
	// Tied means that the difference is within its interval, or too slight to matter.
	Tied Verdict = "tied"
	// Unsure means that there is a difference, but no interval to judge it by.
	Unsure Verdict = "unsure"
)

// Standing is one entrant against the leader.
type Standing struct {
	Index   int     `json:"-"` // among the entrants
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	// Difference is by how much it is worse, in the leader's units, and Margin that as a part of its own value.
	Difference float64 `json:"difference"`
	Margin     float64 `json:"margin"`
	// HalfWidth is that of the difference's 95% interval. Paired is set if that uses their shared draws.
	HalfWidth *float64 `json:"ci95,omitempty"`
	Paired    bool     `json:"paired,omitempty"`
}

// Ranking is the result of a comparison.
type Ranking struct {
	// Obstacle is set if there is no ranking, and then nothing else is.
	Obstacle Obstacle `json:"obstacle,omitempty"`

	Metric string `json:"metric,omitempty"`
	Column Column `json:"column,omitempty"`
	// Leader has the best value, and is the Winner if all others are behind it.
	Leader      string `json:"leader,omitempty"`
	LeaderIndex int    `json:"-"`
	Winner      string `json:"winner,omitempty"`
	// Others come in order, the best first.
	Others []Standing `json:"others,omitempty"`
}

const (
	// slight is the relative difference below which two values are the same.
	slight = 0.0005
	// windowSlack is the part of their length by which two windows may differ at either end.
	windowSlack = 0.05
)

// Rank compares entrants in the first of the columns that all of them have.
func Rank(entrants []Entrant, columns []Column) Ranking {
	column, obstacle := commonGround(entrants, columns)
	if obstacle != "" {
		return Ranking{Obstacle: obstacle}
	}
	order := make([]int, len(entrants))
	for i := range order {
		order[i] = i
	}
	badness := func(i int) float64 {
		return entrants[i].sign() * entrants[i].Length() * entrants[i].Values[column].Value
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(badness(a), badness(b)) })
	leader := entrants[order[0]]
	r := Ranking{Metric: leader.Metric, Column: column, Leader: leader.Name, LeaderIndex: order[0]}
	for _, i := range order[1:] {
		s := stand(entrants[i], leader, column)
		s.Index = i
		r.Others = append(r.Others, s)
	}
	if len(r.Others) > 0 && len(r.Level()) == 0 {
		r.Winner = r.Leader
	}
	return r
}

// Level returns those that are not shown to be behind the leader.
func (r Ranking) Level() []Standing {
	return slices.DeleteFunc(slices.Clone(r.Others), func(s Standing) bool { return s.Verdict == Behind })
}

// IsSlight reports whether the difference is too small to show in a result.
func (s Standing) IsSlight() bool { return s.Margin < slight }

func commonGround(entrants []Entrant, columns []Column) (Column, Obstacle) {
	if len(entrants) == 0 {
		return "", NoValues
	}
	first := entrants[0]
	for _, e := range entrants[1:] {
		switch {
		case e.Metric != first.Metric:
			return "", UnlikeMetrics
		case e.Definition != first.Definition || e.IsTime != first.IsTime || !e.IsTime && e.Unit != first.Unit:
			return "", UnlikeDefinitions
		}
	}
	for _, column := range columns {
		lacks := func(e Entrant) bool {
			_, has := e.Values[column]
			return !has
		}
		if slices.ContainsFunc(entrants, lacks) {
			continue
		}
		if slices.ContainsFunc(entrants, func(e Entrant) bool { return !sameWindow(e.Values[column].Window, first.Values[column].Window) }) {
			return "", UnlikeWindows
		}
		return column, ""
	}
	return "", UnlikeColumns
}

func sameWindow(a, b [2]float64) bool {
	slack := windowSlack * min(a[1]-a[0], b[1]-b[0])
	return math.Abs(a[0]-b[0]) <= slack && math.Abs(a[1]-b[1]) <= slack
}

func (s Scale) sign() float64 {
	if s.HigherIsBetter {
		return -1
	}
	return 1
}

// Length is what makes the value one in real time, if it is a time.
func (s Scale) Length() float64 {
	if s.IsTime && s.Unit > 0 {
		return float64(s.Unit)
	}
	return 1
}

func stand(e, leader Entrant, column Column) Standing {
	own, best := e.Values[column], leader.Values[column]
	toLeader := e.Length() / leader.Length()
	value := toLeader * own.Value
	s := Standing{Name: e.Name, Difference: e.sign() * (value - best.Value)}
	if s.Difference > 0 {
		s.Margin = s.Difference / cmp.Or(math.Abs(value), math.Abs(best.Value))
	}
	half := pairedHalfWidth(own.Noise.Scaled(toLeader), best.Noise)
	if s.Paired = !math.IsNaN(half); !s.Paired {
		half = math.Hypot(toLeader*own.HalfWidth, best.HalfWidth)
	}
	if !math.IsNaN(half) && !math.IsInf(half, 0) {
		s.HalfWidth = &half
	}
	switch {
	case s.IsSlight():
		s.Verdict = Tied
	case s.HalfWidth == nil:
		s.Verdict = Unsure
	case s.Difference <= half || s.Margin <= max(own.Grain, best.Grain):
		s.Verdict = Tied
	default:
		s.Verdict = Behind
	}
	return s
}

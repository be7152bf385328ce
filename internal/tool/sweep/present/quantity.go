// Package present shows a sweep's results: as figures, as a page, and at a terminal.
package present

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/tool/sweep"
)

// column is one of the three ways of getting a value.
type column struct {
	name      string
	value, ci func(summary.Metric) *float64
}

var (
	theory   = column{"theory", summary.Metric.Expected, func(m summary.Metric) *float64 { return m.TheoryCI95 }}
	twin     = column{"simulation", func(m summary.Metric) *float64 { return m.Simulated }, func(m summary.Metric) *float64 { return m.SimulatedCI95 }}
	measured = column{"measured", func(m summary.Metric) *float64 { return m.Measured }, func(m summary.Metric) *float64 { return m.CI95 }}
	columns  = []column{theory, twin, measured}
)

// each visits every policy's result at every point.
func each(r *sweep.Results, visit func(point, policy int, result *sweep.Result)) {
	for point, p := range r.Points {
		for policy := range p.Results {
			visit(point, policy, &p.Results[policy])
		}
	}
}

// objectives lists what the policies are judged by, with the age in place of a
// penalty that says no more.
func objectives(r *sweep.Results) (names []string) {
	penaltyIsAge := true
	each(r, func(_, _ int, result *sweep.Result) {
		if !slices.Contains(names, result.Objective) {
			names = append(names, result.Objective)
		}
		row := summary.Result{Prediction: summary.Prediction{Metrics: result.Metrics}}
		if m := result.Metrics.Get(summary.Penalty); cmp.Or(m.Theory, m.Simulated, m.Bound) != nil {
			penaltyIsAge = penaltyIsAge && row.PenaltyIsAge() && m.Bound == nil
		}
	})
	if i := slices.Index(names, summary.Penalty); i >= 0 && penaltyIsAge {
		names[i] = summary.Age
	}
	return names
}

// wanted returns the figures that the sweep asks for, or else one for each objective.
func wanted(r *sweep.Results) []sweep.Figure {
	var figures []sweep.Figure
	objectives := objectives(r)
	asked := r.Figures
	if len(asked) == 0 {
		asked = []sweep.Figure{{}}
	}
	for _, f := range asked {
		if len(f.Y) > 0 {
			figures = append(figures, f)
			continue
		}
		for _, objective := range objectives {
			f.Y = []string{objective}
			figures = append(figures, f)
		}
	}
	return figures
}

// split parts sources.0.age into 0 and age.
func split(quantity string) (source, rest string) {
	if after, ok := strings.CutPrefix(quantity, "sources."); ok {
		source, rest, _ = strings.Cut(after, ".")
		return source, rest
	}
	return "", quantity
}

// nameOf is a quantity's name in prose.
func nameOf(quantity string) string {
	source, rest := split(quantity)
	name := strings.NewReplacer("parameters.", "", "age.", "age ").Replace(summary.Describe(rest).InProse())
	if rest == sweep.AgeDistribution {
		name = "share of slots"
	}
	if source != "" {
		name += " of source " + source
	}
	return name
}

func isAge(quantity string) bool {
	_, rest := split(quantity)
	return summary.Describe(rest).IsTime || strings.HasPrefix(rest, "age.")
}

func unitOf(r *sweep.Results, quantity string) (unit string) {
	if isAge(quantity) {
		return timeUnit(r)
	}
	each(r, func(_, _ int, result *sweep.Result) { unit = cmp.Or(unit, result.Metrics.Get(quantity).Unit) })
	return unit
}

// word is a status as a figure or a table shows it.
func word(status summary.Status) string {
	if status == summary.BreaksLimit {
		return "breaks a limit"
	}
	return string(status)
}

// timeUnit names the model's unit with its real length, unless the sweep varies that.
func timeUnit(r *sweep.Results) string {
	name := "units"
	if r.Slotted {
		name = "slots"
	}
	switch {
	case r.Unit == "":
		return name
	case r.Unit == "1ms" && !r.Slotted:
		return "ms"
	}
	return name + " of " + r.Unit
}

// timeLength is the real length of that unit, or 0 where times are to be drawn as they are.
func timeLength(r *sweep.Results) timing.Unit {
	length, err := time.ParseDuration(r.Unit)
	if err != nil || r.Slotted {
		return 0
	}
	return timing.Unit(length)
}

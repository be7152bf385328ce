package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// tables returns, for each quantity that has a figure to itself, a table for each
// column: a row for each point that is there, up to most, and a column for each policy.
func tables(r *sweep.Results, most int) (all []page.Table) {
	var shown []string
	add := func(f sweep.Figure) {
		quantity := f.Y[0]
		for _, col := range columns {
			if t, ok := table(r, f, col, most); ok && !slices.Contains(shown, quantity) {
				all = append(all, t)
			}
		}
		shown = append(shown, quantity)
	}
	for _, f := range wanted(r) {
		if len(f.Y) == 1 {
			add(f)
		}
	}
	if len(all) == 0 {
		for _, objective := range objectives(r) {
			add(sweep.Figure{Y: []string{objective}})
		}
	}
	return all
}

func table(r *sweep.Results, f sweep.Figure, col column, most int) (t page.Table, ok bool) {
	quantity := f.Y[0]
	var bounds map[int]float64
	if col.name == theory.name && !f.NoBound {
		bounds = openBounds(r, quantity)
	}
	var policies []int
	each(r, func(_, policy int, result *sweep.Result) {
		if col.value(result.Metrics.Get(quantity)) != nil && !slices.Contains(policies, policy) {
			policies = append(policies, policy)
		}
	})
	slices.Sort(policies)
	t.Title = summary.Capital(cmp.Or(f.Label, nameOf(quantity)))
	if unit := unitOf(r, quantity); unit != "" {
		t.Title += " (" + unit + ")"
	}
	t.Title += map[string]string{theory.name: " in theory", twin.name: " in the twin, with 95% intervals", measured.name: " as measured, and its distance from the twin"}[col.name]
	for _, a := range r.Axes {
		t.Columns = append(t.Columns, a.Label)
	}
	for _, policy := range policies {
		t.Columns = append(t.Columns, r.Policies[policy])
	}
	if len(bounds) > 0 {
		t.Columns = append(t.Columns, "lower bound")
	}
	present := slices.DeleteFunc(slices.Clone(r.Points), func(p sweep.Point) bool { return p.Seeds == 0 })
	if len(present) > most {
		present, t.Note = present[:most], fmt.Sprintf("%d more points are in %s.", len(present)-most, CSVFile)
	}
	for _, p := range present {
		var row []page.Cell
		for _, value := range p.Values {
			row = append(row, page.Text(value))
		}
		for _, policy := range policies {
			if row = append(row, page.Number("")); policy < len(p.Results) {
				row[len(row)-1] = cell(&p.Results[policy], quantity, col)
			}
		}
		if bound, known := bounds[p.Point]; known {
			row = append(row, page.Number(summary.Number(bound)))
		} else if len(bounds) > 0 {
			row = append(row, page.Number(""))
		}
		t.Rows = append(t.Rows, row)
	}
	return t, len(policies)+len(bounds) > 0
}

// openBounds returns the best lower bound by point, or none if a policy attains it at every point.
func openBounds(r *sweep.Results, quantity string) map[int]float64 {
	bounds, attained := map[int]float64{}, map[int]bool{}
	each(r, func(point, _ int, result *sweep.Result) {
		m := result.Metrics.Get(quantity)
		if other, known := bounds[point]; m.Bound != nil && (!known || *m.Bound > other) {
			bounds[point] = *m.Bound
		}
		if m.Bound != nil && m.Theory != nil && *m.Theory-*m.Bound <= unseen*math.Abs(*m.Bound) {
			attained[point] = true
		}
	})
	if len(attained) == len(bounds) {
		return nil
	}
	return bounds
}

// cell shows a value. One that cannot be taken at face value gives way to its status.
func cell(result *sweep.Result, quantity string, col column) page.Cell {
	c, m := page.Number(""), result.Metrics.Get(quantity)
	switch value, ci := col.value(m), col.ci(m); {
	case result.Status != summary.OK:
		c.Badge, c.Level, c.Hint = word(result.Status), page.Warning, result.Reason
	case value == nil:
	case col.name == measured.name:
		if c.Text = summary.Number(*value); summary.Change(m.Simulated, value) != nil {
			c.Detail = summary.Percent(*summary.Change(m.Simulated, value))
		}
	case col.name == theory.name && m.MonteCarlo:
		c.Text, c.Hint = "~"+summary.Number(*value), m.Method
	default:
		c.Text, c.Detail = summary.Number(*value), summary.PlusMinus(ci)
	}
	return c
}

// monteCarlo explains the mark on a theory value, if any has it.
func monteCarlo(tables []page.Table) string {
	for _, t := range tables {
		for _, row := range t.Rows {
			if slices.ContainsFunc(row, func(c page.Cell) bool { return c.Number && strings.HasPrefix(c.Text, "~") }) {
				return "~ marks a theory value from Monte Carlo."
			}
		}
	}
	return ""
}

package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/report/page"
	"github.com/aoilab/aoilab/internal/summary"
	"github.com/aoilab/aoilab/internal/sweep"
)

// tables returns, for each quantity that has a figure to itself, a table for each
// column: a row for each point that is there, up to most, and a column for each policy.
func tables(r *sweep.Results, most int) (all []page.Table) {
	var shown []string
	add := func(quantity, name string) {
		for _, col := range columns {
			if t, ok := table(r, quantity, name, col, most); ok && !slices.Contains(shown, quantity) {
				all = append(all, t)
			}
		}
		shown = append(shown, quantity)
	}
	for _, f := range wanted(r) {
		if len(f.Y) == 1 {
			add(f.Y[0], cmp.Or(f.Label, nameOf(f.Y[0])))
		}
	}
	if len(all) == 0 {
		for _, objective := range objectives(r) {
			add(objective, nameOf(objective))
		}
	}
	return all
}

func table(r *sweep.Results, quantity, name string, col column, most int) (t page.Table, ok bool) {
	bounds := map[int]float64{} // by point
	var policies []int
	each(r, func(point, policy int, result *sweep.Result) {
		m := result.Metrics.Get(quantity)
		if col.value(m) != nil && !slices.Contains(policies, policy) {
			policies = append(policies, policy)
		}
		if m.Bound != nil && col.name == theory.name {
			if other, known := bounds[point]; !known || *m.Bound > other {
				bounds[point] = *m.Bound
			}
		}
	})
	slices.Sort(policies)
	t.Title = capital(name)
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
	case ci != nil && *ci < 1e-9:
		c.Text, c.Detail = summary.Number(*value), "±0"
	case ci != nil:
		c.Text, c.Detail = summary.Number(*value), fmt.Sprintf("±%.2g", *ci)
	default:
		c.Text = summary.Number(*value)
	}
	return c
}

// remarks explains the gaps: one sentence for each status and set of policies, with its first reason.
func remarks(r *sweep.Results) (texts []string) {
	type remark struct {
		who, reason string
		points      []int
	}
	var all []remark
	for _, p := range r.Points {
		var seen []summary.Status
		for _, result := range p.Results {
			if result.Status == summary.OK || slices.Contains(seen, result.Status) {
				continue
			}
			seen = append(seen, result.Status)
			var names []string
			for policy, other := range p.Results {
				if other.Status == result.Status {
					names = append(names, r.Policies[policy])
				}
			}
			if len(names) > 1 && len(names) == len(p.Results) {
				names = []string{"every policy"}
			}
			who := strings.Join(names, ", ") + ": " + word(result.Status)
			i := slices.IndexFunc(all, func(other remark) bool { return other.who == who })
			if i < 0 {
				i, all = len(all), append(all, remark{who: who, reason: cmp.Or(result.Reason, "no reason was given")})
			}
			all[i].points = append(all[i].points, p.Point)
		}
	}
	for _, g := range all {
		where := r.Where(g.points[0])
		if len(g.points) > 1 {
			where = fmt.Sprintf("%d points, first at %s", len(g.points), where)
		}
		texts = append(texts, fmt.Sprintf("%s at %s (%s).", g.who, where, strings.TrimSuffix(g.reason, ".")))
	}
	return texts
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

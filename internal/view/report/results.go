package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// longestTable is the most rows that are shown unasked, unless each is a policy of its own.
const longestTable = 20

func (v *view) results() page.Section {
	section := page.Section{Title: "Results"}
	if slices.ContainsFunc(v.entries, func(e *entry) bool { return e.Twin != nil }) {
		section.Text = "Theory comes from the model alone. The twin runs the same policy on the same random draws in virtual time, " +
			"so it departs from theory by sampling noise. The measured run departs from the twin by overhead."
		if !slices.ContainsFunc(v.runs, func(r *run) bool { return r.Summary.Mode != summary.Sim }) {
			section.Text = "Theory comes from the model alone. The twin simulates each policy in virtual time, " +
				"so it departs from theory by sampling noise. No real datagram was sent."
		}
	}
	for _, entries := range groupBy(v.drawn, (*entry).objectiveScale) {
		name := entries[0].objectiveName()
		section.Figures = slices.Concat(section.Figures, v.objectives(name, entries), v.runningMeans(name, entries))
	}
	if all := v.metricTable(math.MaxInt); len(all.Rows) > longestTable {
		all.Title, all.Folded = "Every metric", true
		section.Tables = tables(v.metricTable(1), all)
	} else {
		section.Tables = tables(all)
	}
	if len(v.drawn) < len(v.entries) {
		section.Notices = []page.Notice{{Level: page.Note, Text: fmt.Sprintf(
			"The figures show the best %d of the %d policies. The tables hold them all.", len(v.drawn), len(v.entries))}}
	}
	return section
}

var metricColumns = []string{"Limit", "Lower bound", "Theory", "Long run", "Twin", "Measured", "In real time", "Clocks", "Twin vs theory", "Measured vs twin"}

func (e *entry) metricCells(name string, m summary.Metric) []page.Cell {
	bound, theory, actual := numberCell(m.Bound, nil), numberCell(m.Theory, m.TheoryCI95), numberCell(m.Measured, m.CI95)
	bound.Hint, theory.Hint, actual.Strong = m.BoundMethod, m.Method, true
	if m.MonteCarlo {
		theory.Text = "~" + theory.Text
	}
	clocks := page.Number("")
	if value(m.Uncertainty) > 0 {
		clocks.Text = summary.PlusMinus(m.Uncertainty)
	}
	return []page.Cell{
		numberCell(m.Limit, nil), bound, theory, numberCell(m.LongRun, nil), numberCell(m.Simulated, m.SimulatedCI95), actual,
		page.Number(e.run.Summary.InRealTime(e.Result, name, m)), clocks,
		changeCell(m.Expected(), m.Simulated), changeCell(m.Simulated, m.Measured),
	}
}

// metricTable has up to that many metrics of each entry, the objective first.
func (v *view) metricTable(most int) page.Table {
	t := page.Table{Columns: append([]string{v.subject(), "Metric"}, metricColumns...), Note: "± gives the 95% confidence interval, from batch means."}
	var monteCarlo, longRun, clocks bool
	for _, e := range v.entries {
		name := e.cell()
		if e.Status != summary.OK {
			name.Badge, name.Level = string(e.Status), page.Warning
			if !e.Runs() || e.Status == summary.Incomplete {
				name.Level = page.Failure
			}
		}
		rows := e.Rows()
		if len(rows) == 0 {
			rows = []summary.Row{{Name: "no result"}}
		}
		for _, row := range first(rows, most) {
			t.Rows = append(t.Rows, append([]page.Cell{name, page.Text(row.Name)}, e.metricCells(row.Key, row.Metric)...))
			name = page.Cell{}
			monteCarlo, longRun, clocks = monteCarlo || row.MonteCarlo, longRun || row.LongRun != nil, clocks || value(row.Uncertainty) > 0
		}
	}
	if monteCarlo {
		t.Note += " ~ marks a theory value from Monte Carlo."
	}
	if longRun {
		t.Note += " Where the theory value is discounted, the long run is the time average that a run should reach."
	}
	if clocks {
		t.Note += " Clocks is the most by which the offset between the hosts can shift a measured age."
	}
	return t
}

// columns returns a metric at some positions as three series of markers.
func columns(label string, style int, at []float64, metrics []summary.Metric) []chart.Series {
	series := []chart.Series{{Variant: inTheory, Look: chart.Dashed}, {Variant: inTwin, Look: chart.Pale}, {Variant: measured}}
	for i, m := range metrics {
		intervals := []*float64{nil, nil, m.CI95}
		if m.Measured == nil {
			intervals[1] = m.SimulatedCI95
		}
		for j, y := range []*float64{m.Expected(), m.Simulated, m.Measured} {
			if y != nil {
				series[j].Points = append(series[j].Points, chart.Around(at[i], *y, intervals[j]))
			}
		}
	}
	for i := range series {
		series[i].Label, series[i].Style, series[i].Kind = label, style, chart.Markers
	}
	return slices.DeleteFunc(series, func(s chart.Series) bool { return len(s.Points) == 0 })
}

// objectives sets the entries' results side by side.
func (v *view) objectives(name string, entries []*entry) []*chart.Figure {
	f := &chart.Figure{
		Name: "comparison", Title: "Mean " + name + " by " + strings.ToLower(v.subject()), Sideways: true, Y: v.meanAxis(name),
		Caption: "Lower is better. A bar is the 95% confidence interval.",
	}
	common := shareTime(f, entries[0].run.Summary.Unit)
	var bounds []float64
	for i, e := range entries {
		m := e.objective()
		f.X.Categories = append(f.X.Categories, e.label)
		f.Series = append(f.Series, common.convert(e, columns("", e.style, []float64{float64(i)}, []summary.Metric{m}))...)
		if m.Bound != nil {
			bounds = append(bounds, *m.Bound)
		}
	}
	if len(f.Series) == 0 || len(entries) == 1 && entries[0].Twin == nil {
		return nil
	}
	if len(bounds) > 0 && len(v.runs) == 1 {
		f.Rules = []chart.Rule{{Label: "lower bound", At: slices.Max(bounds)}}
	}
	if len(entries) <= 8 {
		f.Height = chart.UsualHeight
	}
	return []*chart.Figure{f}
}

func (v *view) runningMeans(name string, entries []*entry) []*chart.Figure {
	return v.closingIn(name, entries, func(e *entry) []chart.Series {
		return v.recorded(e, chart.Line, func(d *digest) []chart.Point { return d.means.points() })
	})
}

// opens returns when the window of the metrics opens, which is after any warm-up.
func (e *entry) opens() float64 { return cmp.Or(e.Twin, &summary.Trial{}).From }

// closingIn draws running means against their theory lines.
func (v *view) closingIn(name string, entries []*entry, means func(*entry) []chart.Series) []*chart.Figure {
	frame := chart.Figure{
		Name: "running-mean", Title: "Running mean of the " + name, X: v.timeAxis("time"), Y: v.meanAxis(name),
		Caption: "The mean so far. Its first swings may leave the frame.",
	}
	frame.X.Zero = entries[0].opens() < entries[0].run.Summary.Duration/20
	figures := overlay(frame, entries, func(e *entry) []chart.Series {
		series := means(e)
		if s := e.run.Summary; s.Stalest != nil && len(series) > 0 { // watched traffic ages on after its last row
			series[0].Points = append(series[0].Points, chart.Point{X: s.Duration, Y: value(e.objective().Measured)})
		}
		if theory := e.objective().Expected(); theory != nil {
			from, to := e.opens(), max(e.run.Summary.Duration, cmp.Or(e.Real, &summary.Trial{}).To)
			series = slices.Insert(series, 0, e.series(inTheory, chart.Line, chart.Dashed, []chart.Point{{X: from, Y: *theory}, {X: to, Y: *theory}}))
		}
		return series
	})
	for _, f := range figures {
		low, high := math.Inf(1), math.Inf(-1)
		for _, s := range f.Series {
			for _, p := range s.Points[len(s.Points)/16:] {
				low, high = min(low, p.Y), max(high, p.Y)
			}
		}
		margin := max(0.15*(high-low), 0.005*math.Abs(high))
		f.Y.Min, f.Y.Max = new(low-margin), new(high+margin)
	}
	return figures
}

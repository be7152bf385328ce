package report

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

const (
	// curveSteps is the number of steps in a distribution's curve.
	curveSteps = 100
	// body is the part of a distribution that its first figure shows. The second has the tail.
	body = 0.99
	// rarest is the least share that a tail shows.
	rarest = 1e-7
)

func (v *view) distributions() page.Section {
	share := func(label string) chart.Axis { return chart.Axis{Label: label, Min: new(0.0), Max: new(1.02)} }
	tail := func(label string) chart.Axis { return chart.Axis{Label: label, Log: true, Max: new(1.4)} }
	draw := func(frame chart.Figure, steps bool, points func(*digest) []chart.Point) []*chart.Figure {
		return overlay(frame, v.drawn, func(e *entry) []chart.Series {
			if steps || e.run.Summary.Slotted {
				return v.recorded(e, chart.Steps, points)
			}
			return v.recorded(e, chart.Line, points)
		})
	}
	figures := slices.Concat(
		draw(chart.Figure{
			Name: "age-distribution", Title: "Distribution of the age", X: v.timeAxis("age"), Y: share("share of time at or below"),
			Caption: "Over time and sources.",
		}, false, (*digest).ageBody),
		draw(chart.Figure{
			Name: "age-tail", Title: "Tail of the age", X: v.timeAxis("age"), Y: tail("share of time above"),
			Caption: "How often a deadline on the age would be missed.",
		}, false, (*digest).ageTail),
		draw(chart.Figure{
			Name: "delay-distribution", Title: "Distribution of the delay", X: v.timeAxis("delay"), Y: share("share of updates at or below"),
			Caption: "From sending to delivery, with any time in a queue.",
		}, true, (*digest).delayBody),
		draw(chart.Figure{
			Name: "delay-tail", Title: "Tail of the delay", X: v.timeAxis("delay"), Y: tail("share of updates above"),
			Caption: "It ends at the slowest update.",
		}, true, (*digest).delayTail),
	)
	for _, f := range figures {
		widen(f)
	}
	return page.Section{Title: "Distributions", Figures: figures, Tables: tables(v.percentiles())}
}

// widen leaves room beyond a figure's last step.
func widen(f *chart.Figure) {
	end := 0.0
	for _, s := range f.Series {
		end = max(end, s.Points[len(s.Points)-1].X)
	}
	f.X.Max = new(1.04 * end)
}

// ageShares returns the share of time at or below each of some ages up to top.
func (d *digest) ageShares(top float64) (points []chart.Point) {
	if !(top > 0) {
		return nil
	}
	if !d.Summary.Slotted {
		for i := range curveSteps + 1 {
			x := top * float64(i) / curveSteps
			points = append(points, chart.Point{X: x, Y: d.ages.Below(x)})
		}
		return points
	}
	top = d.whole(top)
	for i, step := 0.0, math.Ceil((top+1)/curveSteps); i*step < top; i++ {
		points = append(points, chart.Point{X: i * step, Y: d.ages.Below(i*step + 1)})
	}
	if top == d.teeth.ageCap {
		return append(points, chart.Point{X: top, Y: 1})
	}
	return append(points, chart.Point{X: top, Y: d.ages.Below(top + 1)})
}

func (d *digest) ageBody() []chart.Point { return d.ageShares(d.ages.Quantile(body)) }
func (d *digest) ageTail() []chart.Point { return above(d.ageShares(d.ages.Highest())) }

// above turns a distribution into its tail. The last point keeps the share before it, as zero has no place on a log axis.
func above(points []chart.Point) (tail []chart.Point) {
	for _, p := range points {
		if p.Y = 1 - p.Y; p.Y < rarest {
			if len(tail) > 0 {
				tail = append(tail, chart.Point{X: p.X, Y: tail[len(tail)-1].Y})
			}
			break
		}
		tail = append(tail, p)
	}
	return tail
}

// delayShares returns the delay's quantiles, as the corners of steps.
func (d *digest) delayShares(shares []float64) []chart.Point {
	if d.delays.Count() == 0 {
		return nil
	}
	points := []chart.Point{{}}
	for _, share := range shares {
		x := d.Summary.Unit.Count(d.delays.Quantile(share))
		if share == 1 {
			x = d.Summary.Unit.Count(d.delays.Max())
		}
		if d.Summary.Slotted {
			x = math.Round(x)
		}
		if last := &points[len(points)-1]; last.X == x && len(points) > 1 {
			last.Y = share
		} else {
			points = append(points, chart.Point{X: x, Y: share})
		}
	}
	return points
}

func (d *digest) delayBody() []chart.Point {
	var shares []float64
	for i := 1.0; i <= body*2*curveSteps; i++ {
		shares = append(shares, i/(2*curveSteps))
	}
	return d.delayShares(shares)
}

// delayTail is empty if all delays are alike.
func (d *digest) delayTail() []chart.Point {
	if float64(d.delays.Max()) <= 1.02*float64(d.delays.Quantile(0)) {
		return nil
	}
	var shares []float64
	n := float64(d.delays.Count())
	for i := 1.0; i <= curveSteps; i++ {
		slower := math.Round(math.Pow(n, 1-i/curveSteps))
		shares = append(shares, (n-slower)/n*(1-1e-12))
	}
	return above(d.delayShares(append(shares, 1)))
}

func (v *view) percentiles() page.Table {
	t := page.Table{Title: "Percentiles of the age", Columns: []string{v.subject(), "Median", "90%", "99%", "99.9%", "Highest"}}
	for _, e := range v.entries {
		if len(e.AgePercentiles) == 0 {
			continue
		}
		row := []page.Cell{e.cell()}
		for _, p := range summary.Percentiles {
			m := e.AgePercentiles.Get(p.Name)
			cell, format := page.Number("–"), summary.Number
			if e.run.Summary.Slotted {
				format = brief
			}
			if x := e.observed(m); x != nil {
				cell.Text = format(*x)
			}
			if m.Simulated != nil && e.run.Summary.Mode != summary.Sim {
				cell.Detail, t.Note = "/ "+format(*m.Simulated), "Measured, and the twin's in grey."
			}
			row = append(row, cell)
		}
		t.Rows = append(t.Rows, row)
	}
	t.Folded = len(t.Rows) > longestTable
	return t
}

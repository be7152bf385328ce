package present

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/view/chart"
)

// unseen is a relative difference that no figure or table shows.
const unseen = 1e-4

// slice is the points along the horizontal axis, from left to right, at one
// setting of the other axes.
type slice struct {
	where  string
	points []*sweep.Point
	x      []float64
}

func slicesOf(r *sweep.Results) []*slice {
	across := r.Across()
	x := func(p *sweep.Point) float64 {
		index := r.Place(p.Point)[across]
		if xs := r.Axes[across].X; len(xs) > 0 {
			return xs[index]
		}
		return float64(index)
	}
	var all []*slice
	byName := map[string]*slice{}
	for point := range r.Points {
		where := r.Where(point, across)
		if byName[where] == nil {
			byName[where] = &slice{where: where}
			all = append(all, byName[where])
		}
		byName[where].points = append(byName[where].points, &r.Points[point])
	}
	for _, s := range all {
		slices.SortStableFunc(s.points, func(a, b *sweep.Point) int { return cmp.Compare(x(a), x(b)) })
		for _, p := range s.points {
			s.x = append(s.x, x(p))
		}
	}
	return all
}

// curve is one quantity of one policy along a slice.
type curve struct {
	*slice
	label, quantity string
	policy, style   int
}

// result returns the curve's result at its i-th point, or nil.
func (c curve) result(i int) *sweep.Result {
	if results := c.points[i].Results; c.policy < len(results) {
		return &results[c.policy]
	}
	return nil
}

// trace returns one column's points, with NaN where the curve has a gap, or nil if it is all gap.
func (c curve) trace(col column) (points []chart.Point) {
	known := false
	for i, x := range c.x {
		point := chart.Point{X: x, Y: math.NaN()}
		if r := c.result(i); r != nil && r.Status == summary.OK {
			if m := r.Metrics.Get(c.quantity); col.value(m) != nil {
				point, known = chart.Around(x, *col.value(m), col.ci(m)), true
			}
		}
		points = append(points, point)
	}
	if !known {
		return nil
	}
	return points
}

// series draws theory as a line, and the twin and the measurement as points on it.
func (c curve) series(categories bool) (all []chart.Series) {
	add := func(col column, kind chart.Kind, look chart.Look) {
		if points := c.trace(col); points != nil {
			all = append(all, chart.Series{Label: c.label, Variant: col.name, Style: c.style, Kind: kind, Look: look, Points: points})
		}
	}
	if r := c.result(0); r != nil && r.Transport != "" && !categories && c.trace(measured) != nil {
		// Its theory and its twin are those of plain datagrams, which tell nothing of it.
		add(column{"", measured.value, none}, chart.Line, chart.Dotted)
		add(measured, chart.Markers, chart.Own)
		return all
	}
	if categories {
		add(theory, chart.Markers, chart.Dashed)
	} else {
		if c.trace(column{"", twinAlone, none}) != nil {
			add(column{"simulation, joined (no theory)", twin.value, none}, chart.Line, chart.Pale)
		}
		add(theory, chart.Line, chart.Own)
	}
	add(twin, chart.Markers, chart.Pale)
	add(measured, chart.Markers, chart.Own)
	return all
}

// twinAlone is the twin's value where there is no theory.
func twinAlone(m summary.Metric) *float64 {
	if m.Theory != nil {
		return nil
	}
	return m.Simulated
}

func none(summary.Metric) *float64 { return nil }

// references returns the curves' lower bounds and limits, each once. A bound
// that some curve attains throughout is that curve, and is left out.
func references(curves []curve, bounds bool) (all []chart.Series) {
	var drawn [][]chart.Point
	for _, c := range curves {
		drawn = append(drawn, c.trace(theory))
	}
	same := func(a, b chart.Point) bool { return math.IsNaN(a.Y) || math.Abs(a.Y-b.Y) <= unseen*math.Abs(a.Y) }
	add := func(name string, look chart.Look, value func(summary.Metric) *float64) {
		for _, c := range curves {
			points := c.trace(column{name, value, none})
			if points != nil && !slices.ContainsFunc(drawn, func(other []chart.Point) bool { return slices.EqualFunc(points, other, same) }) {
				all, drawn = append(all, chart.Series{Label: name, Style: chart.Grey, Look: look, Points: points}), append(drawn, points)
			}
		}
	}
	if bounds {
		add("lower bound", chart.Dotted, func(m summary.Metric) *float64 { return m.Bound })
	}
	drawn = nil
	add("limit", chart.Dashed, func(m summary.Metric) *float64 { return m.Limit })
	return all
}

// gaps labels the stretches where curves have no value to show.
func gaps(curves []curve) (all []chart.Gap) {
	last := ""
	for i, x := range curves[0].x {
		label := gapLabel(curves, i)
		if label != "" && label == last {
			all[len(all)-1].To = x
		} else if label != "" {
			all = append(all, chart.Gap{Label: label, From: x, To: x})
		}
		last = label
	}
	return all
}

func gapLabel(curves []curve, i int) string {
	var words []string
	who := map[string][]string{}
	for _, c := range curves {
		why := "missing"
		if r := c.result(i); r != nil && r.Status != summary.OK {
			why = word(r.Status)
		} else if c.points[i].Seeds > 0 {
			continue
		}
		if who[why] == nil {
			words = append(words, why)
		}
		who[why] = append(who[why], c.label)
	}
	for k, why := range words {
		if len(who[why]) < len(curves) {
			words[k] = strings.Join(who[why], ", ") + ": " + why
		}
	}
	return strings.Join(words, "; ")
}

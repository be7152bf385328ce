package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/view/chart"
)

// mostCurves is how many curves of different slices may share a figure.
const mostCurves = 6

// Figures draws the sweep, up to sweep.MaxFigures of it, and tells what it had to leave out.
func Figures(r *sweep.Results) (figures []*chart.Figure, omissions []string) {
	all := slicesOf(r)
	for _, f := range wanted(r) {
		before, perSlice := len(figures), len(f.Y)*cmp.Or(len(f.Policies), len(r.Policies))
		together := 1
		if (perSlice == 1 || perSlice*len(all) <= mostCurves) && f.At == "" {
			together = mostCurves
		}
		for group := range slices.Chunk(all, together) {
			if len(figures) == sweep.MaxFigures {
				return figures, append(omissions, fmt.Sprintf("only the first %d figures are drawn; %s has every value", sweep.MaxFigures, CSVFile))
			}
			if figure := draw(r, f, group); len(figure.Series) > 0 {
				figures = append(figures, figure)
			}
		}
		if len(figures) == before && len(r.Missing) < len(r.Points) {
			omissions = append(omissions, fmt.Sprintf("there is no figure of %s, because no policy that keeps the limits has a value for it in mode %s", strings.Join(f.Y, ", "), r.Mode))
		}
	}
	return figures, omissions
}

func curvesOf(r *sweep.Results, f sweep.Figure, group []*slice) (curves []curve) {
	for _, s := range group {
		for _, quantity := range f.Y {
			for policy, name := range r.Policies {
				if len(f.Policies) > 0 && !slices.Contains(f.Policies, name) {
					continue
				}
				c := curve{slice: s, label: name, quantity: quantity, policy: policy, style: policy}
				if len(f.Y) > 1 {
					c.label += " " + nameOf(quantity)
				}
				if len(group) > 1 {
					c.label += ", " + s.where
				}
				if len(f.Y) > 1 || len(group) > 1 { // otherwise a policy keeps its style from figure to figure
					c.style = len(curves)
				}
				curves = append(curves, c)
			}
		}
	}
	return curves
}

func draw(r *sweep.Results, f sweep.Figure, group []*slice) *chart.Figure {
	axis, curves := r.Axes[r.Across()], curvesOf(r, f, group)
	var names []string
	for _, quantity := range f.Y {
		names = append(names, nameOf(quantity))
	}
	name := cmp.Or(f.Label, strings.Join(names, ", "))
	figure := &chart.Figure{
		Name: strings.Join(f.Y, " "), Title: cmp.Or(f.Title, summary.Capital(name)+" against "+axis.Label), Caption: caption(r),
		X: chart.Axis{Label: axis.Label, Unit: axis.Unit, Log: axis.Log},
		Y: chart.Axis{Label: name, Unit: unitOf(r, f.Y[0]), Log: f.Log},
	}
	if axis.Unit == sweep.InUnits {
		figure.X.Unit, figure.X.Length = timeUnit(r), timeLength(r)
	}
	noTime := func(y string) bool { return !isAge(y) && (y != summary.Penalty || !strings.HasSuffix(f.Label, " age")) }
	if !slices.ContainsFunc(f.Y, noTime) {
		figure.Y.Unit, figure.Y.Length = timeUnit(r), timeLength(r)
	}
	if len(f.Y) > 1 {
		figure.Name = cmp.Or(f.Title, name)
	}
	switch {
	case len(curves) == 0:
	case f.Y[0] == sweep.AgeDistribution:
		drawAges(r, f, figure, curves)
	default:
		if len(axis.X) == 0 {
			figure.X.Categories = axis.Values
		}
		figure.X.Integer = !slices.ContainsFunc(axis.X, func(x float64) bool { return x != math.Trunc(x) })
		figure.Series, figure.Gaps = references(curves, !f.NoBound), gaps(curves)
		for _, c := range curves {
			figure.Series = append(figure.Series, c.series(len(axis.X) == 0)...)
		}
	}
	if where := group[0].where; len(group) == 1 && where != "" {
		figure.Name, figure.Title = figure.Name+" "+where, figure.Title+", at "+where
	}
	return figure
}

// drawAges fills a figure with the age distributions at one value of the axis.
func drawAges(r *sweep.Results, f sweep.Figure, figure *chart.Figure, curves []curve) {
	across := r.Across()
	figure.X = chart.Axis{Label: "age", Unit: "slots", Integer: true}
	figure.Title = cmp.Or(f.Title, "Age of the first source") + ", at " + r.Axes[across].Label + " = " + f.At
	for _, c := range curves {
		i := slices.IndexFunc(c.points, func(p *sweep.Point) bool { return p.Values[across] == f.At })
		if i < 0 || c.result(i) == nil || c.result(i).Ages == nil {
			continue
		}
		// A curve over the ages is drawn as one over the sweep's axis is.
		d, byAge := c.result(i).Ages, &slice{}
		for age := range max(len(d.Theory), len(d.Simulated), len(d.Measured)) {
			share := func(shares []float64) *float64 {
				if age >= len(shares) {
					return nil
				}
				return &shares[age]
			}
			m := &summary.Metric{Theory: share(d.Theory), Simulated: share(d.Simulated), Measured: share(d.Measured)}
			if first := cmp.Or(m.Theory, m.Simulated, m.Measured); age > 0 || *first > 0 {
				result := sweep.Result{Status: summary.OK, Metrics: summary.Metrics{c.quantity: m}}
				byAge.x, byAge.points = append(byAge.x, float64(age)), append(byAge.points, &sweep.Point{Results: []sweep.Result{result}})
			}
		}
		c.slice, c.policy = byAge, 0
		figure.Series = append(figure.Series, c.series(false)...)
	}
}

func caption(r *sweep.Results) string {
	text := "Lines are theory"
	switch r.Mode {
	case summary.Sim:
		text += ", and hollow points are the simulation"
	case summary.Run:
		text += ", hollow points are the simulation, and filled points are measured"
	default:
		return text + "."
	}
	if r.Seeds > 1 {
		return fmt.Sprintf("%s: means over %d seeds, with 95%% confidence intervals.", text, r.Seeds)
	}
	return text + ", with 95% confidence intervals."
}

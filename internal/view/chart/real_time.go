package chart

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/result/summary"
)

// inRealTime returns the figure with its times in ms, s or whatever suits them,
// and the factor by which that has multiplied X.
func (f *Figure) inRealTime() (*Figure, float64) {
	if f.X.Length == 0 && f.Y.Length == 0 {
		return f, 1
	}
	g := *f
	g.Series, g.Rules, g.Gaps = slices.Clone(f.Series), slices.Clone(f.Rules), slices.Clone(f.Gaps)
	var xs, ys []*float64
	for i := range g.Series {
		points := slices.Clone(g.Series[i].Points)
		g.Series[i].Points = points
		for j := range points {
			p := &points[j]
			xs, ys = append(xs, &p.X), append(ys, &p.Y, &p.Low, &p.High)
		}
	}
	for i := range g.Rules {
		if rule := &g.Rules[i]; rule.OnX {
			xs = append(xs, &rule.At)
		} else {
			ys = append(ys, &rule.At)
		}
	}
	for i := range g.Gaps {
		xs = append(xs, &g.Gaps[i].From, &g.Gaps[i].To)
	}
	g.Y.convert(ys)
	return &g, g.X.convert(xs)
}

// convert changes an axis of times and its values to a real unit, and returns the factor.
func (a *Axis) convert(values []*float64) float64 {
	if a.Length == 0 {
		return 1
	}
	top := 0.0
	for _, v := range values {
		if size := math.Abs(*v); size > top && !math.IsInf(size, 0) {
			top = size
		}
	}
	if a.Max != nil {
		top = math.Abs(*a.Max)
	}
	if !(top > 0) {
		top = 1
	}
	size, name := summary.RealUnit(top * float64(a.Length))
	factor := float64(a.Length) / size
	for _, v := range values {
		*v *= factor
	}
	if a.Min != nil {
		a.Min = new(*a.Min * factor)
	}
	if a.Max != nil {
		a.Max = new(*a.Max * factor)
	}
	a.Unit, a.Length, a.Integer = name, 0, false
	return factor
}

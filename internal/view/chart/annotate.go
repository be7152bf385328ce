package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// gapWidth is the least width of a gap, as a part of the axis.
const gapWidth = 0.036

var gapColour = color.NRGBA{0x5b, 0x64, 0x70, 0x16}

// rulePen tells a figure's rules apart. Their names are in the legend, clear of the data.
func rulePen(i int) pen { return pen{Grey, []Look{Dotted, Dashed, Solid}[i%3]} }

func (l *layout) span(gap Gap) (from, to float64, ok bool) {
	from, to = l.x.warp(min(gap.From, gap.To)), l.x.warp(max(gap.From, gap.To))
	grow := max(0, gapWidth*(l.x.warp(l.x.high)-l.x.warp(l.x.low))-(to-from)) / 2
	return l.x.unwarp(from - grow), l.x.unwarp(to + grow), l.x.shows(gap.From) && l.x.shows(gap.To)
}

func (f field) shade(gap Gap) {
	if from, to, ok := f.span(gap); ok {
		f.FillPolygon(gapColour, f.box(from, to, f.y.low, f.y.high))
	}
}

// annotate draws the rules, and writes the gaps' reasons.
func (f field) annotate() {
	for i, rule := range f.Rules {
		switch {
		case rule.OnX && f.x.shows(rule.At):
			f.stroke(rulePen(i).line(), f.at(rule.At, f.y.low), f.at(rule.At, f.y.high))
		case !rule.OnX && f.y.shows(rule.At):
			f.stroke(rulePen(i).line(), f.at(f.x.low, rule.At), f.at(f.x.high, rule.At))
		}
	}
	var taken []vg.Rectangle
	for _, gap := range f.Gaps {
		if from, to, ok := f.span(gap); ok {
			taken = append(taken, f.explain(gap, f.at(from, f.y.low), f.at(to, f.y.high), taken))
		}
	}
}

// explain writes a gap's reason between its corners: along the top, above the
// data, if it fits there, or else along the gap. It steps aside from the places
// that are taken, and returns its own.
func (f field) explain(gap Gap, from, to vg.Point, taken []vg.Rectangle) vg.Rectangle {
	style, at, room := lettering(smallSize-0.5, slate), from.Add(to).Scale(0.5), f.Size().X
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	step := vg.Point{Y: -9}
	switch {
	case f.Sideways:
	case style.Width(gap.Label)+4 <= to.X-from.X:
		at.Y = f.Max.Y - 4
	default:
		style.Rotation, room, step = math.Pi/2, f.Size().Y, vg.Point{X: 9}
	}
	text := fit(style, gap.Label, room-6)
	half := vg.Point{X: style.Width(text) / 2, Y: 4}
	if style.Rotation != 0 {
		half = vg.Point{X: half.Y, Y: half.X}
		at.Y = f.clearest(gap, half.Y, at.Y, f.Min.Y+half.Y+3, f.Max.Y-half.Y-3)
	}
	for slices.ContainsFunc(taken, func(r vg.Rectangle) bool {
		return at.X+half.X > r.Min.X && at.X-half.X < r.Max.X && at.Y+half.Y > r.Min.Y && at.Y-half.Y < r.Max.Y
	}) && f.Contains(at.Add(step)) {
		at = at.Add(step)
	}
	if f.Contains(at) {
		f.FillText(style, at, text)
	}
	return vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)}
}

// clearest returns the first of some heights at which a text that reaches half up and down meets the fewest points in a gap.
func (f field) clearest(gap Gap, half vg.Length, heights ...vg.Length) vg.Length {
	meets := func(height vg.Length) (n int) {
		for _, s := range f.Series {
			for _, p := range s.Points {
				if !p.hasInterval() {
					p.Low, p.High = p.Y, p.Y
				}
				if p.X >= gap.From && p.X <= gap.To && f.y.shows(p.Y) && f.at(p.X, p.Low).Y < height+half && f.at(p.X, p.High).Y > height-half {
					n++
				}
			}
		}
		return n
	}
	return slices.MinFunc(heights, func(a, b vg.Length) int { return meets(a) - meets(b) })
}

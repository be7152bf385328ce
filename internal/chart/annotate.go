package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// gapWidth is the least width of a gap, as a part of the axis.
const gapWidth = 0.036

var gapColour = color.NRGBA{0x5b, 0x64, 0x70, 0x20}

// rulePen tells a figure's rules apart. Their names are in the legend, clear of the data.
func rulePen(i int) pen { return pen{Grey, []Look{Dotted, Dashed, Solid}[i%3]} }

func (f field) span(gap Gap) (from, to float64, ok bool) {
	from, to = f.x.warp(min(gap.From, gap.To)), f.x.warp(max(gap.From, gap.To))
	grow := max(0, gapWidth*(f.x.warp(f.x.high)-f.x.warp(f.x.low))-(to-from)) / 2
	return f.x.unwarp(from - grow), f.x.unwarp(to + grow), f.x.shows(gap.From) && f.x.shows(gap.To)
}

func (f field) shade(gap Gap) {
	if from, to, ok := f.span(gap); ok {
		f.FillPolygon(gapColour, f.box(from, to, f.y.low, f.y.high))
	}
}

// annotate draws the rules, and writes each gap's reason along it.
func (f field) annotate() {
	for i, rule := range f.Rules {
		switch {
		case rule.OnX && f.x.shows(rule.At):
			f.stroke(rulePen(i).line(), f.at(rule.At, f.y.low), f.at(rule.At, f.y.high))
		case !rule.OnX && f.y.shows(rule.At):
			f.stroke(rulePen(i).line(), f.at(f.x.low, rule.At), f.at(f.x.high, rule.At))
		}
	}
	var taken []vg.Point
	for _, gap := range f.Gaps {
		from, to, ok := f.span(gap)
		if !ok {
			continue
		}
		style, room := lettering(smallSize-0.5, slate), f.Size().X
		style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
		if !f.Sideways {
			style.Rotation, room = math.Pi/2, f.Size().Y
		}
		at := f.at(from, f.y.low).Add(f.at(to, f.y.high)).Scale(0.5)
		for _, other := range taken { // gaps that overlap write side by side
			if d := at.Sub(other); d.Dot(d) < 81 && !f.Sideways {
				at.X = other.X + 9
			}
		}
		if taken = append(taken, at); f.Contains(at) {
			f.FillText(style, at, fit(style, gap.Label, room-6))
		}
	}
}

package chart

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Grey is the Style of a series that belongs to no policy.
const Grey = -1

var (
	ink   = color.NRGBA{0x22, 0x28, 0x30, 0xff}
	slate = color.NRGBA{0x5b, 0x64, 0x70, 0xff}
	faint = color.NRGBA{0xe6, 0xe9, 0xed, 0xff}
	paper = color.NRGBA{0xff, 0xff, 0xff, 0xff}
)

// palette is that of Okabe and Ito, "Color Universal Design", without the
// yellow, which is lost on white. Its length shares no factor with those of
// dashes and shapes, so that no two of the first 210 styles are alike.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

var dashes = [][]vg.Length{nil, {6, 2.5}, {1.5, 1.8}, {7, 2, 1.5, 2}, {3, 3}}

// shapes are regular polygons: a circle, a square, a triangle, a diamond, and so on.
var shapes = []struct {
	corners      int
	turn, radius float64
}{{16, 0, 1}, {4, 0.125, 1.25}, {3, 0.25, 1.4}, {4, 0, 1.3}, {3, 0.75, 1.4}, {3, 0, 1.4}}

// Colours is how many styles there are before a colour returns.
const Colours = 7

// Colour returns a style's colour as CSS writes it.
func Colour(style int) string { return hex(pen{style: style}.colour()) }

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// pen draws in one style and look.
type pen struct {
	style int
	look  Look
}

func (s *Series) pen() pen { return pen{s.Style, s.Look} }

func (p pen) colour() color.NRGBA {
	if p.style < 0 {
		return slate
	}
	return palette[p.style%len(palette)]
}

// tint is the colour at a part of its strength.
func (p pen) tint(strength float64) color.NRGBA {
	c := p.colour()
	c.A = uint8(255 * strength)
	return c
}

func (p pen) line() draw.LineStyle {
	line := draw.LineStyle{Color: p.colour(), Width: 1.3}
	switch p.look {
	case Own:
		line.Dashes = dashes[max(p.style, 0)%len(dashes)]
	case Marked:
		line.Width = 1.1
	case Solid:
		line.Width = 0.9
	case Pale:
		line.Color, line.Width = p.tint(0.27), 3.2
	case Dashed:
		line.Width, line.Dashes = 0.9, []vg.Length{4.5, 2.5}
	case Dotted:
		line.Width, line.Dashes = 1, []vg.Length{1, 2}
	}
	return line
}

func (p pen) hairline() draw.LineStyle { return draw.LineStyle{Color: p.colour(), Width: 0.8} }

// marker draws one of that radius. upright turns a dash, for a sideways figure.
func (p pen) marker(c draw.Canvas, at vg.Point, radius vg.Length, upright bool) {
	stroke := func(dx, dy vg.Length) {
		c.StrokeLine2(draw.LineStyle{Color: p.colour(), Width: radius / 2}, at.X-dx, at.Y-dy, at.X+dx, at.Y+dy)
	}
	switch {
	case p.look == Dashed && upright:
		stroke(0, 2*radius)
	case p.look == Dashed:
		stroke(2*radius, 0)
	case p.look == Dotted:
		stroke(radius, radius)
		stroke(radius, -radius)
	case p.look == Pale:
		c.SetLineStyle(p.hairline())
		c.Stroke(p.shape(at, 1.45*radius))
	default:
		c.SetColor(p.colour())
		c.Fill(p.shape(at, radius))
	}
}

// emboss draws the marker in white, on a bar.
func (p pen) emboss(c draw.Canvas, at vg.Point) {
	c.SetColor(paper)
	c.Fill(p.shape(at, 0.8*markerRadius))
}

func (p pen) shape(at vg.Point, radius vg.Length) (path vg.Path) {
	shape := shapes[max(p.style, 0)%len(shapes)]
	for i := range shape.corners {
		sin, cos := math.Sincos(2 * math.Pi * (shape.turn + float64(i)/float64(shape.corners)))
		corner := at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius * vg.Length(shape.radius)))
		if i == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	return path
}

// area is the colour of a bar or a band.
func (p pen) area(kind Kind) color.NRGBA {
	switch {
	case kind == Band:
		return p.tint(0.2)
	case p.look == Pale:
		return p.tint(0.3)
	}
	return p.tint(0.75)
}

// DarkCSS gives inline figures colours for a dark page, where the reader prefers one.
var DarkCSS = func() string {
	css := "@media screen and (prefers-color-scheme: dark) {\n"
	for _, swap := range []struct {
		light color.NRGBA
		dark  string
	}{{ink, "#e6e9ed"}, {slate, "#a5aeb9"}, {faint, "#2c333b"}, {palette[0], "#3d9bdc"}, {palette[Colours-1], "#f2f2f2"}} {
		css += fmt.Sprintf("  svg [fill='%[1]s'] { fill: %[2]s } svg [stroke='%[1]s'] { stroke: %[2]s }\n", hex(swap.light), swap.dark)
	}
	return css + "  svg [opacity='0.27'] { opacity: .42 }\n}\n"
}()

package chart

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The sizes of text, in points.
const (
	titleSize = 11
	labelSize = 9.5
	smallSize = 8.5
)

// maxLabel is the most characters that could fit across a figure.
const maxLabel = 200

func lettering(size vg.Length, c color.Color) text.Style {
	return text.Style{
		Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign: draw.XLeft, YAlign: draw.YBottom, Handler: handler,
	}
}

// oneLine replaces what XML forbids, and what would break or reverse a line.
func oneLine(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Noncharacter_Code_Point) {
			return ' '
		}
		return r
	}, s)
}

// handler sets text as gonum does, with room for the characters that our font lacks.
var handler = roomy{text.Plain{Fonts: font.DefaultCache}}

type roomy struct{ text.Plain }

func (h roomy) Box(s string, f font.Font) (width, height, depth vg.Length) {
	_, height, depth = h.Plain.Box(s, f)
	return advance(h.Fonts.Lookup(f, f.Size), s), height, depth
}

func (h roomy) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	face := h.Fonts.Lookup(style.Font, style.Font.Size)
	sin, cos := math.Sincos(style.Rotation)
	shift := vg.Length(style.XAlign) * (advance(face, s) - face.Width(s))
	h.Plain.Draw(c, s, style, at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(shift)))
}

func lacks(face font.Face, r rune) bool {
	if r < unicode.MaxASCII {
		return false
	}
	glyph, _ := face.Face.GlyphIndex(nil, r) // 0 if it fails
	return glyph == 0
}

func foreign(face font.Face, s string) bool {
	return strings.ContainsFunc(s, func(r rune) bool { return lacks(face, r) })
}

// advance is the width of a text. It does not depend on the system's fonts, so neither does a layout.
func advance(face font.Face, s string) (width vg.Length) {
	const eastAsian = 0x2e80
	ours := strings.Map(func(r rune) rune {
		switch {
		case !lacks(face, r):
			return r
		case r >= eastAsian:
			width += face.Font.Size
		case !unicode.Is(unicode.Mn, r):
			width += 0.58 * face.Font.Size
		}
		return -1
	}, s)
	return width + face.Width(ours)
}

// fit shortens s in the middle until it is no wider than room, since long names
// tend to differ at their ends.
func fit(style text.Style, s string, room vg.Length) string {
	s = oneLine(s)
	runes := []rune(s)
	if len(runes) <= maxLabel && style.Width(s) <= room {
		return s
	}
	for keep := min(len(runes)-1, maxLabel); keep > 0; keep -= 1 + keep/16 {
		s = string(runes[:keep-keep/3]) + "…" + string(runes[len(runes)-keep/3:])
		if style.Width(s) <= room {
			break
		}
	}
	return s
}

package chart

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// Size is that of a saved figure. Its zero value is the usual one.
type Size struct {
	Width    float64 // in points
	FontSize float64 // of the axes' labels, in points; lines and markers scale with it
}

// The widths that have a name, in points: one column of a two-column paper, and both.
var namedWidths = map[string]float64{"column": 252, "page": 516}

// ParseSize reads a width, which is a name or a length, beside a font size. Either may be unset.
func ParseSize(width string, fontSize float64) (Size, error) {
	s := Size{namedWidths[width], fontSize}
	for suffix, points := range map[string]float64{"pt": 1, "in": 72, "cm": 72 / 2.54, "mm": 72 / 25.4} {
		if number, ok := strings.CutSuffix(width, suffix); ok {
			length, _ := strconv.ParseFloat(strings.TrimSpace(number), 64) // 0 is refused below
			s.Width = length * points
		}
	}
	if width == "column" && fontSize == 0 {
		s.FontSize = 8
	}
	switch {
	case width != "" && !(s.Width >= 100 && s.Width <= 1500):
		return s, fmt.Errorf("%q is not a width; write column, page, or a length from 100pt to 1500pt, such as 88mm or 3.5in", width)
	case fontSize != 0 && !(fontSize >= 4 && fontSize <= 36):
		return s, fmt.Errorf("the font size is %g; it must be from 4 to 36 points", fontSize)
	case s.room() < leastWidth:
		return s, fmt.Errorf("text of %.3g points leaves no room for the plot; use at most %.0f points, or a wider figure", s.zoom()*labelSize, math.Floor(float64(s.room()/leastWidth)*s.zoom()*labelSize))
	}
	return s, nil
}

// zoom is the factor between a layout and the picture.
func (s Size) zoom() float64 { return cmp.Or(s.FontSize, labelSize) / labelSize }

// room is the width of the layout.
func (s Size) room() vg.Length { return vg.Length(cmp.Or(s.Width, usualWidth) / s.zoom()) }

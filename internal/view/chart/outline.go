package chart

import (
	"bytes"
	"image/color"
	"io"
	"log"
	"os"
	"slices"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"github.com/go-text/typesetting/di"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/fontscan"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// outlined is a canvas that draws the text which our font lacks, such as Chinese
// or Arabic, as the outlines of the system's fonts.
type outlined struct {
	vg.Canvas
	missing *[]string // the texts for which the system has no font either
}

// systemFonts is opened at the first such text. Nothing in it is safe for concurrent use.
var systemFonts struct {
	sync.Mutex
	*fontscan.FontMap
}

// FillString implements vg.Canvas.
func (c outlined) FillString(face font.Face, at vg.Point, text string) {
	if !foreign(face, text) {
		c.Canvas.FillString(face, at, text)
		return
	}
	path, length, whole := outline(text, face.Font.Size)
	if !whole {
		*c.missing = append(*c.missing, text)
		c.Canvas.FillString(face, at, text)
		return
	}
	squeeze := min(1, advance(face, text)/length)
	for i := range path {
		path[i].Pos = at.Add(vg.Point{X: squeeze * path[i].Pos.X, Y: path[i].Pos.Y})
	}
	c.Fill(path)
	c.SetColor(color.Transparent) // so that a PDF can still be searched for it
	c.Canvas.FillString(face, at, text)
}

// outline shapes a line of text from the origin, and reports whether every character has a glyph.
func outline(text string, size vg.Length) (path vg.Path, length vg.Length, whole bool) {
	systemFonts.Lock()
	defer systemFonts.Unlock()
	if systemFonts.FontMap == nil {
		systemFonts.FontMap = fontscan.NewFontMap(log.New(io.Discard, "", 0))
		_ = systemFonts.AddFont(bytes.NewReader(liberationsansregular.TTF), "ours", "Liberation Sans") // it is valid
		if systemFonts.UseSystemFonts("") != nil {                                                     // the user has no folder for its index
			_ = systemFonts.UseSystemFonts(os.TempDir())
		}
		systemFonts.SetQuery(fontscan.Query{Families: []string{"Liberation Sans", fontscan.SansSerif}})
	}
	const em = 1000
	runes := []rune(text)
	runs := new(shaping.Segmenter).Split(shaping.Input{Text: runes, RunEnd: len(runes), Direction: di.DirectionLTR, Size: fixed.I(em)}, systemFonts.FontMap)
	for from := 0; from < len(runs); { // neighbours that run from right to left change places
		to := from + 1
		for to < len(runs) && runs[from].Direction == di.DirectionRTL && runs[to].Direction == di.DirectionRTL {
			to++
		}
		slices.Reverse(runs[from:to])
		from = to
	}
	points := func(x fixed.Int26_6) vg.Length { return size * vg.Length(x) / (64 * em) }
	for _, run := range runs {
		for _, g := range new(shaping.HarfbuzzShaper).Shape(run).Glyphs {
			shape, ok := run.Face.GlyphDataOutline(g.GlyphID)
			if !ok || g.GlyphID == 0 {
				return nil, 0, false
			}
			path = trace(path, shape.Segments, vg.Point{X: length + points(g.XOffset), Y: points(g.YOffset)}, size/vg.Length(run.Face.Upem()))
			length += points(g.Advance)
		}
	}
	return path, length, true
}

// trace appends a glyph, whose curves become short straight segments.
func trace(path vg.Path, segments []opentype.Segment, origin vg.Point, scale vg.Length) vg.Path {
	const pieces = 5
	for _, segment := range segments {
		var controls []vg.Point
		for _, p := range segment.ArgsSlice() {
			controls = append(controls, origin.Add(vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)}.Scale(scale)))
		}
		if segment.Op == opentype.SegmentOpMoveTo {
			path.Move(controls[0])
			continue
		} else if segment.Op == opentype.SegmentOpLineTo {
			path.Line(controls[0])
			continue
		}
		start := path[len(path)-1].Pos
		for i := range pieces {
			between := append([]vg.Point{start}, controls...)
			for n := len(controls); n > 0; n-- {
				for j := range n {
					between[j] = between[j].Add(between[j+1].Sub(between[j]).Scale(vg.Length(i+1) / pieces))
				}
			}
			path.Line(between[0])
		}
	}
	return path
}

package chart

import (
	"io"
	"math"
	"strings"
	"time"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas writes one page, with its font embedded as publishers require.
type pdfCanvas struct {
	brush
	doc *fpdf.Fpdf
}

func newPDF(w, h vg.Length, zoom float64) *pdfCanvas {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: zoom * w.Points(), Ht: zoom * h.Points()}})
	// The library writes into the font's bytes as it makes the subset.
	doc.AddUTF8FontFromBytes("LiberationSans", "", append([]byte(nil), liberationsansregular.TTF...))
	// The same figure gives the same bytes.
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.SetCatalogSort(true)
	doc.SetFont("LiberationSans", "", labelSize)
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	doc.TransformBegin()
	doc.TransformScale(100*zoom, 100*zoom, 0, 0)
	return &pdfCanvas{brush{height: h}, doc}
}

func (c *pdfCanvas) finish(w io.Writer) error {
	c.doc.TransformEnd()
	return c.doc.Output(w)
}

func (c *pdfCanvas) dip() {
	r, g, b := int(c.colour.R), int(c.colour.G), int(c.colour.B)
	c.doc.SetDrawColor(r, g, b)
	c.doc.SetFillColor(r, g, b)
	c.doc.SetTextColor(r, g, b)
	if alpha, _ := c.doc.GetAlpha(); alpha != c.opacity() {
		c.doc.SetAlpha(c.opacity(), "Normal")
	}
}

func (c *pdfCanvas) path(path vg.Path, operator string) {
	c.dip()
	for _, part := range path {
		switch part.Type {
		case vg.CloseComp:
			c.doc.ClosePath()
		case vg.MoveComp:
			c.doc.MoveTo(c.place(part.Pos))
		default:
			c.doc.LineTo(c.place(part.Pos))
		}
	}
	c.doc.DrawPath(operator)
}

func (c *pdfCanvas) Stroke(path vg.Path) {
	var dashes []float64
	for _, length := range c.dashes {
		dashes = append(dashes, length.Points())
	}
	c.doc.SetDashPattern(dashes, 0)
	c.doc.SetLineWidth(c.width.Points())
	c.path(path, "D")
}

func (c *pdfCanvas) Fill(path vg.Path) { c.path(path, "F") }

func (c *pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.dip()
	c.doc.SetFontSize(face.Font.Size.Points())
	x, y := c.place(at)
	c.doc.TransformBegin()
	c.doc.TransformRotate(c.turn*180/math.Pi, x, y)
	c.doc.Text(x, y, strings.Map(func(r rune) rune {
		if r > 0xffff { // the library's strings have 16 bits a character
			return unicode.ReplacementChar
		}
		return r
	}, text))
	c.doc.TransformEnd()
}

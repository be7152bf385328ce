package chart

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"strconv"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// svgCanvas writes SVG that is also valid inside HTML, with no style, script or id.
type svgCanvas struct {
	brush
	bytes.Buffer
}

func newSVG(w, h vg.Length, zoom float64, title string) *svgCanvas {
	c := &svgCanvas{brush: brush{height: h}}
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%.5[4]gpt" height="%.5[5]gpt" viewBox="0 0 %.5[1]g %.5[2]g" role="img" aria-label="%[3]s"`,
		w.Points(), h.Points(), html.EscapeString(oneLine(title)), zoom*w.Points(), zoom*h.Points())
	c.WriteString(` font-family="'Liberation Sans',Arial,Helvetica,sans-serif" fill="none" stroke-linejoin="round">` + "\n")
	return c
}

func (c *svgCanvas) finish() []byte {
	c.WriteString("</svg>\n")
	return c.Bytes()
}

func (c *svgCanvas) number(v float64) {
	c.Write(strconv.AppendFloat(c.AvailableBuffer(), math.Round(100*v)/100+0, 'f', -1, 64))
}

func (c *svgCanvas) path(path vg.Path) {
	c.WriteString(`<path d="`)
	for _, part := range path {
		switch part.Type {
		case vg.CloseComp:
			c.WriteByte('Z')
			continue
		case vg.MoveComp:
			c.WriteByte('M')
		default:
			c.WriteByte(' ')
		}
		x, y := c.place(part.Pos)
		c.number(x)
		c.WriteByte(',')
		c.number(y)
	}
	c.WriteByte('"')
}

func (c *svgCanvas) paint(attribute string) {
	fmt.Fprintf(c, ` %s="%s"`, attribute, hex(c.colour))
	if c.colour.A < 255 {
		fmt.Fprintf(c, ` opacity="%.2f"`, c.opacity())
	}
}

func (c *svgCanvas) Stroke(path vg.Path) {
	c.path(path)
	c.paint("stroke")
	fmt.Fprintf(c, ` stroke-width="%.2g"`, c.width.Points())
	if len(c.dashes) > 0 {
		c.WriteString(` stroke-dasharray="`)
		for i, length := range c.dashes {
			if i > 0 {
				c.WriteByte(' ')
			}
			c.number(length.Points())
		}
		c.WriteByte('"')
	}
	c.WriteString("/>\n")
}

func (c *svgCanvas) Fill(path vg.Path) {
	c.path(path)
	c.paint("fill")
	c.WriteString("/>\n")
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	x, y := c.place(at)
	if c.turn == 0 {
		fmt.Fprintf(c, `<text x="%.2f" y="%.2f"`, x, y)
	} else {
		fmt.Fprintf(c, `<text transform="translate(%.2f %.2f) rotate(%.0f)"`, x, y, -c.turn*180/math.Pi)
	}
	c.paint("fill")
	// The layout has left room for Liberation Sans. Another font is fitted to that.
	if !foreign(face, text) {
		fmt.Fprintf(c, ` textLength="%.2f" lengthAdjust="spacingAndGlyphs"`, face.Width(text).Points())
	}
	fmt.Fprintf(c, ` font-size="%g">%s</text>`+"\n", face.Font.Size.Points(), html.EscapeString(text))
}

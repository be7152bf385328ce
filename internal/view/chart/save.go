package chart

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Format is a kind of picture file, named by its extension.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PNG Format = "png"
	PDF Format = "pdf"
	TeX Format = "tex" // for pgfplots
)

// ParseFormats checks the names of formats, as a user gave them.
func ParseFormats(names []string) (formats []Format, err error) {
	for _, name := range names {
		format := Format(strings.ToLower(strings.TrimPrefix(strings.TrimSpace(name), ".")))
		if format == "pgfplots" || format == "pgf" || format == "tikz" {
			format = TeX
		} else if !slices.Contains([]Format{SVG, PNG, PDF, TeX}, format) {
			return nil, fmt.Errorf("%q is not a format; choose from svg, png, pdf and tex", name)
		}
		if !slices.Contains(formats, format) {
			formats = append(formats, format)
		}
	}
	return formats, nil
}

// Inline returns the figure as an svg element for an HTML page, without its title.
func (f *Figure) Inline() string {
	svg, _ := f.Framed()
	return svg
}

// Frame tells where an upright figure's X axis lies.
type Frame struct {
	// Left and Right are its ends, as parts of the width, and From and To the values there.
	Left  float64 `json:"left"`
	Right float64 `json:"right"`
	From  float64 `json:"from"`
	To    float64 `json:"to"`
}

// Framed is Inline, for a page that lets its reader point at values.
func (f *Figure) Framed() (string, Frame) {
	l := f.layout(false, usualWidth)
	c := newSVG(l.width, l.height(), 1, f.Title)
	l.draw(draw.NewCanvas(c, l.width, l.height()))
	return string(c.finish()), Frame{float64(l.from / l.width), float64(l.to / l.width), l.x.low / l.stretch, l.x.high / l.stretch}
}

// Printer makes picture files.
type Printer struct {
	Formats []Format
	Size
	Untitled bool

	unset map[Format][]string // the texts that could not be set
}

// Render returns a picture file of one figure, or of several, two to a row.
func (p *Printer) Render(format Format, figures ...*Figure) (_ []byte, err error) {
	var missing []string
	defer func() {
		if p.unset == nil {
			p.unset = map[Format][]string{}
		}
		p.unset[format] = append(p.unset[format], missing...)
	}()
	if format == TeX {
		return renderTeX(p.Size, figures, &missing), nil
	}
	s, out := newSheet(figures, p.room()), bytes.Buffer{}
	switch format {
	case SVG:
		c := newSVG(s.width, s.height, p.zoom(), s.title)
		s.draw(c)
		return c.finish(), nil
	case PDF:
		c := newPDF(s.width, s.height, p.zoom())
		s.draw(outlined{c, &missing})
		err = c.finish(&out)
	default:
		c := vgimg.NewWith(vgimg.UseWH(s.width, s.height), vgimg.UseDPI(int(math.Round(p.dpi()*p.zoom()))))
		s.draw(outlined{c, &missing})
		err = writePNG(&out, c.Image())
	}
	return out.Bytes(), err
}

// dpi is that of print for a figure that has been given a size.
func (p *Printer) dpi() float64 {
	if p.Width > 0 {
		return 300
	}
	return 200
}

// Warnings tells of text that the pictures so far could not show.
func (p *Printer) Warnings() (all []string) {
	if texts := slices.Concat(p.unset[PNG], p.unset[PDF]); len(texts) > 0 {
		all = append(all, fmt.Sprintf("no font on this system has all the characters of %q, so they are blank in PNG and PDF; install one, such as Noto Sans, or use SVG (--format svg)", texts[0]))
	}
	if texts := p.unset[TeX]; len(texts) > 0 {
		all = append(all, fmt.Sprintf("pdfLaTeX sets some characters of %q as question marks; use LuaLaTeX or XeLaTeX with a font that has them, or SVG", texts[0]))
	}
	return all
}

// sheet places figures on white.
type sheet struct {
	title         string
	width, height vg.Length
	layouts       []*layout
	tops          []vg.Length // measured down from the sheet's
}

func newSheet(figures []*Figure, width vg.Length) *sheet {
	s := &sheet{width: width * vg.Length(min(len(figures), 2))}
	var titles []string
	for row := range slices.Chunk(figures, 2) {
		top := s.height
		for _, f := range row {
			l := f.layout(true, width)
			s.layouts, s.tops, titles = append(s.layouts, l), append(s.tops, top), append(titles, f.Title)
			s.height = max(s.height, top+l.height())
		}
	}
	s.title = strings.Join(titles, "; ")
	return s
}

func (s *sheet) draw(canvas vg.Canvas) {
	c := draw.NewCanvas(canvas, s.width, s.height)
	c.SetColor(paper)
	c.Fill(c.Path())
	for i, l := range s.layouts {
		left := l.width * vg.Length(i%2)
		l.draw(draw.Crop(c, left, left+l.width-s.width, 0, -s.tops[i]))
	}
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN]+`)

// FileName is the stem of the figure's files.
func (f *Figure) FileName() string {
	name := []rune(strings.Trim(unsafeInName.ReplaceAllString(strings.ToLower(f.Name), "-"), "-"))
	if len(name) == 0 {
		return "figure"
	}
	return string(name[:min(len(name), 56)])
}

// Save writes each figure into dir, in each format and as CSV, and returns the
// paths. Figures of one name are numbered.
func (p *Printer) Save(dir string, figures ...*Figure) (paths []string, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	taken := map[string]bool{}
	for _, f := range figures {
		name := f.FileName()
		for n := 2; taken[name]; n++ {
			name = fmt.Sprintf("%s-%d", f.FileName(), n)
		}
		if taken[name] = true; p.Untitled {
			f = new(*f)
			f.Title = ""
		}
		for _, format := range append(slices.Clone(p.Formats), "csv") {
			data := f.CSV()
			if format != "csv" {
				if data, err = p.Render(format, f); err != nil {
					return paths, fmt.Errorf("cannot draw %s.%s: %w", name, format, err)
				}
			}
			path := filepath.Join(dir, name+"."+string(format))
			if err := os.WriteFile(path, data, 0o666); err != nil {
				return paths, err
			}
			paths = append(paths, path)
		}
	}
	return paths, nil
}

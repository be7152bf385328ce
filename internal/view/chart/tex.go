package chart

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// A file of pgfplots is a whole document, unless the document that reads it has loaded pgfplots.
const texHead = `% Read this with \input after \usepackage{pgfplots}, or compile it alone.
\ifdefined\pgfplotsset\def\aoilabend{}\else
\documentclass{article}\usepackage[margin=1cm]{geometry}\usepackage{pgfplots}\pagestyle{empty}
\def\aoilabend{\end{document}}\begin{document}\noindent
\fi
`

// texWriter writes a layout as an axis of pgfplots.
type texWriter struct {
	*bytes.Buffer
	*layout
	zoom    float64
	missing *[]string
}

func renderTeX(size Size, figures []*Figure, missing *[]string) []byte {
	out := bytes.NewBufferString(texHead)
	for i, f := range figures {
		if i > 0 {
			out.WriteString(`\hspace{0pt}%` + "\n")
		}
		texWriter{out, f.layout(true, size.room()), size.zoom(), missing}.picture()
	}
	out.WriteString("\\aoilabend\n")
	return out.Bytes()
}

func (w texWriter) printf(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

func (w texWriter) font(size float64) string {
	return fmt.Sprintf(`\fontsize{%.3g}{%.3g}\selectfont`, size*w.zoom, 1.2*size*w.zoom)
}

func (w texWriter) picture() {
	across, up := w.x, w.y
	if w.Sideways {
		across, up = up, across
	}
	left, columns := 42*w.zoom, max(1, int(w.width/(1.1*w.legend.widest()+entryGap)))
	if len(up.Categories) > 0 {
		left = 0.42 * w.width.Points() * w.zoom
	}
	w.printf(`\begin{tikzpicture}`)
	w.printf(`\begin{axis}[compat=1.14, scale only axis, width=%.1fpt, height=%.1fpt, axis lines*=left, tick align=outside, scaled ticks=false,`,
		w.width.Points()*w.zoom-left-8, (w.plotHeight().Points()-32)*w.zoom)
	w.printf(`  unbounded coords=jump, %smajorgrids, grid style={black!10}, label style={font=%s}, tick label style={font=%s},`,
		map[bool]string{false: "y", true: "x"}[w.Sideways], w.font(labelSize), w.font(smallSize))
	if w.titled {
		w.printf(`  title={%s}, title style={font=%s},`, w.text(fit(lettering(titleSize, ink), w.Title, w.width-40)), w.font(titleSize))
	}
	w.axis("x", across, w.width-40, false)
	w.axis("y", up, w.plotHeight()-30, true)
	w.printf(`  legend columns=%d, legend cell align=left, legend style={/tikz/every even column/.append style={column sep=6pt}, at={(xticklabel cs:0.5,%.0fpt)}, anchor=north, xshift=-%.0fpt, draw=none, font=%s}]`,
		columns, 14*w.zoom, left/2, w.font(smallSize))
	for _, gap := range w.Gaps {
		if from, to, ok := w.span(gap); ok {
			w.printf(`\fill[black!8] %s rectangle %s node[midway, rotate=90, black!60, font=%s] {%s};`, w.at(from, w.y.low), w.at(to, w.y.high), w.font(smallSize), w.text(gap.Label))
		}
	}
	for i := range w.Series {
		w.series(&w.Series[i])
	}
	for i, rule := range w.Rules {
		if rule.OnX && w.x.shows(rule.At) {
			w.printf(`\draw[%s] %s -- %s;`, w.line(rulePen(i)), w.at(rule.At, w.y.low), w.at(rule.At, w.y.high))
		} else if !rule.OnX && w.y.shows(rule.At) {
			w.printf(`\draw[%s] %s -- %s;`, w.line(rulePen(i)), w.at(w.x.low, rule.At), w.at(w.x.high, rule.At))
		}
	}
	for _, e := range slices.Concat(w.legend.rows...) {
		w.entry(e)
	}
	w.printf("\\end{axis}\n\\end{tikzpicture}%%")
}

func (w texWriter) axis(name string, s *scale, length vg.Length, upright bool) {
	var a plot.Axis
	s.apply(&a, length, upright, w.width)
	var places, labels []string
	for _, tick := range a.Tick.Marker.Ticks(0, 0) {
		if !tick.IsMinor() {
			places, labels = append(places, texNumber(s.unwarp(tick.Value))), append(labels, "{"+w.text(tick.Label)+"}")
		}
	}
	w.printf(`  %[1]slabel={%s}, %[1]smin=%[3]s, %[1]smax=%[4]s, %[1]stick={%[5]s}, %[1]sticklabels={%[6]s},`,
		name, w.text(a.Label.Text), texNumber(s.low), texNumber(s.high), strings.Join(places, ","), strings.Join(labels, ","))
	if s.Log {
		w.printf(`  %smode=log,`, name)
	} else if upright && len(s.Categories) > 0 {
		w.printf(`  y dir=reverse,`)
	}
}

func texNumber(v float64) string { return strconv.FormatFloat(v, 'g', 8, 64) }

// at places a value. One far outside is brought nearer, since TeX's lengths end at a few metres.
func (w texWriter) at(x, y float64) string {
	near := func(s *scale, v float64) string {
		low, high := s.warp(s.low), s.warp(s.high)
		return texNumber(s.unwarp(min(max(s.warp(v), low-5*(high-low)), high+5*(high-low))))
	}
	if w.Sideways {
		return "(" + near(w.y, y) + "," + near(w.x, x) + ")"
	}
	return "(" + near(w.x, x) + "," + near(w.y, y) + ")"
}

func (w texWriter) plot(options string, points []string) {
	if len(points) > 0 {
		w.printf(`\addplot[forget plot, %s] coordinates {`, options)
		for row := range slices.Chunk(points, 5) {
			w.printf("  %s", strings.Join(row, " "))
		}
		w.printf("};")
	}
}

func (w texWriter) series(s *Series) {
	p, shown := s.pen(), func(p Point) bool { return w.y.shows(p.Y) }
	if s.Kind == Band {
		shown = func(p Point) bool { return p.Low <= p.High }
	}
	offset, width := w.lane(s)
	spacing := s.spacing(w.x)
	for _, run := range w.runs(s.Points, shown) {
		var points []string
		for i, v := range run {
			x := func(shift float64) float64 { return w.x.unwarp(w.x.warp(v.X) + spacing*(offset+shift)) }
			switch s.Kind {
			case Band:
				points = slices.Insert(points, i, w.at(v.X, v.High), w.at(v.X, v.Low))
			case Bars:
				w.printf(`\fill[%s] %s rectangle %s;`, texColour(p.area(Bars)), w.at(x(-0.47*width), 0), w.at(x(0.47*width), v.Y))
			case Markers:
				points = append(points, w.at(x(0), v.Y))
			default:
				if s.Kind == Steps && i > 0 {
					points = append(points, w.at(v.X, run[i-1].Y))
				}
				points = append(points, w.at(v.X, v.Y))
			}
			if v.hasInterval() && (s.Kind == Bars || s.Kind == Markers) {
				w.printf(`\draw[%s, line width=%.2fpt] %s -- %s;`, texColour(p.colour()), 0.8*w.zoom, w.at(x(0), v.Low), w.at(x(0), v.High))
			}
		}
		switch {
		case s.Kind == Band:
			w.plot("draw=none, fill, "+texColour(p.area(Band)), points)
		case s.Kind == Markers || len(points) == 1:
			w.plot("only marks, "+w.marker(p), points)
		case s.Look == Marked:
			w.plot(fmt.Sprintf("%s, %s, mark repeat=%d", w.line(p), w.marker(p), 1+len(points)/markersPerLine), points)
		case s.Look == Dashed && !w.oneStyle():
			w.plot(fmt.Sprintf("%s, %s, mark indices={%d}", w.line(p), w.marker(pen{s.Style, Own}), len(points)), points)
		default:
			w.plot(w.line(p)+", no marks", points)
		}
	}
}

func (w texWriter) entry(e entry) {
	var line, marker, area string
	for _, s := range e.samples {
		if s.kind == Band || s.kind == Bars {
			area = "area legend, draw=none, fill, " + texColour(s.area(s.kind))
		} else if s.kind != Markers {
			line = w.line(s.pen)
		}
		if s.kind == Markers || s.look == Marked {
			marker = ", " + w.marker(s.pen)
		}
	}
	if line == "" && marker != "" {
		line = "only marks"
	}
	w.printf(`\addlegendimage{%s%s}\addlegendentry{%s}`, cmp.Or(line, area), marker, w.text(e.text))
}

func texColour(c color.NRGBA) string {
	text := fmt.Sprintf("color={rgb,255:red,%d;green,%d;blue,%d}", c.R, c.G, c.B)
	if c.A < 255 {
		text += fmt.Sprintf(", opacity=%.2f", float64(c.A)/255)
	}
	return text
}

func (w texWriter) line(p pen) string {
	style := p.line()
	text := fmt.Sprintf("%s, line width=%.2fpt, line join=round", texColour(style.Color.(color.NRGBA)), style.Width.Points()*w.zoom)
	for i, length := range style.Dashes {
		if i == 0 {
			text += ", dash pattern="
		}
		text += fmt.Sprintf("%s %.1fpt ", [...]string{"on", "off"}[i%2], length.Points()*w.zoom)
	}
	return text
}

// texShapes are the shapes, as a mark and its angle.
var texShapes = []struct {
	mark  string
	angle int
}{{"", 0}, {"square", 0}, {"triangle", 0}, {"square", 45}, {"triangle", 180}, {"triangle", -90}}

func (w texWriter) marker(p pen) string {
	shape, size := texShapes[max(p.style, 0)%len(texShapes)], markerRadius.Points()*w.zoom
	size *= map[string]float64{"": 0.85, "square": 0.75, "triangle": 1.15}[shape.mark]
	switch p.look {
	case Pale:
		shape.mark, size = cmp.Or(shape.mark, "o"), 1.6*size
	case Dashed:
		shape.mark, shape.angle, size = map[bool]string{false: "-", true: "|"}[w.Sideways], 0, 2*markerRadius.Points()*w.zoom
	case Dotted:
		shape.mark, shape.angle = "x", 0
	default:
		shape.mark += "*"
	}
	return fmt.Sprintf("mark=%s, mark size=%.1fpt, mark options={solid, opacity=1, line width=%.2fpt, rotate=%d, %s}", shape.mark, size, 0.8*w.zoom, shape.angle, texColour(p.colour()))
}

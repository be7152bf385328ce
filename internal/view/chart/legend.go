package chart

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	rowHeight   vg.Length = 12.5
	sampleWidth vg.Length = 19
	entryGap    vg.Length = 11
	// maxEntries keeps a legend from outgrowing its plot.
	maxEntries = 24
)

// sample is what a series looks like.
type sample struct {
	pen
	kind Kind
}

type entry struct {
	text    string
	samples []sample
	width   vg.Length
}

// legend holds rows of entries.
type legend struct {
	rows     [][]entry
	sideways bool
	width    vg.Length
}

type entries []entry

func (list *entries) add(text string, s sample) {
	i := slices.IndexFunc(*list, func(e entry) bool { return e.text == text })
	if text == "" {
		return
	} else if i < 0 {
		i, *list = len(*list), append(*list, entry{text: text})
	}
	if e := &(*list)[i]; !slices.Contains(e.samples, s) {
		e.samples = append(e.samples, s)
	}
}

func (f *Figure) oneStyle() bool {
	return !slices.ContainsFunc(f.Series, func(s Series) bool { return s.Style != f.Series[0].Style })
}

func newLegend(f *Figure, width vg.Length) legend {
	var labels, variants entries
	oneStyle := f.oneStyle()
	for _, s := range f.Series {
		if len(s.Points) == 0 {
			continue
		}
		look := sample{s.pen(), s.Kind}
		if s.Look == Dashed && s.Kind <= Steps && !oneStyle { // its line ends in a marker
			labels.add(s.Label, sample{pen{s.Style, Own}, Markers})
		}
		if labels.add(s.Label, look); !oneStyle {
			look.style = Grey
		}
		variants.add(s.Variant, look)
	}
	for i := range labels {
		labels[i].keepMainSamples()
	}
	if more := len(labels) - maxEntries; more > 1 {
		labels = append(labels[:maxEntries], entry{text: fmt.Sprintf("and %d more", more)})
	}
	for i, rule := range f.Rules {
		variants.add(rule.Label, sample{rulePen(i), Line})
	}
	l := legend{sideways: f.Sideways, width: width}
	l.flow(labels)
	l.flow(variants[:min(len(variants), maxEntries)])
	return l
}

// keepMainSamples leaves a label one line or area, and one marker, so that it can be
// told in grey. The variants' entries explain its other looks.
func (e *entry) keepMainSamples() {
	rank := func(s sample) int {
		if s.kind == Band {
			return int(Dotted) + 1
		}
		return int(s.look)
	}
	var line, marker []sample
	for _, s := range slices.SortedStableFunc(slices.Values(e.samples), func(a, b sample) int { return rank(a) - rank(b) }) {
		if s.kind != Markers && line == nil {
			line = []sample{s}
		} else if s.kind == Markers && marker == nil {
			marker = []sample{s}
		}
	}
	if e.samples = line; line == nil || line[0].look != Marked && line[0].kind != Bars {
		e.samples = append(line, marker...)
	}
}

func (l legend) widest() (width vg.Length) {
	for _, e := range slices.Concat(l.rows...) {
		width = max(width, e.width)
	}
	return width
}

// flow appends the entries on as many rows as they need.
func (l *legend) flow(list entries) {
	style, used := lettering(smallSize, ink), l.width
	for _, e := range list {
		e.text = fit(style, e.text, l.width-sampleWidth-4)
		e.width = sampleWidth + 4 + style.Width(e.text)
		if used+e.width > l.width {
			l.rows, used = append(l.rows, nil), 0
		}
		l.rows[len(l.rows)-1] = append(l.rows[len(l.rows)-1], e)
		used += e.width + entryGap
	}
}

func (l legend) height() vg.Length {
	if len(l.rows) == 0 {
		return 0
	}
	return 5 + rowHeight*vg.Length(len(l.rows))
}

func (l legend) draw(c draw.Canvas, top vg.Length) {
	style := lettering(smallSize, ink)
	for i, row := range l.rows {
		total := -entryGap
		for _, e := range row {
			total += e.width + entryGap
		}
		at := vg.Point{X: c.Center().X - total/2 + min(14, (l.width-total)/2), Y: top - 5 - rowHeight*(vg.Length(i)+0.5)}
		for _, e := range row {
			for _, s := range e.samples {
				s.draw(c, at, l.sideways)
			}
			c.FillText(style, at.Add(vg.Point{X: sampleWidth + 4, Y: -3.8}), e.text)
			at.X += e.width + entryGap
		}
	}
}

// draw starts at the left end of the sample's centre line.
func (s sample) draw(c draw.Canvas, at vg.Point, sideways bool) {
	switch s.kind {
	case Band, Bars:
		c.SetColor(s.area(s.kind))
		c.Fill(vg.Rectangle{Min: at.Add(vg.Point{X: 4, Y: -3.5}), Max: at.Add(vg.Point{X: sampleWidth, Y: 3.5})}.Path())
	case Line, Steps:
		c.StrokeLine2(s.line(), at.X, at.Y, at.X+sampleWidth, at.Y)
	}
	if s.kind == Bars {
		s.emboss(c, at.Add(vg.Point{X: sampleWidth/2 + 2}))
	} else if s.kind == Markers || s.look == Marked {
		s.marker(c, at.Add(vg.Point{X: sampleWidth / 2}), markerRadius, sideways)
	}
}

package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

const (
	// mostMarkers is how many pairs of a source and a policy fit a figure as markers.
	mostMarkers = 40
	// mostGroups is how many points a line over the sources has.
	mostGroups = 50
	// sourceRows is about the length of the table of sources.
	sourceRows = 200
	// mostAgeDistributions sources get a figure of their own.
	mostAgeDistributions = 4
)

func (v *view) sources() page.Section {
	section := page.Section{Title: "Sources"}
	most := 0
	for _, e := range v.drawn {
		most = max(most, e.SourceCount())
	}
	add := func(figures []*chart.Figure) { section.Figures = append(section.Figures, figures...) }
	if most > 1 {
		add(v.bySource(v.drawn, most, summary.Age, "Mean age by source", v.meanAxis(summary.Age)))
		for name, entries := range groupBy(v.drawn, (*entry).objectiveName) {
			if key := entries[0].Objective; slices.ContainsFunc(entries, (*entry).objectiveAddsToAge) {
				add(v.bySource(entries, most, key, "Mean "+name+" by source", v.meanAxis(name)))
			}
		}
		add(v.bySource(v.drawn, most, summary.Share, "Share of the transmissions", chart.Axis{Label: "share", Zero: true}))
	}
	add(v.bySource(v.drawn, most, summary.VirtualQueue, "Virtual queues", v.meanAxis("virtual queue")))
	for source := range min(most, mostAgeDistributions) {
		add(v.ageDistribution(source))
	}
	if most > 1 {
		section.Tables = tables(v.sourceTable())
	}
	return section
}

// objectiveAddsToAge reports whether some source's objective differs from its age.
func (e *entry) objectiveAddsToAge() bool {
	const enough = 1000 // of very many sources
	for i := 0; i < e.SourceCount(); i += 1 + e.SourceCount()/enough {
		metrics := e.Source(i).Metrics
		if change := value(summary.Change(latest(metrics.Get(summary.Age)), latest(metrics.Get(e.Objective)))); math.Abs(change) > 1e-9 {
			return true
		}
	}
	return false
}

// bySource draws one metric of each source: as markers if there is room, or else as lines.
func (v *view) bySource(entries []*entry, sources int, key, title string, y chart.Axis) []*chart.Figure {
	frame := chart.Figure{Name: key + " by source", Title: title, X: chart.Axis{Label: "source", Integer: true}, Y: y}
	roomy := sources*min(len(entries), chart.Colours) <= mostMarkers
	if roomy {
		for i := range sources {
			frame.X.Categories = append(frame.X.Categories, strconv.Itoa(i))
			if e := entries[0]; len(v.runs) == 1 && i < e.SourceCount() && e.Source(i).Name != "" {
				frame.X.Categories[i], frame.X.Label, frame.Sideways = e.Source(i).Name, "", true
			}
		}
	} else if sources > mostGroups {
		frame.Caption = fmt.Sprintf("Each %d neighbouring sources give one point: the line is their mean, and the band spans the lowest to the highest.", (sources-1)/mostGroups+1)
	}
	if key == summary.VirtualQueue {
		frame.Y.Zero, frame.Caption = true, "A source's mean debt against its age limit. A queue that stays bounded means that the limit is kept."
	}
	return overlay(frame, entries, func(e *entry) []chart.Series {
		at, metrics := make([]float64, e.SourceCount()), make([]summary.Metric, e.SourceCount())
		for i, m := range e.Each(key) {
			at[i], metrics[i] = float64(i), m
		}
		series := columns(e.label, e.style, at, metrics)
		if roomy {
			return series
		}
		return asLines(series, sources)
	})
}

// asLines turns a metric's markers into lines over the sources, without the
// twin's if there is a measured one. Crowded sources are drawn in groups.
func asLines(markers []chart.Series, sources int) (lines []chart.Series) {
	for i, s := range markers {
		last := i == len(markers)-1
		if s.Variant == inTwin && !last {
			continue
		}
		if s.Kind, s.Points = chart.Line, grouped(s.Points, (sources-1)/mostGroups+1); s.Variant == measured {
			s.Look = chart.Marked
		}
		if last && sources > mostGroups {
			lines = slices.Insert(lines, 0, chart.Series{Label: s.Label, Variant: "range", Style: s.Style, Kind: chart.Band, Points: s.Points})
		}
		lines = append(lines, s)
	}
	return lines
}

// ageDistribution draws how a source's slots divide among the ages up to the cap.
func (v *view) ageDistribution(source int) []*chart.Figure {
	frame := chart.Figure{
		Name: fmt.Sprintf("ages of source %d", source), Title: fmt.Sprintf("Ages of source %d", source),
		X: v.timeAxis("age"), Y: chart.Axis{Label: "share of slots", Zero: true}, Caption: "The last age is the cap, which gathers all higher ones.",
	}
	points := func(shares []float64) (points []chart.Point) {
		for age, share := range shares {
			if age > 0 || share > 0 {
				points = append(points, chart.Point{X: float64(age), Y: share})
			}
		}
		return grouped(points, len(points)/v.resolution+1)
	}
	return overlay(frame, v.drawn, func(e *entry) []chart.Series {
		if source >= e.SourceCount() || e.Source(source).AgeDistribution == nil {
			return nil
		}
		d := e.Source(source).AgeDistribution
		series := []chart.Series{e.series(inTheory, chart.Line, chart.Dashed, points(d.Theory))}
		switch {
		case d.Measured == nil:
			return append(series, e.series(inTwin, chart.Line, chart.Pale, points(d.Simulated)))
		case len(d.Measured) > mostMarkers:
			return append(series, e.series(measured, chart.Line, chart.Marked, points(d.Measured)))
		}
		return append(series, e.series(measured, chart.Markers, chart.Own, points(d.Measured)))
	})
}

func (v *view) sourceTable() page.Table {
	t := page.Table{
		Title:   "Mean age of each source",
		Columns: slices.Concat([]string{v.subject(), "Source"}, metricColumns, []string{"Peak age", "Share", "Virtual queue", "Parameters"}),
	}
	var legend summary.Legend
	most := max(2, sourceRows/len(v.entries))
	for _, e := range v.entries {
		name, sources, ages := e.cell(), make([]int, e.SourceCount()), make([]float64, e.SourceCount())
		for i, m := range e.Each(summary.Age) {
			sources[i], ages[i] = i, value(latest(m))
		}
		if len(sources) > most {
			slices.SortFunc(sources, func(a, b int) int { return cmp.Or(cmp.Compare(ages[b], ages[a]), a-b) })
			t.Title, t.Note = fmt.Sprintf("The %d sources with the highest age", most), "“aoilab report DIR --json” gives every source."
		}
		for _, i := range first(sources, most) {
			s := e.Source(i)
			row := append([]page.Cell{name, page.Text(legend.Mark(cmp.Or(s.Name, strconv.Itoa(s.Source)), s.Basis))}, e.metricCells(summary.Age, s.Metrics.Get(summary.Age))...)
			for _, key := range []string{summary.PeakAge, summary.Share, summary.VirtualQueue} {
				row = append(row, numberCell(e.observed(s.Metrics.Get(key)), nil))
			}
			t.Rows, name = append(t.Rows, append(row, page.Text(pairs(s.Parameters)))), page.Cell{}
		}
	}
	t.Note = strings.TrimSpace(t.Note + " " + strings.Join(legend, ". "))
	t.Folded = len(t.Rows) > longestTable
	return t
}

package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

const (
	// mostDrawn policies get curves, as many to a figure as there are colours. Tables hold them all.
	mostDrawn = 3 * chart.Colours
	// fewDrawn curves leave room for their twins beside them.
	fewDrawn = 4
)

// run is a stored run with what the report needs of its scenario.
type run struct {
	*record.Run
	name     string
	scenario struct {
		Description string
		AgeCap      float64 `json:"age_cap"`
		Feedback    struct{ Delay json.RawMessage }
		Time        string

		Penalty, Sources, Costs json.RawMessage
	}
}

// entry is one policy of one run.
type entry struct {
	*summary.Result
	run   *run
	index int // in the run
	label string
	style int
	// real and twin are nil unless the entry is drawn and the record has rows of it.
	// A stored simulation has only its twin, which takes the place of real.
	real, twin *digest
}

// view is what a page is about.
type view struct {
	runs    []*run
	entries []*entry
	drawn   []*entry
	// resolution is the most points in a curve.
	resolution int
}

func newView(stored []*record.Run) *view {
	v := &view{resolution: 400}
	for i, name := range runNames(stored) {
		r := &run{Run: stored[i], name: name}
		_ = json.Unmarshal(r.Summary.Resolved, &r.scenario) // recorded traffic has none
		v.runs = append(v.runs, r)
		for j := range r.Summary.Results {
			e := &entry{Result: &r.Summary.Results[j], run: r, index: j, style: len(v.entries)}
			if e.label = e.Policy; len(stored) > 1 {
				e.label = name + ": " + e.Policy
			}
			v.entries = append(v.entries, e)
		}
	}
	v.drawn = slices.Clone(v.entries)
	if len(v.drawn) > mostDrawn {
		rank := func(e *entry) float64 { return *cmp.Or(latest(e.objective()), new(math.Inf(1))) }
		slices.SortStableFunc(v.drawn, func(a, b *entry) int { return cmp.Compare(rank(a), rank(b)) })
		v.drawn = v.drawn[:mostDrawn]
		slices.SortFunc(v.drawn, func(a, b *entry) int { return a.style - b.style })
		for _, e := range v.entries {
			e.style = max(slices.Index(v.drawn, e), chart.Grey)
		}
	}
	if len(v.drawn) > chart.Colours {
		v.resolution = 120
	}
	return v
}

// runNames returns the shortest names that tell the runs apart: their
// scenarios, their folders, or their folders with a number.
func runNames(runs []*record.Run) (names []string) {
	for _, name := range []func(int, *record.Run) string{
		func(_ int, r *record.Run) string { return r.Summary.Scenario },
		func(_ int, r *record.Run) string { return filepath.Base(string(r.Folder)) },
		func(i int, r *record.Run) string { return fmt.Sprintf("%s (%d)", filepath.Base(string(r.Folder)), i+1) },
	} {
		names = names[:0]
		for i, r := range runs {
			names = append(names, name(i, r))
		}
		if len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(runs) {
			break
		}
	}
	return names
}

func (e *entry) objective() summary.Metric { return e.Metrics.Get(e.Objective) }

// latest is a metric's most real value.
func latest(m summary.Metric) *float64 { return cmp.Or(m.Measured, m.Simulated, m.Expected()) }

// objectiveName is what an axis calls the entry's objective.
func (e *entry) objectiveName() string { return summary.Describe(e.RankedBy()).Name }

// objectiveScale is the same for entries whose objectives can share an axis.
func (e *entry) objectiveScale() string {
	scale := e.objectiveName() + e.definition(e.RankedBy())
	if !e.IsTime(e.Objective) {
		scale += e.run.Summary.Unit.String()
	}
	return scale
}

// cell names the entry in a table.
func (e *entry) cell() page.Cell {
	cell := page.Cell{Text: cmp.Or(e.label, e.Kind, "policy")}
	if e.style != chart.Grey {
		cell.Style = &e.style
	}
	return cell
}

// series returns the entry's curve in one variant.
func (e *entry) series(variant string, kind chart.Kind, look chart.Look, points []chart.Point) chart.Series {
	return chart.Series{Label: e.label, Variant: e.named(variant), Style: e.style, Kind: kind, Look: look, Points: points}
}

// subject is what a table calls its entries.
func (v *view) subject() string {
	if slices.ContainsFunc(v.runs, func(r *run) bool { return r.Summary.Mode != summary.Analyze }) {
		return "Policy"
	}
	return "Flow"
}

func (v *view) sameUnit() bool {
	s := v.runs[0].Summary
	return !slices.ContainsFunc(v.runs, func(r *run) bool { return r.Summary.Unit != s.Unit || r.Summary.Slotted != s.Slotted })
}

// timeUnit is the unit of an axis of ages or times.
func (v *view) timeUnit() string {
	s := v.runs[0].Summary
	switch {
	case !v.sameUnit():
		return ownUnits
	case s.Slotted:
		return "slots"
	}
	if whole, ok := strings.CutPrefix(s.Unit.String(), "1"); ok && !strings.ContainsAny(whole, "0123456789") {
		return whole // ms, for a unit of 1ms
	}
	return fmt.Sprintf("units of %v", s.Unit)
}

// timeLength is the real length of that unit, unless times are to be drawn as they are.
func (v *view) timeLength() timing.Unit {
	if s := v.runs[0].Summary; v.sameUnit() && !s.Slotted {
		return s.Unit
	}
	return 0
}

func (v *view) timeAxis(label string) chart.Axis {
	whole := !slices.ContainsFunc(v.runs, func(r *run) bool { return !r.Summary.Slotted })
	return chart.Axis{Label: label, Unit: v.timeUnit(), Length: v.timeLength(), Zero: true, Integer: whole}
}

// meanAxis is for the mean of a metric, which has the unit of time if it is an age.
func (v *view) meanAxis(name string) chart.Axis {
	axis := chart.Axis{Label: "mean " + name}
	switch metric := summary.Named(name); {
	case metric.IsTime:
		axis.Unit, axis.Length = v.timeUnit(), v.timeLength()
	case metric.Key == summary.Cost:
		axis.Unit = "per slot"
	}
	return axis
}

// overlay draws each entry's series on a copy of frame, with a new copy
// whenever the colours run out. Entries without points are left out.
func overlay(frame chart.Figure, entries []*entry, curves func(*entry) []chart.Series) (figures []*chart.Figure) {
	var each [][]chart.Series
	var common commonTime
	for i, e := range entries {
		if i == 0 {
			common = shareTime(&frame, e.run.Summary.Unit)
		}
		if series := slices.DeleteFunc(curves(e), func(s chart.Series) bool { return len(s.Points) == 0 }); len(series) > 0 {
			each = append(each, common.convert(e, series))
		}
	}
	for group := range slices.Chunk(each, chart.Colours) {
		f := frame
		if f.Series = slices.Concat(group...); len(each) > chart.Colours {
			f.Title += fmt.Sprintf(" (%d of %d)", len(figures)+1, (len(each)-1)/chart.Colours+1)
		}
		// A legend need not name the only variant.
		if !slices.ContainsFunc(f.Series, func(s chart.Series) bool { return s.Variant != measured }) {
			for i := range f.Series {
				f.Series[i].Variant = ""
			}
		}
		figures = append(figures, &f)
	}
	return figures
}

// recorded returns an entry's curve from the real run, over its twin's if there is room.
func (v *view) recorded(e *entry, kind chart.Kind, points func(*digest) []chart.Point) (series []chart.Series) {
	if e.twin != nil && (len(v.drawn) <= fewDrawn || e.real == nil) {
		series = append(series, e.series(inTwin, kind, chart.Pale, points(e.twin)))
	}
	if e.real != nil {
		series = append(series, e.series(measured, kind, chart.Marked, points(e.real)))
	}
	return series
}

// groupBy splits entries by a key, in the order in which the keys first appear.
func groupBy(entries []*entry, key func(*entry) string) iter.Seq2[string, []*entry] {
	return func(yield func(string, []*entry) bool) {
		var keys []string
		groups := map[string][]*entry{}
		for _, e := range entries {
			k := key(e)
			if groups[k] == nil {
				keys = append(keys, k)
			}
			groups[k] = append(groups[k], e)
		}
		for _, k := range keys {
			if !yield(k, groups[k]) {
				return
			}
		}
	}
}

// named keeps a simulation's curves from being called measured.
func (e *entry) named(variant string) string {
	if variant == measured && e.run.Summary.Mode == summary.Sim {
		return inTwin
	}
	return variant
}

// observed is a metric's value in the real run, or in a stored simulation.
func (e *entry) observed(m summary.Metric) *float64 {
	if e.run.Summary.Mode == summary.Sim {
		return m.Simulated
	}
	return m.Measured
}

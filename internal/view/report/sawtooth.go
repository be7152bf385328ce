package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// mostSawtooths figures are drawn, one for each policy.
const mostSawtooths = 8

// sawtooth is the path of one source's age.
type sawtooth struct {
	slotted    bool
	ageCap     float64
	path       []chart.Point
	deliveries int
}

func (r *run) newSawtooth() sawtooth {
	return sawtooth{slotted: r.Summary.Slotted, ageCap: r.scenario.AgeCap}
}

// shown is about how many teeth a figure has room for.
func (s *sawtooth) shown() int {
	if s.slotted {
		return 10
	}
	return 18
}

// add extends the path to a delivery. In slotted time it is to be drawn as steps.
func (s *sawtooth) add(now float64, u *summary.Update) {
	s.riseTo(now)
	s.path = append(s.path, chart.Point{X: now, Y: u.Age})
	s.deliveries++
}

// riseTo extends the path, if it has begun, through a time without deliveries.
func (s *sawtooth) riseTo(now float64) {
	if len(s.path) == 0 {
		return
	}
	last := s.path[len(s.path)-1]
	if !s.slotted {
		if now >= last.X {
			s.path = append(s.path, chart.Point{X: now, Y: last.Y + now - last.X})
		}
		return
	}
	// A long silence is drawn in larger steps, which end at its peak.
	rise := now - 1 - last.X
	for i, steps := 1.0, min(rise, 16); i <= steps; i++ {
		t := math.Round(rise * i / steps)
		s.path = append(s.path, chart.Point{X: last.X + t, Y: capped(last.Y+t, s.ageCap)})
	}
}

func (s *sawtooth) kind() chart.Kind {
	if s.slotted {
		return chart.Steps
	}
	return chart.Line
}

// until returns the path as far as the first point beyond end, for the figure to clip.
func (s *sawtooth) until(end float64) []chart.Point {
	if i := slices.IndexFunc(s.path, func(p chart.Point) bool { return p.X > end }); i >= 0 {
		path := slices.Clone(s.path[:i+1])
		if i > 0 {
			before := path[i-1]
			if path[i] = (chart.Point{X: end, Y: before.Y}); !s.slotted {
				path[i].Y += end - before.X
			}
		}
		return path
	}
	return s.path
}

func (v *view) ageOverTime() page.Section {
	peaks := chart.Figure{
		Name: "peaks", Title: "Peaks through the run", X: v.timeAxis("time"), Y: v.timeAxis("age"),
		Rules:   v.changeRules(),
		Caption: fmt.Sprintf("The highest peak of any source in each of up to %d equal stretches of time.", peakStretches),
	}
	text := "The age rises with time, and drops when a fresher update arrives."
	if slices.ContainsFunc(v.drawn, func(e *entry) bool { return e.twin != nil }) {
		text += " The twin meets the same delays and erasures, so the two part only as overhead adds up."
	}
	return page.Section{
		Title: "Age over time", Text: text, Tables: v.ownTables(recoveryTitle, summary.RecoveryNote, 2, (*summary.Summary).Recoveries),
		Figures: append(v.sawtooths(), overlay(peaks, v.drawn, func(e *entry) []chart.Series {
			if e.real == nil {
				return nil
			}
			return []chart.Series{e.series(measured, chart.Line, chart.Marked, e.real.peaks.points())}
		})...),
	}
}

// sawtooths shows the start of each policy's run, all on the same axes.
func (v *view) sawtooths() (figures []*chart.Figure) {
	shown := first(slices.DeleteFunc(slices.Clone(v.drawn), func(e *entry) bool { return e.real == nil || e.real.teeth.deliveries < 2 }), mostSawtooths)
	wanted, kept := 0.0, math.Inf(1)
	for _, e := range shown {
		teeth := &e.real.teeth
		end := teeth.path[len(teeth.path)-1].X
		wanted = max(wanted, end*min(1, float64(teeth.shown())/float64(teeth.deliveries)))
		if teeth.deliveries == mostTeeth {
			kept = min(kept, end)
		}
	}
	end, top := min(wanted, kept), 0.0
	for _, e := range shown {
		f := &chart.Figure{
			Name: e.sawtoothName(), Title: e.ageTitle(), X: v.timeAxis("time"), Y: v.timeAxis("age"),
			Caption: "The start of the run" + e.whichSource() + ".",
		}
		if e.twin != nil {
			f.Series = append(f.Series, e.teeth(inTwin, chart.Pale, e.twin.teeth.until(end), e.twin.teeth.kind()))
		}
		f.Series = append(f.Series, e.teeth(measured, chart.Solid, e.real.teeth.until(end), e.real.teeth.kind()))
		f.Rules = v.meanAgeRule(e)
		for _, s := range f.Series {
			for _, p := range s.Points {
				if p.Y > top {
					top = p.Y
				}
			}
		}
		figures = append(figures, f)
	}
	for _, f := range figures {
		for _, rule := range f.Rules {
			top = max(top, rule.At)
		}
	}
	for _, f := range figures {
		if f.X.Max, f.Y.Max = &end, new(1.05*top); len(figures) > 1 {
			f.Height = 150
		}
	}
	return figures
}

func (e *entry) sawtoothName() string { return "sawtooth " + e.label }

func (e *entry) ageTitle() string {
	if e.run.Summary.Mode == summary.Analyze {
		return "Age of " + e.label
	}
	return "Age under " + e.label
}

func (e *entry) whichSource() string {
	if e.SourceCount() > 1 && e.Source(0).Name != "" {
		return ", for " + e.Source(0).Name
	} else if e.run.Summary.Sources > 1 {
		return ", for source 0"
	}
	return ""
}

// teeth returns a sawtooth's series, which needs no label as the title has it.
func (e *entry) teeth(variant string, look chart.Look, path []chart.Point, kind chart.Kind) chart.Series {
	return chart.Series{Variant: e.named(variant), Style: e.style, Kind: kind, Look: look, Points: path}
}

// meanAgeRule marks the mean age of source 0: in theory, or else as measured.
func (v *view) meanAgeRule(e *entry) []chart.Rule {
	write := brief
	if unit := v.timeLength(); unit != 0 {
		write = func(x float64) string { return summary.RealTime(x, unit) }
	}
	m := e.Metrics.Get(summary.Age)
	if e.SourceCount() > 1 {
		m = e.Source(0).Metrics.Get(summary.Age)
	}
	if mean := m.Expected(); mean != nil {
		return []chart.Rule{{Label: "mean in theory, " + write(*mean), At: *mean}}
	} else if mean := e.observed(m); mean != nil {
		return []chart.Rule{{Label: "mean, " + write(*mean), At: *mean}}
	}
	return nil
}

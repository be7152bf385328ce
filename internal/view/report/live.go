package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// A live page reads this many rows from all over the record, and all in this many bytes at its end.
const (
	liveSamples = 500
	liveBytes   = 48 << 10
)

// glance is what a live page knows of one policy's rows.
type glance struct {
	means *thinned
	now   float64 // the time of its last row
	teeth []summary.Update
}

// Live returns a short page about a run that may be under way, from its summary
// and its record of that size. Its cost does not grow with the record, so it
// can be made every second beside the run.
func Live(s *summary.Summary, updates io.ReaderAt, size int64) *page.Page {
	v := newView([]*record.Run{{Summary: s}})
	seen, newest := make([]glance, len(s.Results)), -1
	drawn := 0
	if p := drawnSource(s); p != nil {
		drawn = p.Source
	}
	record.Glance(updates, size, liveSamples, liveBytes, func(u *summary.Update, recent bool) {
		if u.Policy < 0 || u.Policy >= len(seen) {
			return
		}
		g := &seen[u.Policy]
		if g.means == nil {
			g.means = newThinned(v.resolution, s.Duration*1.1, lastWins)
		}
		g.now, newest = counted(s, u.Delivered), u.Policy
		if g.means.add(g.now, runningMean(s, u)); recent && u.Source == drawn {
			g.teeth = append(g.teeth, *u)
		}
	})

	section := page.Section{Title: "So far", Tables: tables(v.progress(seen))}
	for name, entries := range groupBy(v.drawn, (*entry).objectiveName) {
		section.Figures = append(section.Figures, v.closingIn(name, entries, func(e *entry) []chart.Series {
			if seen[e.index].means == nil {
				return nil
			}
			return []chart.Series{e.series(measured, chart.Line, chart.Marked, seen[e.index].means.points())}
		})...)
	}
	if newest >= 0 {
		section.Figures = append(section.Figures, v.latestTeeth(v.entries[newest], seen[newest].teeth)...)
	}
	p := heading(s)
	p.Sections, p.Footer = []page.Section{section}, ""
	if s.Mode == summary.Analyze {
		section.Tables = nil
		p.Sections = []page.Section{v.stalest(), section}
	}
	if s.Status == summary.Running {
		p.Kicker, p.Lead, p.Notices = "Live", v.news(seen), p.Notices[1:]
		p.Facts = slices.DeleteFunc(p.Facts, func(f page.Fact) bool { return f.Name == updatesFact })
	}
	return p
}

// Current returns the place of the policy that began last, or -1.
func Current(s *summary.Summary) int {
	for i, r := range slices.Backward(s.Results) {
		if r.Real != nil {
			return i
		}
	}
	return -1
}

// mean is the policy's last running mean, if it has one.
func (g *glance) mean() *float64 {
	if g.means != nil {
		if points := g.means.points(); len(points) > 0 {
			return &points[len(points)-1].Y
		}
	}
	return nil
}

func (v *view) news(seen []glance) string {
	i := Current(v.runs[0].Summary)
	if v.runs[0].Summary.Mode == summary.Analyze {
		return watchedNews(v.runs[0].Summary)
	} else if i < 0 {
		return "The run is waiting for its roles to join."
	}
	e := v.entries[i]
	text := fmt.Sprintf("Running %s (%d of %d).", e.Policy, i+1, len(v.entries))
	if mean := seen[i].mean(); mean != nil {
		text += fmt.Sprintf(" Its mean %s so far is %s", e.objectiveName(), summary.Number(*mean))
		if change := summary.Change(e.objective().Expected(), mean); change != nil {
			text += fmt.Sprintf(", %s from the %s of theory", summary.Percent(*change), summary.Number(*e.objective().Expected()))
		}
		text += "."
	}
	return text
}

func (v *view) progress(seen []glance) page.Table {
	t := page.Table{Columns: []string{"Policy", "State", "Metric", "Theory", "Twin", "Measured", "Measured vs theory"}}
	s := v.runs[0].Summary
	for i, e := range v.entries {
		m, state := e.objective(), page.Cell{Badge: "waiting"}
		if m.Measured == nil {
			m.Measured, m.CI95 = seen[i].mean(), nil
		}
		switch {
		case !e.Runs() || e.Status == summary.Incomplete:
			state = page.Cell{Badge: string(e.Status), Level: page.Failure}
		case e.Packets != nil || s.Status == summary.Complete:
			state.Badge = "done"
		case s.Status != summary.Running:
			state = page.Cell{Badge: string(summary.Incomplete), Level: page.Failure}
		case e.Real != nil:
			state = page.Cell{Badge: fmt.Sprintf("%.0f%%, %v", min(99, 100*seen[i].now/math.Max(s.Duration, 1e-9)),
				s.Unit.Duration(seen[i].now).Round(time.Second)), Level: page.Note}
		}
		mean := numberCell(m.Measured, m.CI95)
		mean.Strong = true
		t.Rows = append(t.Rows, []page.Cell{
			e.cell(), state, page.Text(e.objectiveName()), numberCell(m.Expected(), nil), numberCell(m.Simulated, nil), mean, changeCell(m.Expected(), m.Measured),
		})
	}
	return t
}

func (v *view) latestTeeth(e *entry, rows []summary.Update) []*chart.Figure {
	teeth := e.run.newSawtooth()
	for _, u := range rows[max(0, len(rows)-2*teeth.shown()):] {
		teeth.add(counted(e.run.Summary, u.Delivered), &u)
	}
	title, caption, rules := e.ageTitle(), "The latest deliveries"+e.whichSource()+".", v.meanAgeRule(e)
	if s, p := e.run.Summary, drawnSource(e.run.Summary); p != nil {
		teeth.path = untilNow(s, p, teeth.path)
		title, caption, rules = "Age of "+p.Name, "The latest deliveries of the stalest source.", nil
		if p.Mean != nil {
			rules = []chart.Rule{{Label: "mean, " + summary.RealTime(*p.Mean, s.Unit), At: *p.Mean}}
		}
	}
	if len(teeth.path) < 2 {
		return nil
	}
	f := &chart.Figure{
		Name: "sawtooth", Title: title, Caption: caption,
		X: v.timeAxis("time"), Y: v.timeAxis("age"), Rules: rules,
		Series: []chart.Series{e.teeth(measured, chart.Solid, teeth.path, teeth.kind())},
	}
	f.X.Zero = false
	return []*chart.Figure{f}
}

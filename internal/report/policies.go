package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/chart"
	"github.com/aoilab/aoilab/internal/report/page"
)

func (v *view) policies() page.Section {
	t := page.Table{Columns: []string{"Policy", "Rule", "Theory"}}
	section := page.Section{Title: "Policies"}
	for _, e := range v.entries {
		name, rule := e.cell(), page.Cell{Text: e.Rule, Detail: pairs(e.Parameters)}
		if e.Heuristic {
			name.Badge = "heuristic"
		}
		if len(e.Learnt) > 0 {
			rule.Detail = strings.TrimPrefix(rule.Detail+"; at the end of the twin: "+pairs(e.Learnt), "; ")
		}
		t.Rows = append(t.Rows, []page.Cell{name, rule, {Text: e.objective().Method, Detail: e.solverRemarks()}})
		if e.Solver != nil && !e.Solver.Converged {
			section.Notices = append(section.Notices, page.Notice{Level: page.Warning, Title: e.label + ":",
				Text: "The solver gave up before it converged; this is its best so far."})
		}
		if len(e.Notes) > 0 {
			section.Notices = append(section.Notices, page.Notice{Level: page.Note, Title: e.label + ":", Text: strings.Join(e.Notes, " ")})
		}
	}
	section.Tables, section.Figures = tables(t), v.waitingRules()
	return section
}

func (e *entry) solverRemarks() string {
	var remarks []string
	if s := e.Solver; s != nil && s.Gap != nil {
		remarks = append(remarks, fmt.Sprintf("proven gap %.1e", *s.Gap))
	}
	if gain := e.GainOverZeroWait; gain != nil && e.Kind != "zero-wait" {
		remarks = append(remarks, fmt.Sprintf("gain over zero-wait %.2f%%", 100**gain))
	}
	if e.ZeroWaitOptimal != nil && *e.ZeroWaitOptimal {
		remarks = append(remarks, "zero-wait is optimal here")
	}
	return strings.Join(remarks, "; ")
}

// waitingRules draws the rules that depend on the same thing together.
func (v *view) waitingRules() (figures []*chart.Figure) {
	ruled := slices.DeleteFunc(slices.Clone(v.drawn), func(e *entry) bool { return e.Waits == nil })
	for cause, entries := range groupBy(ruled, func(e *entry) string { return e.Waits.XLabel }) {
		frame := chart.Figure{
			Name: "waiting-rule", Title: "Waiting rule", X: v.timeAxis(cause), Y: v.timeAxis("wait"),
			Caption: "How long the source waits before its next update.",
		}
		frame.X.Integer = false
		figures = append(figures, overlay(frame, entries, (*entry).waitingRule)...)
	}
	for _, f := range figures {
		top := 0.0
		for _, s := range f.Series {
			for _, p := range s.Points {
				top = max(top, p.Y)
			}
			if s.Variant == measured && !strings.Contains(f.Caption, "Markers") {
				f.Caption += " Markers are the first waits of the real run."
			}
		}
		if top == 0 {
			top = 1
		}
		widen(f)
		f.Y.Min = new(-0.05 * top) // a wait of zero stays clear of the axis
	}
	return figures
}

func (e *entry) waitingRule() []chart.Series {
	rule := e.series("rule", chart.Line, chart.Own, nil)
	if e.Waits.Discrete {
		rule.Kind, rule.Look = chart.Markers, chart.Pale
	}
	for i := range min(len(e.Waits.X), len(e.Waits.Y)) {
		rule.Points = append(rule.Points, chart.Point{X: e.Waits.X[i], Y: e.Waits.Y[i]})
	}
	// The record shows what a rule saw only if one source hears of each delivery at once.
	if e.real == nil || e.run.Summary.Sources > 1 || string(e.run.scenario.Feedback.Delay) != "0" {
		return []chart.Series{rule}
	}
	waits := slices.SortedFunc(slices.Values(e.real.waits), byX)
	return []chart.Series{rule, e.series(measured, chart.Markers, chart.Own, waits)}
}

package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// longestSetting is the most of a setting's value that a table shows, in characters.
const longestSetting = 120

// comparisonHeading returns the top of a page about several runs.
func (v *view) comparisonHeading() *page.Page {
	p := &page.Page{Kicker: "Comparison", Title: fmt.Sprintf("%d runs", len(v.runs)), Lead: v.verdict(), Footer: footer(v.runs[0].Summary)}
	if name := v.runs[0].Summary.Scenario; !slices.ContainsFunc(v.runs, func(r *run) bool { return r.Summary.Scenario != name }) {
		p.Title += " of " + name
	}
	if !v.sameUnit() {
		p.Footer = ""
		p.Notices = []page.Notice{{Level: page.Note, Title: "The runs differ in their unit of time.",
			Text: "The verdict, and the figures with an axis in real time, compare real times. All other numbers are in the units of their own run."}}
	}
	for _, r := range v.runs {
		p.Notices = append(p.Notices, notices(r.Summary, r.name+": ")...)
	}
	return p
}

// runList is empty for a single run.
func (v *view) runList() page.Section {
	if len(v.runs) == 1 {
		return page.Section{}
	}
	t := page.Table{Columns: []string{"Run", "Started", "Finding"}}
	for _, r := range v.runs {
		name := page.Cell{Text: r.name, Hint: string(r.Folder)}
		if r.Summary.Status != summary.Complete {
			name.Badge, name.Level = string(r.Summary.Status), page.Failure
		}
		t.Rows = append(t.Rows, []page.Cell{name, page.Text(When(r.Summary.Started)), page.Text(r.Summary.Finding)})
	}
	return page.Section{Title: "Runs", Tables: tables(t, v.differences())}
}

// differences lists the settings in which the runs do not all agree.
func (v *view) differences() page.Table {
	t := page.Table{Title: "What differs", Columns: []string{"Setting"}}
	settings := map[string][]string{}
	for i, r := range v.runs {
		t.Columns = append(t.Columns, r.name)
		set := func(key, value string) {
			if settings[key] == nil {
				settings[key] = make([]string, len(v.runs))
			}
			settings[key][i] = value
		}
		flatten("", r.Summary.Resolved, set)
		set("machine", machine(r.Summary.Machine))
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		if values := settings[key]; key != "name" && key != "description" && slices.Min(values) != slices.Max(values) {
			row := []page.Cell{page.Text(key)}
			for _, value := range values {
				row = append(row, page.Text(usertext.Shorten(value, longestSetting)))
			}
			t.Rows = append(t.Rows, row)
		}
	}
	t.Folded = len(t.Rows) > 10
	return t
}

// flatten visits every value of a JSON object under its key.path.
func flatten(path string, value json.RawMessage, visit func(key, value string)) {
	var fields map[string]json.RawMessage
	var text string
	var compact bytes.Buffer
	switch {
	case json.Unmarshal(value, &fields) == nil:
		if path != "" {
			path += "."
		}
		for key, field := range fields {
			flatten(path+key, field, visit)
		}
	case json.Unmarshal(value, &text) == nil:
		visit(path, text)
	case json.Compact(&compact, value) == nil:
		visit(path, string(bytes.ReplaceAll(compact.Bytes(), []byte(","), []byte(", "))))
	}
}

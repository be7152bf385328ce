package present

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// pageRows limits a table on the page.
const pageRows = 500

// Page returns the sweep's report.
func Page(r *sweep.Results) *page.Page {
	figures, omissions := Figures(r)
	p := &page.Page{
		Kicker: "sweep", Title: r.Scenario, Lead: finding(r), Footer: "Sweep " + r.ID,
		Facts: []page.Fact{{Name: "Mode", Value: string(r.Mode)}, {Name: "Size", Value: extentOf(r)}},
	}
	for _, m := range r.Machines[:min(len(r.Machines), 4)] {
		p.Footer += fmt.Sprintf(" · aoilab %s on %s/%s, %d cores", m.Version, m.OS, m.Arch, m.Cores)
	}
	if lacks := r.Lacks(); lacks != "" {
		p.Notices = append(p.Notices, page.Notice{Level: page.Warning, Title: "Incomplete.", Text: lacks + "."})
	}
	for _, warning := range slices.Concat(r.Warnings, omissions) {
		p.Notices = append(p.Notices, page.Notice{Level: page.Warning, Text: summary.Capital(warning) + "."})
	}
	drawn := page.Section{Title: "Figures", Text: r.Description, Figures: figures}
	for _, remark := range remarks(r) {
		drawn.Notices = append(drawn.Notices, page.Notice{Level: page.Note, Title: "Gap:", Text: remark})
	}
	values := page.Section{Title: "Values", Tables: tables(r, pageRows)}
	values.Text = monteCarlo(values.Tables)
	for i := range values.Tables {
		values.Tables[i].Folded = i > 0 || len(values.Tables[i].Rows) > terminalRows
	}
	p.Sections = []page.Section{drawn, values, setup(r)}
	return p
}

func setup(r *sweep.Results) page.Section {
	axes := page.Table{Columns: []string{"axis", "keys", "values"}}
	for _, a := range r.Axes {
		values := strings.Join(a.Values, ", ")
		if n := len(a.Values); n > 12 {
			values = fmt.Sprintf("%d, from %s to %s", n, a.Values[0], a.Values[n-1])
		}
		axes.Rows = append(axes.Rows, []page.Cell{page.Text(a.Label), page.Text(strings.Join(a.Keys, ", ")), page.Text(values)})
	}
	s := page.Section{Title: "Setup", Tables: []page.Table{axes}}
	if source := r.Source(); source != "" {
		s.Listings = []page.Listing{{Title: "The scenario", Text: source}}
	}
	return s
}

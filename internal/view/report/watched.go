package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// mostStalest sources of live traffic are listed.
const mostStalest = 24

// stalest shows the sources of live traffic whose age is highest at the summary's moment.
func (v *view) stalest() page.Section {
	s := v.runs[0].Summary
	section := page.Section{Title: "The stalest sources at the end"}
	if len(v.runs) > 1 || len(s.Stalest) == 0 {
		return section
	} else if s.Status == summary.Running {
		section.Title = "The stalest sources"
	}
	header, rows, note := summary.PresentTable(first(s.Stalest, mostStalest), s.Unit)
	t := page.Table{Note: note}
	for _, name := range header {
		t.Columns = append(t.Columns, strings.ToUpper(name[:1])+name[1:])
	}
	for _, row := range rows {
		cells := []page.Cell{page.Text(row[0])}
		for _, text := range row[1:] {
			cells = append(cells, page.Number(text))
		}
		t.Rows = append(t.Rows, cells)
	}
	section.Tables = []page.Table{t}
	return section
}

// watchedNews is the lead of the live page of such traffic.
func watchedNews(s *summary.Summary) string {
	if len(s.Stalest) == 0 {
		return "No message has been measured yet."
	}
	p := s.Stalest[0]
	return fmt.Sprintf("After %v, the stalest source is %s, at an age of %s.", s.Unit.Duration(s.Duration).Round(time.Second), usertext.Quote(p.Name), summary.RealTime(p.Age, s.Unit))
}

// presentAge returns the point that source 0's age has reached since its last update, if that is known.
func presentAge(s *summary.Summary, last chart.Point) []chart.Point {
	i := slices.IndexFunc(s.Stalest, func(p summary.Present) bool { return p.Source == 0 })
	if i < 0 || s.Duration <= last.X {
		return nil
	}
	return []chart.Point{{X: s.Duration, Y: s.Stalest[i].Age}}
}

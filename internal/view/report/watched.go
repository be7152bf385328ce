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
	t := page.Table{Note: strings.ReplaceAll(note, "\n", ". ")}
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
	p, elapsed := s.Stalest[0], s.Unit.Duration(s.Duration).Round(time.Second)
	if p.Age == nil {
		return fmt.Sprintf("After %v, the age of %s is not known.", elapsed, usertext.Quote(p.Name))
	}
	return fmt.Sprintf("After %v, the stalest source is %s, at an age of %s.", elapsed, usertext.Quote(p.Name), summary.RealTime(*p.Age, s.Unit))
}

// drawnSource returns the stalest source of live traffic that has an age, or nil for other runs.
func drawnSource(s *summary.Summary) *summary.Present {
	if i := slices.IndexFunc(s.Stalest, func(p summary.Present) bool { return p.Source != summary.Unheard && p.Age != nil }); i >= 0 {
		return &s.Stalest[i]
	}
	return nil
}

// untilNow extends the path of that source to the present. Without one, it starts at the source's last message.
func untilNow(s *summary.Summary, p *summary.Present, path []chart.Point) []chart.Point {
	if len(path) == 0 {
		path = []chart.Point{{X: s.Duration - p.Silence, Y: max(0, *p.Age-p.Silence)}}
	}
	if s.Duration <= path[len(path)-1].X {
		return path
	}
	return append(path, chart.Point{X: s.Duration, Y: *p.Age})
}

// checkNotices gives the verdict of a check on the age.
func checkNotices(s *summary.Summary, prefix string) []page.Notice {
	switch {
	case s.Check == nil:
		return nil
	case s.Check.Passed:
		return []page.Notice{{Level: page.Note, Text: prefix + s.Check.Verdict}}
	}
	return []page.Notice{{Level: page.Failure, Text: prefix + "The check failed: " + s.Check.Verdict + "."}}
}

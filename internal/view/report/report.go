// Package report turns stored runs into a page: tables from their summaries, and
// figures from their records, which it reads once, in memory that does not grow
// with a run's length.
package report

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

// File is the name of the report in a run folder.
const File = "report.html"

const updatesFact = "Updates delivered"

// Report is the page about one run, or about several.
type Report struct {
	*page.Page
	// Overview holds the few figures that tell the result best.
	Overview []*chart.Figure
	// Damage is why a record could not be read to its end. The page says so too.
	Damage []error

	view *view
}

// Build describes one run, or compares several. It fails only if ctx ends.
func Build(ctx context.Context, runs ...*record.Run) (*Report, error) {
	v := newView(runs)
	damage := v.read(ctx)
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	r := &Report{Page: heading(runs[0].Summary), Damage: damage, view: v}
	if len(runs) > 1 {
		r.Page = v.comparisonHeading()
	}
	for _, err := range damage {
		r.Notices = append(r.Notices, page.Notice{Level: page.Failure, Title: "The figures end where the record is damaged.", Text: err.Error()})
	}
	results, overTime := v.results(), v.ageOverTime()
	r.Sections = []page.Section{
		v.runList(), results, overTime, v.distributions(), v.policies(), v.sources(), v.stalest(), v.limits(), v.signals(),
		v.overhead(), v.network(), v.setup(),
	}
	r.Overview = slices.Concat(first(overTime.Figures, 2), first(results.Figures, 2))
	return r, nil
}

func first[T any](list []T, n int) []T { return list[:min(len(list), n)] }

// heading returns the top of a run's page.
func heading(s *summary.Summary) *page.Page {
	p := &page.Page{Kicker: "Report", Title: s.Scenario, Lead: s.Finding, Notices: notices(s, ""), Footer: footer(s)}
	if p.Lead == "" {
		p.Lead = "Nothing has been measured yet."
		if s.Status != summary.Running {
			p.Lead = "This run has no result to compare."
		}
	}
	unit := "Unit"
	if s.Slotted {
		unit = "Slot"
	}
	add := func(name, value string) { p.Facts = append(p.Facts, page.Fact{Name: name, Value: value}) }
	add("Sources", count(uint64(s.Sources)))
	add(unit, s.Unit.String())
	length, started := "Duration per policy", "Started"
	switch s.Mode {
	case summary.Sim:
		p.Kicker = "Simulation"
	case summary.Analyze:
		p.Kicker, length, started = "Recorded traffic", "Duration", "Analyzed"
	}
	if s.Duration > 0 {
		add(length, fmt.Sprintf("%s %s (%v)", brief(s.Duration), unitName(s), s.Unit.Duration(s.Duration).Round(time.Millisecond)))
	}
	if d := s.Delay; d != nil && d.Mean != nil {
		add("Mean delay", fmt.Sprintf("%s %s (%s)", brief(*d.Mean), unitName(s), summary.RealTime(*d.Mean, s.Unit)))
	}
	if n := delivered(s); n > 0 {
		add(updatesFact, count(n))
	}
	if !s.Started.IsZero() {
		add(started, When(s.Started))
	}
	return p
}

// delivered counts a run's updates.
func delivered(s *summary.Summary) (n uint64) {
	for i := range s.Results {
		if r := &s.Results[i]; r.Updates != nil {
			n += *r.Updates
		}
	}
	return n
}

// notices says what keeps a run's numbers from being taken at face value.
func notices(s *summary.Summary, prefix string) (list []page.Notice) {
	defer func() { list = append(list, checkNotices(s, prefix)...) }()
	switch s.Status {
	case summary.Unfinished:
		list = append(list, page.Notice{Level: page.Failure, Title: prefix + "This run is incomplete.",
			Text: summary.Sentence(s.Error) + " Measured values cover only what was recorded until then."})
	case summary.Running:
		list = append(list, page.Notice{Level: page.Warning, Title: prefix + "This run is still under way.",
			Text: "Policies that have not ended have no measured values yet."})
	}
	for _, warning := range s.Warnings {
		list = append(list, page.Notice{Level: page.Warning, Title: prefix + "Warning.", Text: summary.Sentence(warning)})
	}
	for _, note := range s.Notes {
		list = append(list, page.Notice{Level: page.Note, Title: strings.TrimSpace(prefix), Text: note})
	}
	return list
}

func footer(s *summary.Summary) string {
	return fmt.Sprintf("Ages, delays and times are in model %s of %v unless they name another unit. "+
		"Save the figures as SVG, PNG or PDF with: aoilab report DIR --format pdf", unitName(s), s.Unit)
}

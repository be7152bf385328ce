package console

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// mostSources are listed one by one, and mostNamedSources of recorded traffic.
const mostSources, mostNamedSources = 8, 40

// Print writes a summary: the comparison, each policy's rule, the overhead of a
// real run, and last the finding.
func Print(w io.Writer, s *summary.Summary) {
	printHeading(w, s)
	printMetrics(w, s)
	printPercentiles(w, s)
	printSources(w, s)
	printTable(w, 2, summary.RecoveryNote, s.Recoveries)
	printPolicies(w, s)
	printOverhead(w, s)
	printTable(w, 1, summary.AttributionNote, s.Attributions)
	printTable(w, 1, summary.TransportNote, s.Transports)
	if s.Finding != "" {
		fmt.Fprintln(w)
		Paragraph(w, "", s.Finding)
	}
	if s.Check != nil && s.Check.Passed {
		fmt.Fprintln(w)
		Paragraph(w, "", s.Check.Verdict)
	}
	if s.Folder != "" {
		fmt.Fprintf(w, "\nStored in %s\n", usertext.Printable(s.Folder))
	}
}

func number(x *float64) string {
	if x == nil {
		return ""
	}
	return summary.Number(*x)
}

func percent(part *float64) string {
	if part == nil {
		return ""
	}
	return summary.Percent(*part)
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func printHeading(w io.Writer, s *summary.Summary) {
	unit, units := "unit", "units"
	if s.Slotted {
		unit, units = "slot", "slots"
	}
	heading := fmt.Sprintf("%s: %s, 1 %s = %v", s.Scenario, count(s.Sources, "source"), unit, s.Unit)
	if s.Mode == summary.Sim || s.Mode == summary.Run {
		heading += fmt.Sprintf(", %.10g %s per policy", s.Duration, units)
	}
	Paragraph(w, "", heading)
	if d := s.Delay; d != nil {
		moment := func(x *float64, otherwise string) string {
			if x == nil {
				return otherwise
			}
			return fmt.Sprintf("%.6g", *x)
		}
		fmt.Fprintf(w, "delay: mean %s, variance %s, lag-1 correlation %s\n",
			moment(d.Mean, "infinite"), moment(d.Variance, "infinite"), moment(d.Correlation, "undefined"))
	}
	for _, note := range s.Notes {
		Paragraph(w, "", note)
	}
}

func label(r *summary.Result) string {
	if r.Status != summary.OK {
		return fmt.Sprintf("%s [%s]", r.Policy, r.Status)
	}
	return r.Policy
}

var metricHeadings = []string{"limit", "bound", "theory", "long run", "simulated", "measured", "95% CI", "clocks", "vs twin", "real time"}

func metricCells(s *summary.Summary, r *summary.Result, name string, m summary.Metric) []string {
	theory, clocks := number(m.Theory), ""
	if m.MonteCarlo {
		theory = "~" + theory
	}
	if m.Uncertainty != nil && *m.Uncertainty > 0 {
		clocks = summary.PlusMinus(m.Uncertainty)
	}
	return []string{
		number(m.Limit), number(m.Bound), theory, number(m.LongRun), number(m.Simulated), number(m.Measured),
		summary.PlusMinus(m.CI95), clocks, percent(summary.Change(m.Simulated, m.Measured)), s.InRealTime(r, name, m),
	}
}

func printMetrics(w io.Writer, s *summary.Summary) {
	grid, monteCarlo := Grid{Left: 2}, false
	grid.Add(append([]string{"policy", "metric"}, metricHeadings...)...)
	for i := range s.Results {
		r := &s.Results[i]
		name := label(r)
		for _, row := range r.Rows() {
			grid.Add(append([]string{name, row.Name}, metricCells(s, r, row.Key, row.Metric)...)...)
			name, monteCarlo = "", monteCarlo || row.MonteCarlo
		}
		if name != "" {
			grid.Add(name, "-")
		}
	}
	grid.printApart(w)
	if monteCarlo {
		fmt.Fprintln(w, "~ from Monte Carlo")
	}
}

// latest is a metric's most real value.
func latest(m summary.Metric) *float64 {
	if m.Measured != nil {
		return m.Measured
	}
	return m.Simulated
}

func printPercentiles(w io.Writer, s *summary.Summary) {
	names := []string{"p50", "p90", "p99", "max"}
	grid := Grid{Left: 1}
	grid.Add("age over time", "median", "90%", "99%", "highest", "updates", "missed slots")
	for i := range s.Results {
		r := &s.Results[i]
		if r.AgePercentiles == nil || s.Mode == summary.Run && r.AgePercentiles.Get("p50").Measured == nil {
			continue
		}
		cells := []string{r.Policy}
		for _, name := range names {
			cells = append(cells, number(latest(r.AgePercentiles.Get(name))))
		}
		for i, n := range []*uint64{r.Updates, r.MissedSlots} {
			if n != nil && (i == 0 || s.Slotted && s.Mode == summary.Run) {
				cells = append(cells, fmt.Sprint(*n))
			}
		}
		grid.Add(cells...)
	}
	grid.printApart(w)
}

func printSources(w io.Writer, s *summary.Summary) {
	if s.Sources == 1 || !slices.ContainsFunc(s.Results, func(r summary.Result) bool { return r.SourceCount() > 0 }) {
		return
	}
	if s.Sources > mostSources && (s.Mode != summary.Analyze || s.Sources > mostNamedSources) {
		fmt.Fprintf(w, "\nThe results of each of the %d sources are in the summary (--json).\n", s.Sources)
		return
	}
	var legend summary.Legend
	grid := Grid{Left: 2}
	grid.Add(slices.Concat([]string{"age by source", "source"}, metricHeadings, []string{"share"})...)
	for i := range s.Results {
		name := s.Results[i].Policy
		for _, source := range s.Results[i].Sources {
			if source.Metrics[summary.Age] == nil {
				continue
			}
			share := source.Metrics.Get(summary.Share)
			grid.Add(slices.Concat([]string{name, legend.Mark(cmp.Or(source.Name, fmt.Sprint(source.Source)), source.Basis)}, metricCells(s, &s.Results[i], summary.Age, source.Metrics.Get(summary.Age)),
				[]string{number(cmp.Or(latest(share), share.Theory))})...)
			name = ""
		}
	}
	grid.printApart(w)
	if legend != nil {
		fmt.Fprintln(w, legend)
	}
}

package console

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/summary"
)

// mostSources are listed one by one.
const mostSources = 8

// Print writes a summary: the comparison, each policy's rule, the overhead of a
// real run, and last the finding.
func Print(w io.Writer, s *summary.Summary) {
	printHeading(w, s)
	printMetrics(w, s)
	printPercentiles(w, s)
	printSources(w, s)
	printPolicies(w, s)
	printOverhead(w, s)
	if s.Finding != "" {
		fmt.Fprintln(w)
		Paragraph(w, "", s.Finding)
	}
	if s.Folder != "" {
		fmt.Fprintf(w, "\nStored in %s\n", Printable(s.Folder))
	}
}

func number(x *float64) string {
	if x == nil {
		return ""
	}
	return summary.Number(*x)
}

func halfWidth(x *float64) string {
	if x == nil {
		return ""
	}
	if *x < 1e-9 {
		return "±0"
	}
	return fmt.Sprintf("±%.2g", *x)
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

var metricHeadings = []string{"limit", "bound", "theory", "long run", "simulated", "measured", "95% CI", "clocks", "vs twin"}

func metricCells(m summary.Metric) []string {
	theory, clocks := number(m.Theory), ""
	if m.MonteCarlo {
		theory = "~" + theory
	}
	if m.Uncertainty != nil && *m.Uncertainty > 0 {
		clocks = halfWidth(m.Uncertainty)
	}
	return []string{
		number(m.Limit), number(m.Bound), theory, number(m.LongRun), number(m.Simulated), number(m.Measured),
		halfWidth(m.CI95), clocks, percent(summary.Change(m.Simulated, m.Measured)),
	}
}

func printMetrics(w io.Writer, s *summary.Summary) {
	grid, monteCarlo := Grid{Left: 2}, false
	grid.Add(append([]string{"policy", "metric"}, metricHeadings...)...)
	for i := range s.Results {
		r := &s.Results[i]
		name := label(r)
		for _, row := range r.Rows() {
			grid.Add(append([]string{name, row.Name}, metricCells(row.Metric)...)...)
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
	if s.Sources == 1 || !slices.ContainsFunc(s.Results, func(r summary.Result) bool { return len(r.Sources) > 0 }) {
		return
	}
	if s.Sources > mostSources {
		fmt.Fprintf(w, "\nThe results of each of the %d sources are in the summary (--json).\n", s.Sources)
		return
	}
	grid := Grid{Left: 2}
	grid.Add(slices.Concat([]string{"age by source", "source"}, metricHeadings, []string{"share"})...)
	for i := range s.Results {
		name := s.Results[i].Policy
		for _, source := range s.Results[i].Sources {
			if source.Metrics[summary.Age] == nil {
				continue
			}
			share := source.Metrics.Get(summary.Share)
			grid.Add(slices.Concat([]string{name, cmp.Or(source.Name, fmt.Sprint(source.Source))}, metricCells(source.Metrics.Get(summary.Age)),
				[]string{number(cmp.Or(latest(share), share.Theory))})...)
			name = ""
		}
	}
	grid.printApart(w)
}

// printPolicies states each policy. The solver's own details are for solve alone.
func printPolicies(w io.Writer, s *summary.Summary) {
	gap := "\n"
	for i := range s.Results {
		r := &s.Results[i]
		var text []string
		if r.Rule != "" {
			text = append(text, r.Rule)
		}
		if s.Mode == summary.Solve {
			text = append(text, solverDetails(r)...)
		}
		if r.Solver != nil && !r.Solver.Converged {
			text = append(text, "The solver gave up before it converged; this is its best so far.")
		}
		if len(r.Learnt) > 0 {
			text = append(text, "At the end of the twin: "+pairs(r.Learnt)+".")
		}
		if text = append(text, r.Notes...); len(text) == 0 {
			continue
		}
		name := r.Policy
		if r.Heuristic {
			name += " (a heuristic)"
		}
		fmt.Fprintf(w, "%s%s\n", gap, Printable(name))
		Paragraph(w, "  ", strings.Join(text, "\n"))
		gap = ""
	}
}

func solverDetails(r *summary.Result) (text []string) {
	if len(r.Parameters) > 0 {
		text = append(text, "Parameters: "+pairs(r.Parameters)+".")
	}
	if verdict := r.ZeroWaitOptimal; verdict != nil && r.Kind != "zero-wait" {
		text = append(text, map[bool]string{true: "Zero-wait is optimal here.", false: "Zero-wait is not optimal here."}[*verdict])
	}
	if gain := r.GainOverZeroWait; gain != nil && r.Kind != "zero-wait" {
		text = append(text, fmt.Sprintf("Gain over zero-wait: %.2f%%.", 100**gain))
	}
	if method := r.Metrics.Get(r.Objective).Method; method != "" {
		text = append(text, "Theory: "+method+".")
	}
	if solver := r.Solver; solver != nil && solver.Converged {
		line := "Solver: " + solver.Method + ", converged"
		if solver.States > 0 {
			line += fmt.Sprintf(" on %d states", solver.States)
		}
		if solver.Gap != nil {
			line += fmt.Sprintf(", within a proven gap of %.1e", *solver.Gap)
		}
		text = append(text, line+".")
	}
	return text
}

func pairs(values map[string]float64) string {
	var list []string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		list = append(list, fmt.Sprintf("%s %.7g", key, values[key]))
	}
	return strings.Join(list, ", ")
}

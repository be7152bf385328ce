package present

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
)

// finding is the sweep's main result, in a few sentences.
func finding(r *sweep.Results) string {
	names := objectives(r)
	if len(names) == 0 {
		return ""
	}
	if names[0] == summary.Penalty && slices.Contains(wanted(r)[0].Y, summary.Utility) {
		names[0] = summary.Utility
	}
	measurement, transports := "The measurement", ""
	if r.HasTransports() {
		measurement = "The measurement on plain UDP"
	}
	if r.HasTransports() && r.Mode != summary.Run {
		transports = summary.NeedsRealRun + " Add --mode run."
	}
	sentences := []string{
		ranking(r, names[0]),
		transports,
		distance(r, names[0], theory, twin, "The twin is within %s of theory at every point."),
		distance(r, names[0], twin, measured, measurement+" is within %s of its twin at every point."),
	}
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

// distance words the greatest distance between two columns, if any result has both.
func distance(r *sweep.Results, quantity string, from, to column, format string) string {
	greatest := -1.0
	each(r, func(_, _ int, result *sweep.Result) {
		m := result.Metrics.Get(quantity)
		if change := summary.Change(from.value(m), to.value(m)); change != nil && result.Status == summary.OK && result.Transport == "" {
			greatest = max(greatest, math.Abs(*change))
		}
	})
	if greatest < 0 {
		return ""
	}
	return fmt.Sprintf(format, percentAtLeast(greatest))
}

// percentAtLeast rounds up, so that "within" stays true.
func percentAtLeast(part float64) string {
	if part < 0.01 {
		return fmt.Sprintf("%.2f%%", max(1, math.Ceil(1e4*part))/100)
	}
	return fmt.Sprintf("%.1f%%", math.Ceil(1e3*part)/10)
}

package present

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
)

// tie is the relative difference below which two values count as equal.
const tie = 1e-4

// finding is the sweep's main result, in a few sentences.
func finding(r *sweep.Results) string {
	names := objectives(r)
	if len(names) == 0 {
		return ""
	}
	if names[0] == summary.Penalty && slices.Contains(wanted(r)[0].Y, summary.Utility) {
		names[0] = summary.Utility
	}
	measurement := "The measurement"
	each(r, func(_, _ int, result *sweep.Result) {
		if result.Transport != "" {
			measurement = "The measurement on plain UDP"
		}
	})
	sentences := []string{
		ranking(r, names[0]),
		distance(r, names[0], theory, twin, "The twin is within %s of theory at every point."),
		distance(r, names[0], twin, measured, measurement+" is within %s of its twin at every point."),
	}
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

// estimate is the best that is known of a value: its theory, or else the twin's mean.
type estimate struct {
	point, policy int
	value, ci     float64
	// fair is the value, or the proven bound where a short run came out below it.
	fair float64
}

// estimates lists, point by point, those of the policies that keep the limits.
func estimates(r *sweep.Results, quantity string) [][]estimate {
	byPoint := make([][]estimate, len(r.Points))
	each(r, func(point, policy int, result *sweep.Result) {
		m := result.Metrics.Get(quantity)
		i := slices.IndexFunc(columns, func(c column) bool { return c.value(m) != nil })
		if measured.value(m) != nil && slices.ContainsFunc(r.Points[point].Results, func(r sweep.Result) bool { return r.Transport != "" }) {
			i = len(columns) - 1 // only the measurement knows of a transport
		}
		if i >= 0 && result.Status == summary.OK {
			e := estimate{point: point, policy: policy, value: *columns[i].value(m)}
			if e.fair = e.value; m.Bound != nil {
				e.fair = max(e.value, *m.Bound)
			}
			if ci := columns[i].ci(m); ci != nil {
				e.ci = *ci
			}
			byPoint[point] = append(byPoint[point], e)
		}
	})
	return slices.DeleteFunc(byPoint, func(all []estimate) bool { return len(all) == 0 })
}

// ranking names the policy that is most often the best, and its widest lead.
func ranking(r *sweep.Results, quantity string) string {
	byPoint := estimates(r, quantity)
	if len(byPoint) == 0 {
		return ""
	}
	if all := slices.Concat(byPoint...); len(all) == len(byPoint) {
		return extent(r, quantity, all)
	}
	sign, better := 1.0, "lower"
	if quantity == summary.Utility {
		sign, better = -1, "higher"
	}
	wins, doubt := make([]int, len(r.Policies)), make([]float64, len(r.Policies))
	for _, all := range byPoint {
		for _, e := range all {
			if !slices.ContainsFunc(all, func(o estimate) bool { return sign*(e.fair-o.fair) > e.ci+o.ci+tie*math.Abs(e.value) }) {
				wins[e.policy]++
			}
			doubt[e.policy] += e.ci
		}
	}
	best := 0 // of equals, the one that is known more exactly
	for policy := range wins {
		if wins[policy] > wins[best] || wins[policy] == wins[best] && doubt[policy] <= doubt[best] {
			best = policy
		}
	}
	where := "At every point"
	if wins[best] < len(byPoint) {
		where = fmt.Sprintf("At %d of %d points", wins[best], len(byPoint))
	}
	name := nameOf(quantity)
	if f := wanted(r)[0]; slices.Equal(f.Y, []string{quantity}) {
		name = cmp.Or(f.Label, name)
	}
	return fmt.Sprintf("%s, no policy has a %s %s than %s.", where, better, name, r.Policies[best]) + lead(r, byPoint, best, sign)
}

func lead(r *sweep.Results, byPoint [][]estimate, best int, sign float64) (text string) {
	widest := 0.0
	for _, all := range byPoint {
		i := slices.IndexFunc(all, func(e estimate) bool { return e.policy == best })
		if i < 0 {
			continue
		}
		for _, other := range all {
			if gain := sign * (other.value - all[i].value); gain > max(widest, tie*math.Abs(other.value)) {
				widest, text = gain, fmt.Sprintf(" Its lead is widest at %s, with %s against the %s of %s.",
					r.Where(other.point), summary.Number(all[i].value), summary.Number(other.value), r.Policies[other.policy])
			}
		}
	}
	return text
}

// extent describes a sweep in which there is nothing to compare.
func extent(r *sweep.Results, quantity string, all []estimate) string {
	least, most := all[0], all[0]
	for _, e := range all {
		if e.value < least.value {
			least = e
		} else if e.value > most.value {
			most = e
		}
	}
	if least == most {
		return fmt.Sprintf("The %s is %s.", nameOf(quantity), summary.Number(least.value))
	}
	return fmt.Sprintf("The %s is least at %s, with %s, and greatest at %s, with %s.",
		nameOf(quantity), r.Where(least.point), summary.Number(least.value), r.Where(most.point), summary.Number(most.value))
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

package present

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
)

// contests compares the policies at each point where that can be done.
func contests(r *sweep.Results, quantity string) (all []sweep.Contest) {
	objective := ""
	each(r, func(_, _ int, result *sweep.Result) { objective = cmp.Or(objective, result.Objective) })
	for point := range r.Points {
		if c := r.Rank(point, objective, quantity); c.Obstacle == "" {
			all = append(all, c)
		}
	}
	return all
}

// ranking names the policy that is most often unbeaten, and its widest lead.
func ranking(r *sweep.Results, quantity string) string {
	all := contests(r, quantity)
	if len(all) == 0 {
		return ""
	}
	if !slices.ContainsFunc(all, func(c sweep.Contest) bool { return len(c.Others) > 0 }) {
		return extent(r, quantity, all)
	}
	name := nameOf(quantity)
	if f := wanted(r)[0]; slices.Equal(f.Y, []string{quantity}) {
		name = cmp.Or(f.Label, name)
	}
	differ := func(c sweep.Contest) bool {
		return slices.ContainsFunc(c.Others, func(s compare.Standing) bool { return !s.IsSlight() })
	}
	if !slices.ContainsFunc(all, differ) && !slices.ContainsFunc(all, func(c sweep.Contest) bool { return len(c.Policies) != len(all[0].Policies) }) {
		return fmt.Sprintf("%s, the policies tie: they have the same %s.", atPoints(r, len(all)), name)
	}
	best, unbeaten := mostUnbeaten(r, all)
	better := "lower"
	if summary.Describe(quantity).HigherIsBetter {
		better = "higher"
	}
	return fmt.Sprintf("%s, no policy has a %s %s than %s. %s%s",
		atPoints(r, unbeaten), better, name, r.Policies[best], lead(r, all, best), unranked(r, all))
}

func atPoints(r *sweep.Results, points int) string {
	if points == len(r.Points) {
		return "At every point"
	}
	return fmt.Sprintf("At %d of %d points", points, len(r.Points))
}

// mostUnbeaten returns the policy that is behind another at the fewest points, and at how many it
// is not. Of equals, it is the one that most often has the best value.
func mostUnbeaten(r *sweep.Results, all []sweep.Contest) (best, points int) {
	unbeaten, leads := make([]int, len(r.Policies)), make([]int, len(r.Policies))
	for _, c := range all {
		unbeaten[c.Policies[c.LeaderIndex]]++
		leads[c.Policies[c.LeaderIndex]]++
		for _, other := range c.Level() {
			if other.Verdict == compare.Tied {
				unbeaten[c.Policies[other.Index]]++
			}
			if other.IsSlight() {
				leads[c.Policies[other.Index]]++
			}
		}
	}
	for policy := range unbeaten {
		if cmp.Or(unbeaten[policy]-unbeaten[best], leads[policy]-leads[best]) > 0 {
			best = policy
		}
	}
	return best, unbeaten[best]
}

// lead words the widest lead of a policy that is more than chance.
func lead(r *sweep.Results, all []sweep.Contest, best int) string {
	text, widest := "Where it has the better value, that may be chance, so it counts as a tie.", 0.0
	for _, c := range all {
		own := slices.Index(c.Policies, best)
		for other := 0; own >= 0 && other < len(c.Entrants); other++ {
			duel := compare.Rank([]compare.Entrant{c.Entrants[own], c.Entrants[other]}, []compare.Column{c.Column})
			standing := duel.Others[0]
			if duel.LeaderIndex != 0 || standing.Verdict != compare.Behind {
				continue
			}
			if gain := standing.Difference * c.Entrants[own].Length(); gain > widest*(1+1e-9) {
				widest = gain
				text = fmt.Sprintf("Its lead is widest at %s, with %s against the %s of %s%s.",
					r.Where(c.Point), summary.Number(c.Value(own)), summary.Number(c.Value(other)), standing.Name, basis(c.Column, standing))
			}
		}
	}
	return text
}

// basis says which values a lead compares, and how sure it is.
func basis(column compare.Column, s compare.Standing) string {
	text := map[compare.Column]string{compare.Theory: ", in theory", compare.Simulated: ", twin against twin", compare.Measured: ", as measured"}[column]
	if s.HalfWidth != nil && *s.HalfWidth > 0 {
		text += fmt.Sprintf(" (a difference of %s %s)", summary.Number(s.Difference), summary.PlusMinus(s.HalfWidth))
	}
	return text
}

// unranked names the policies that are ok somewhere, and take part in no contest.
func unranked(r *sweep.Results, all []sweep.Contest) string {
	var names []string
	each(r, func(_, policy int, result *sweep.Result) {
		takesPart := slices.ContainsFunc(all, func(c sweep.Contest) bool { return slices.Contains(c.Policies, policy) })
		if result.Status == summary.OK && !slices.Contains(names, r.Policies[policy]) && !takesPart {
			names = append(names, r.Policies[policy])
		}
	})
	if names == nil {
		return ""
	}
	return " Without a value to compare: " + summary.List(names) + "."
}

// extent describes a sweep in which no point has two policies, by comparing its points.
func extent(r *sweep.Results, quantity string, all []sweep.Contest) string {
	var points []compare.Entrant
	for _, c := range all {
		e := c.Entrants[0]
		e.Name, e.HigherIsBetter, e.Definition = r.Where(c.Point), false, definition(r, c.Point, quantity)
		points = append(points, e)
	}
	name := nameOf(quantity)
	ranking := compare.Rank(points, []compare.Column{all[0].Column, compare.Simulated})
	if ranking.Obstacle != "" {
		return "The points are not ranked, because " + summary.Hindrance(ranking.Obstacle) + "."
	}
	value := func(i int) string {
		x := points[i].Values[ranking.Column].Value
		if points[i].IsTime && points[i].Unit > 0 && r.Unit == "" { // the points differ in their unit
			return summary.RealTime(x, points[i].Unit)
		}
		return summary.Number(x)
	}
	if len(ranking.Others) == 0 || ranking.Others[len(ranking.Others)-1].IsSlight() {
		return fmt.Sprintf("The %s is %s.", name, value(ranking.LeaderIndex))
	}
	most := ranking.Others[len(ranking.Others)-1]
	if len(ranking.Level()) == len(ranking.Others) {
		return fmt.Sprintf("The %s is from %s to %s, and the differences may be chance.", name, value(ranking.LeaderIndex), value(most.Index))
	}
	text := fmt.Sprintf("The %s is least at %s, with %s, and greatest at %s, with %s.", name, ranking.Leader, value(ranking.LeaderIndex), most.Name, value(most.Index))
	if level := len(ranking.Level()); level > 0 {
		text += fmt.Sprintf(" The least ties with %d of the other points.", level)
	}
	return text
}

// definition is a point's values on the axes that change what a penalty means.
func definition(r *sweep.Results, point int, quantity string) (values string) {
	changesPenalty := func(key string) bool { return strings.Contains(key, "penalty") || strings.HasSuffix(key, ".weight") }
	for i, a := range r.Axes {
		if quantity != summary.Age && slices.ContainsFunc(a.Keys, changesPenalty) {
			values += r.Values(point)[i] + "\n"
		}
	}
	return values
}

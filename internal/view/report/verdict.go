package report

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// verdict sets the best policy of each run against those of the others.
func (v *view) verdict() string {
	overWindow := slices.ContainsFunc(v.runs, func(r *run) bool { return r.Summary.LinkFollowsClock() })
	var champions []*entry
	var entrants []compare.Entrant
	var absent []string
	for _, r := range v.runs {
		if e := v.champion(r); e != nil {
			champions, entrants = append(champions, e), append(entrants, e.entrant(overWindow))
		} else {
			absent = append(absent, r.name)
		}
	}
	left := ""
	if absent != nil {
		left = fmt.Sprintf(" Left out, as no policy there has a complete result that can be recommended: %s.", summary.List(absent))
	}
	if len(entrants) < 2 {
		return "There are not two runs to compare." + left
	}
	ranking := compare.Rank(entrants, []compare.Column{compare.Measured, compare.Simulated})
	if ranking.Obstacle != "" {
		return "These runs are not ranked, because " + summary.Hindrance(ranking.Obstacle) + ". Each has its own finding below." + left
	}
	return wordRanking(ranking, champions, entrants) + left
}

// wordRanking sets the leader against the run that comes next.
func wordRanking(r compare.Ranking, champions []*entry, entrants []compare.Entrant) string {
	value := func(i int) string {
		x := entrants[i].Values[r.Column].Value
		if entrants[i].IsTime {
			return summary.RealTime(x, entrants[i].Unit)
		}
		return summary.Number(x)
	}
	how := "As measured"
	if r.Column == compare.Simulated {
		how = "In simulation"
	}
	next := r.Others[0]
	text := fmt.Sprintf("%s, %s has a %s of %s%s.", how, r.Leader, summary.Describe(r.Metric).InProse(), value(r.LeaderIndex),
		summary.Against(next, value(next.Index), next.Name))
	if certainty := summary.Certainty(next, champions[r.LeaderIndex].run.Summary.Writer(r.Metric)); certainty != "" {
		text += " " + certainty
	}
	if last := r.Others[len(r.Others)-1]; len(r.Others) > 1 && last.Verdict == compare.Behind {
		text += fmt.Sprintf(" The highest is the %s of %s.", value(last.Index), last.Name)
	}
	if r.Column == compare.Simulated && slices.ContainsFunc(champions, func(e *entry) bool { return e.Transport != nil }) {
		text += " " + summary.NeedsRealRun
	}
	return text
}

// champion returns the policy that leads a run's own comparison, or nil.
func (v *view) champion(r *run) *entry {
	leader := r.Summary.Leader()
	if i := slices.IndexFunc(v.entries, func(e *entry) bool { return e.Result == leader }); i >= 0 {
		return v.entries[i]
	}
	return nil
}

// entrant is the entry for a comparison with those of other runs.
func (e *entry) entrant(overWindow bool) compare.Entrant {
	entrant := e.run.Summary.Entrant(e.Result, e.commonMetric(), overWindow)
	entrant.Name, entrant.Definition = e.Policy+" in "+e.run.name, e.definition(entrant.Metric)
	if e.run.Summary.Spoiled(e.Result) != "" {
		delete(entrant.Values, compare.Measured)
	}
	return entrant
}

// commonMetric is the objective, or the mean age if the penalty is only that added up over the sources.
func (e *entry) commonMetric() string {
	ratio := value(latest(e.objective())) / value(latest(e.Metrics.Get(summary.Age)))
	if e.Objective == summary.Penalty && math.Abs(ratio/float64(e.run.Summary.Sources)-1) < 1e-9 {
		return summary.Age
	}
	return e.Objective
}

// definition is all in the run's scenario that gives a metric its meaning.
func (e *entry) definition(metric string) string {
	s := &e.run.scenario
	cappedAt := fmt.Sprint(e.run.Summary.Unit.Duration(s.AgeCap))
	if metric == summary.Age {
		return fmt.Sprint(cappedAt, e.run.Summary.Slotted) // slots read the age at their starts only
	}
	if e.run.Summary.Resolved == nil { // recorded traffic does not keep its penalty
		return e.run.name
	}
	parts := struct {
		Time           string
		Penalty, Costs json.RawMessage
		Sources        int
		Groups         []sourceGroup
	}{Time: s.Time, Sources: e.run.Summary.Sources, Groups: groupsThatCount(s.Sources)}
	switch metric {
	case summary.Cost:
		parts.Costs = s.Costs
	case summary.Penalty:
		parts.Penalty = s.Penalty
	}
	var canonical any
	text, _ := json.Marshal(parts) // they were read as JSON
	_ = json.Unmarshal(text, &canonical)
	return fmt.Sprint(cappedAt, canonical)
}

// sourceGroup is what a group of sources adds to the meaning of a metric.
type sourceGroup struct {
	Count                  json.RawMessage
	Weight, Penalty, Query json.RawMessage
}

// groupsThatCount returns nil if the sources all count alike.
func groupsThatCount(sources json.RawMessage) []sourceGroup {
	var groups []sourceGroup
	var one sourceGroup
	if json.Unmarshal(sources, &groups) != nil && json.Unmarshal(sources, &one) == nil {
		groups = []sourceGroup{one}
	}
	if !slices.ContainsFunc(groups, func(g sourceGroup) bool { return g.Weight != nil || g.Penalty != nil || g.Query != nil }) {
		return nil
	}
	return groups
}

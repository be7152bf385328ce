package summary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/compare"
)

// Conclude writes the finding and the warnings from the results so far.
func (s *Summary) Conclude() {
	s.Finding, s.Comparison = s.finding()
	s.Warnings = s.warnings()
}

// FailPolicy marks a policy as failed, and the experiment as incomplete.
func (s *Summary) FailPolicy(policy int, cause string) {
	r := &s.Results[policy]
	r.Status, r.Notes = Failed, append(r.Notes, "It stopped: "+strings.TrimSuffix(cause, ".")+".")
	s.Fail(fmt.Sprintf("the policy %s stopped: %s", r.Policy, cause))
}

// Change returns by what part of its size from differs from to, or nil if either is unknown.
func Change(from, to *float64) *float64 {
	if from == nil || to == nil {
		return nil
	}
	return Known((*to - *from) / math.Abs(*from))
}

var phrases = map[compare.Column]string{
	compare.Measured: "Measured on real datagrams", compare.Simulated: "In the twin", compare.Theory: "In theory",
}

// finding is the comparison in the most real column that has values and can be
// trusted, after whatever went wrong in the real run.
func (s *Summary) finding() (string, *compare.Ranking) {
	accident, spoiled := s.accident()
	trusted := trustedColumns(spoiled)
	c := s.mainContest(trusted)
	if c.Obstacle != "" {
		return sentences(accident, s.withoutWinner(c.Obstacle, trusted)), &c.Ranking
	}
	best := c.leader()
	return sentences(
		accident, s.ranking(c), s.explanation(best, spoiled), s.certainty(c), s.ageAside(c.Column, best),
		s.recorded(best), s.doubts(c), s.uncompared(c), s.transportAdvice(c.Column),
	), &c.Ranking
}

// trustedColumns leaves out a measurement that an accident has spoiled.
func trustedColumns(spoiled bool) []compare.Column {
	if spoiled {
		return compare.MostRealFirst[1:]
	}
	return compare.MostRealFirst
}

func sentences(all ...string) string {
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return s == "" }), " ")
}

// statement gives a policy's objective in one column, without a full stop.
func (s *Summary) statement(c compare.Column, r *Result) string {
	subject := phrases[c] + ", " + r.Policy
	if s.Mode == Analyze && len(s.Results) == 1 {
		subject = "The recorded traffic"
	} else if s.Mode == Analyze {
		subject = "In the recorded traffic, " + r.Policy
	}
	return fmt.Sprintf("%s has a %s of %s", subject, Describe(r.RankedBy()).InProse(), s.Value(r, *objectiveIn(c, r)))
}

// ageAside gives the mean age of a policy that is judged by something else.
func (s *Summary) ageAside(c compare.Column, r *Result) string {
	if age := r.Metrics.Get(Age).In(c); age != nil && !r.IsTime(r.Objective) {
		return "Its mean age is " + s.Time(*age) + "."
	}
	return ""
}

// doubts says what qualifies the win: a value that only luck allows, and the policies that are out of the race.
func (s *Summary) doubts(c *contest) string {
	var luck, overlap, others string
	best := c.leader()
	m := best.Metrics.Get(best.Objective)
	if m.Bound != nil && m.Theory == nil && *m.In(c.Column) < *m.Bound-0.0005*math.Abs(*m.Bound) {
		luck = fmt.Sprintf("In the long run no policy gets below %s, so it owes that value to a finite run.", s.Value(best, *m.Bound))
	}
	for _, other := range c.Others {
		if c.results[other.Index].Kind == "optimal" && other.Verdict == compare.Behind && slices.Contains(onTimers, best.Kind) {
			overlap = "The policy " + other.Name + " is only the best of those that keep one update in flight."
		}
	}
	if marked := s.marked(); marked != "" {
		others = "Left out of the comparison: " + marked + "."
	}
	return sentences(luck, overlap, others)
}

// onTimers are the built-in kinds that may have several updates in flight.
var onTimers = []string{"uniform", "poisson", "acp+", "bridge"}

// flaws words the statuses that bar a policy from winning whatever its values are.
var flaws = map[Status]string{
	BreaksLimit: "breaks a limit", Unstable: "is unstable", Infeasible: "is infeasible", Failed: "failed", Incomplete: "did not run to its end",
}

// marked lists the first few policies that have such a status.
func (s *Summary) marked() string {
	const mostNamed = 3
	var list []string
	for i := range s.Results {
		if r := &s.Results[i]; flaws[r.Status] != "" {
			list = append(list, r.Policy+" "+flaws[r.Status])
		}
	}
	if more := len(list) - mostNamed; more > 0 {
		list = append(list[:mostNamed], fmt.Sprintf("and %d more", more))
	}
	return strings.Join(list, "; ")
}

// withoutWinner is the finding when the policies cannot be ranked.
func (s *Summary) withoutWinner(o compare.Obstacle, trusted []compare.Column) string {
	switch {
	case len(s.Results) == 0:
		return ""
	case o != compare.NoValues:
		return "The policies are not ranked, because " + Hindrance(o) + "."
	case s.DownFrom != nil:
		return fmt.Sprintf("The link is down for good from %s on, so the age grows under every policy, and none is better than another.", s.Time(*s.DownFrom))
	}
	if r := &s.Results[0]; len(s.Results) == 1 && r.Status == Incomplete && r.Transport == nil {
		for _, c := range trusted {
			if objectiveIn(c, r) != nil {
				return s.statement(c, r) + ", but its run did not reach its end."
			}
		}
	}
	marked := s.marked()
	if slices.ContainsFunc(s.Results, func(r Result) bool { return r.Status == OK }) {
		return s.withoutValues(marked)
	}
	return "No policy can be recommended: " + marked + "."
}

// withoutValues is the finding when the policies that are ok have no value to compare.
func (s *Summary) withoutValues(marked string) string {
	text := ""
	if s.Mode == Solve {
		text = "No policy that can be recommended has a value in theory; aoilab sim gives one."
	}
	if marked != "" {
		text = sentences(text, "Left out of the comparison: "+marked+".")
	}
	return text
}

// explanation splits the distance from theory into the twin's part and overhead.
// A spoiled measurement is left out of it.
func (s *Summary) explanation(r *Result, spoiled bool) string {
	m := r.Metrics.Get(r.Objective)
	if spoiled {
		m.Measured = nil
	}
	total, noise, overhead := Change(m.Expected(), m.Measured), Change(m.Expected(), m.Simulated), Change(m.Simulated, m.Measured)
	cause, caveat := "sampling noise", ""
	if s.fewUpdates(r) {
		cause = "the effect of a short run"
	} else if noise != nil && math.Abs(*noise) >= 0.05 {
		caveat = " A longer duration shrinks the noise."
		if m.SimulatedCI95 != nil && math.Abs(*m.Simulated-*m.Expected()) > 2**m.SimulatedCI95 {
			cause = "the effect of a finite run"
			caveat = " The twin is further from theory than its interval allows: it has not met the rare events, or not forgotten its start."
		}
	}
	switch {
	case r.Transport != nil && overhead != nil:
		return fmt.Sprintf("That is %s from ideal datagrams in the twin, which is the price of %s, within the noise of both.", Percent(*overhead), r.Transport.Name)
	case total != nil && noise != nil:
		return fmt.Sprintf("That is %s from theory: %s is %s, which the twin shares, and %s is overhead.%s",
			Percent(*total), Percent(*noise), cause, Percent(*total-*noise), caveat)
	case overhead != nil:
		return fmt.Sprintf("That is %s from its twin, which is overhead.", Percent(*overhead))
	case noise != nil:
		return fmt.Sprintf("That is %s from theory, which is %s.%s", Percent(*noise), cause, caveat)
	}
	return ""
}

// Expected is what a long run should average: Theory, unless that is discounted.
func (m Metric) Expected() *float64 {
	if m.LongRun != nil {
		return m.LongRun
	}
	return m.Theory
}

package summary

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/compare"
)

// baseline returns the standing that the leader is set against: zero-wait's, or else the worst. It may be nil.
func (c *contest) baseline() *compare.Standing {
	if len(c.Others) == 0 {
		return nil
	}
	for i, other := range slices.Backward(c.Others) {
		if c.results[other.Index].Kind == "zero-wait" {
			return &c.Others[i]
		}
	}
	return &c.Others[len(c.Others)-1]
}

// ranking sets the leader against its baseline.
func (s *Summary) ranking(c *contest) string {
	text, base := s.statement(c.Column, c.leader()), c.baseline()
	if base == nil {
		return text + "."
	}
	other := c.results[base.Index]
	return text + Against(*base, s.Value(other, *objectiveIn(c.Column, other)), other.Policy) + "."
}

// Against ends a sentence that gives the leader's value, with how it stands to that of another.
func Against(other compare.Standing, value, name string) string {
	switch {
	case other.IsSlight():
		return ", the same as " + name + ", so they tie"
	case other.Verdict == compare.Tied:
		return fmt.Sprintf(", and ties with the %s of %s", value, name)
	case other.Verdict == compare.Unsure:
		return fmt.Sprintf(", and %s has %s", name, value)
	}
	return fmt.Sprintf(", %.1f%% below the %s of %s", 100*other.Margin, value, name)
}

// Certainty says how sure it is that another is behind the leader. write words a value in the leader's units.
func Certainty(other compare.Standing, write func(float64) string) string {
	switch {
	case other.IsSlight():
		return ""
	case other.Verdict == compare.Unsure:
		return fmt.Sprintf("There is too little data to tell whether the difference from %s is more than chance.", other.Name)
	case *other.HalfWidth == 0 && other.Verdict == compare.Behind:
		return ""
	}
	interval := "a 95% interval"
	if other.Paired {
		interval = "a 95% interval on shared draws"
	}
	difference := fmt.Sprintf("%s ± %s (%s)", write(other.Difference), write(*other.HalfWidth), interval)
	switch {
	case other.Verdict == compare.Behind:
		return fmt.Sprintf("Its lead over %s is %s.", other.Name, difference)
	case other.Difference > *other.HalfWidth:
		return fmt.Sprintf("The difference from %s is no more than one update at the edge of the run could make.", other.Name)
	}
	return fmt.Sprintf("The difference from %s is %s, which may be chance.", other.Name, difference)
}

// certainty says how sure the lead over the baseline is, and who else is level with the leader.
func (s *Summary) certainty(c *contest) string {
	base := c.baseline()
	if base == nil {
		return ""
	}
	var tied, unsure []string
	for _, other := range c.Level() {
		switch {
		case other.Index == base.Index:
		case other.Verdict == compare.Tied:
			tied = append(tied, other.Name)
		default:
			unsure = append(unsure, other.Name)
		}
	}
	return sentences(
		Certainty(*base, s.Writer(c.leader().RankedBy())),
		listed("It ties with %s.", tied),
		listed("There is too little data to set it apart from %s.", unsure),
	)
}

// Writer returns what words a difference of a metric: in real time, if it is a time.
func (s *Summary) Writer(metric string) func(float64) string {
	const rounding = 1e-9
	return func(x float64) string {
		if x < rounding {
			x = 0
		}
		if Describe(metric).IsTime && s.Unit > 0 {
			return RealTime(x, s.Unit)
		}
		return Number(x)
	}
}

// listed puts the first few names into a sentence, or is empty if there are none.
func listed(format string, names []string) string {
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf(format, List(names))
}

// List joins the first few names for a sentence.
func List(names []string) string {
	const mostNamed = 4
	if more := len(names) - mostNamed; more > 0 {
		names = append(names[:mostNamed:mostNamed], fmt.Sprint(more, " more"))
	}
	last := len(names) - 1
	if last < 1 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// uncompared names the policies that are ok, and yet take no part in the contest.
func (s *Summary) uncompared(c *contest) string {
	var valueless, unlike []string
	for i := range s.Results {
		switch r := &s.Results[i]; {
		case r.Status != OK || slices.Contains(c.results, r):
		case r.Objective != c.leader().Objective:
			unlike = append(unlike, r.Policy)
		default:
			valueless = append(valueless, r.Policy)
		}
	}
	return sentences(
		listed("Judged by another metric, and so not compared: %s.", unlike),
		listed("Without a value "+inColumn[c.Column]+", and so not compared: %s.", valueless),
	)
}

var inColumn = map[compare.Column]string{compare.Measured: "from the real run", compare.Simulated: "in the twin", compare.Theory: "in theory"}

// Hindrance words an obstacle, as a clause.
func Hindrance(o compare.Obstacle) string {
	return map[compare.Obstacle]string{
		compare.NoValues:          "none has a complete result",
		compare.UnlikeMetrics:     "they are judged by different metrics",
		compare.UnlikeDefinitions: "their penalties, sources or units differ, so that equal numbers would not mean the same",
		compare.UnlikeColumns:     "some were only measured and others only simulated",
		compare.UnlikeWindows:     "the link changes with time, and they cover different times",
	}[o]
}

// Headline is the comparison alone, without the rest of the finding.
func (s *Summary) Headline() string {
	c := s.mainContest(compare.MostRealFirst)
	if c.Obstacle != "" {
		return s.withoutWinner(c.Obstacle, compare.MostRealFirst)
	}
	return sentences(s.ranking(c), s.certainty(c), s.uncompared(c))
}

// Leader returns the result that leads the summary's comparison, or nil.
func (s *Summary) Leader() *Result {
	_, spoiled := s.accident()
	if c := s.mainContest(trustedColumns(spoiled)); c.Obstacle == "" {
		return c.leader()
	}
	return nil
}

// mainContest is that in the first of the columns in which the policies can be ranked.
func (s *Summary) mainContest(columns []compare.Column) *contest {
	first := &contest{Ranking: compare.Ranking{Obstacle: compare.NoValues}}
	for _, column := range columns {
		c := s.rank(column, everyResult)
		if c.Obstacle == "" {
			return c
		} else if c.Obstacle != compare.NoValues { // theory would have no more to say
			first = c
		}
	}
	return first
}

package check

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// Source is what is known of one. Its moments count from the start of the traffic.
type Source struct {
	Name  string
	Group string // where the traffic has several
	Basis measured.Basis
	// Named is when a message first named it, and First when one first told its age.
	Named, First time.Duration
	// Highest is its highest age since then, which it had At that moment.
	Highest, At time.Duration
	// Ahead is the most by which a stamp was later than its receipt.
	Ahead time.Duration
	// Unknown is set if no message has told its age, and Doubt if the age may be higher than it seems.
	Unknown, Doubt error
	// Left is how long before the end it said that it stops, and stopped ageing.
	Left time.Duration
}

func (s *Source) label() string {
	if s.Name == "" {
		return strings.TrimSpace("the source " + s.Group)
	}
	return strings.TrimSpace(usertext.Quote(s.Name) + " " + s.Group)
}

// Traffic is all the sources, over some time.
type Traffic struct {
	Began   time.Time // zero if its times are no dates
	Length  time.Duration
	Sources []Source
	// Doubts say what may be missing from the sources.
	Doubts []string
	// GoesOn is set while later messages may settle what is not known yet. That is then no failure.
	GoesOn bool
}

// mostFailures are listed, the worst first.
const mostFailures = 20

// judgement is one pass over the traffic.
type judgement struct {
	*Rules
	*Traffic

	failures []failure
	checked  []*Source
}

type failure struct {
	summary.Failure

	excess float64 // the age as a multiple of the limit; 0 if it is not known
}

// Judge returns the verdict.
func (r *Rules) Judge(t *Traffic) *summary.Check {
	j := &judgement{Rules: r, Traffic: t}
	for i := range t.Sources {
		if s := &t.Sources[i]; r.LimitOf(s.Name) > 0 {
			j.checked = append(j.checked, s)
			j.judgeSource(s, r.LimitOf(s.Name))
		}
	}
	for _, wanted := range r.expected {
		j.judgeExpected(wanted)
	}
	if r.hasLimits() {
		j.judgeStart()
		j.judgePatterns()
		for _, doubt := range t.Doubts {
			j.doubt("", "it is not shown that every source was fresh: %s", doubt)
		}
	}
	return j.verdict()
}

func milliseconds(d time.Duration) *float64 { return new(float64(d) / float64(time.Millisecond)) }

func inWords(d time.Duration) string {
	return summary.RealTime(float64(d), timing.Unit(time.Nanosecond))
}

func (j *judgement) moment(at time.Duration) string {
	text := inWords(at) + " after the start"
	if !j.Began.IsZero() {
		text = j.Began.Add(at).Format("2006-01-02 15:04:05.000 MST") + ", " + text
	}
	return text
}

// fail enters an age past its limit. The words end before the moment.
func (j *judgement) fail(name string, age, at, limit time.Duration, format string, args ...any) {
	f := summary.Failure{Source: name, Age: milliseconds(age), At: milliseconds(at), Limit: milliseconds(limit)}
	f.Cause = fmt.Sprintf(format, args...) + fmt.Sprintf(", past the limit of %v, at %s", limit, j.moment(at))
	j.failures = append(j.failures, failure{f, float64(age) / float64(limit)})
}

// doubt enters something that is not known, once the traffic is over.
func (j *judgement) doubt(name, format string, args ...any) {
	if !j.GoesOn {
		j.failures = append(j.failures, failure{Failure: summary.Failure{Source: name, Cause: fmt.Sprintf(format, args...)}})
	}
}

func (j *judgement) judgeSource(s *Source, limit time.Duration) {
	switch waited := j.Length - s.Named; {
	case s.Unknown != nil && waited > limit:
		j.fail(s.Name, waited, j.Length, limit, "the age of %s is not known, because %v, and no message has told it for %s", s.label(), s.Unknown, inWords(waited))
	case s.Unknown != nil:
		j.doubt(s.Name, "the age of %s is not known, because %v", s.label(), s.Unknown)
	case s.Highest > limit:
		j.fail(s.Name, s.Highest, s.At, limit, "the age of %s reached %s", s.label(), inWords(s.Highest))
	case s.First-s.Named > limit:
		j.fail(s.Name, s.First-s.Named, s.First, limit, "no message told the age of %s for %s", s.label(), inWords(s.First-s.Named))
	case s.Doubt != nil:
		j.doubt(s.Name, "it is not shown that %s was fresh: %v", s.label(), s.Doubt)
	case s.Highest+s.Ahead > limit:
		j.doubt(s.Name, "it is not shown that %s was fresh: its stamps are up to %s later than their receipts, so the clocks disagree; "+
			"--offset or --zone corrects that", s.label(), inWords(s.Ahead))
	}
}

// firstHeard returns the source that fits and told its age first, or nil.
func firstHeard(sources []*Source, fits func(*Source) bool) (first *Source) {
	for _, s := range sources {
		if s.Unknown == nil && fits(s) && (first == nil || s.First < first.First) {
			first = s
		}
	}
	return first
}

func (j *judgement) all() []*Source {
	all := make([]*Source, len(j.Sources))
	for i := range all {
		all[i] = &j.Sources[i]
	}
	return all
}

// judgeExpected counts the age of a source that must exist from the start, and to the end.
func (j *judgement) judgeExpected(wanted usertext.Pattern) {
	name, limit := wanted.String(), j.LimitOf(wanted.String())
	fits := func(s *Source) bool { return wanted.Matches(s.Name) }
	s := firstHeard(j.all(), fits)
	if s != nil {
		limit = j.LimitOf(s.Name)
	}
	switch {
	case s == nil && limit > 0 && j.Length > limit:
		j.fail(name, j.Length, j.Length, limit, "the expected source %s has not been heard%s, so its age reached %s", usertext.Quote(name), j.others(), inWords(j.Length))
	case s == nil:
		j.doubt(name, "the expected source %s was never heard%s", usertext.Quote(name), j.others())
	case limit == 0:
	case s.First > limit:
		j.fail(s.Name, s.First, s.First, limit, "the expected source %s was heard only when its age had reached %s", s.label(), inWords(s.First))
	case s.Left > limit && firstHeard(j.all(), func(other *Source) bool { return fits(other) && other.Left <= limit }) == nil:
		j.fail(s.Name, s.Left, j.Length, limit, "the expected source %s has ended, and its age reached %s", s.label(), inWords(s.Left))
	}
}

// others names a few of the sources that there are, for someone who has misspelled one.
func (j *judgement) others() string {
	const most = 3
	var names []string
	for _, s := range j.Sources[:min(len(j.Sources), most)] {
		names = append(names, usertext.Quote(s.Name))
	}
	if len(j.Sources) > most {
		names = append(names, "others")
	}
	if names == nil {
		return ""
	}
	return " (there is " + summary.List(names) + ")"
}

// judgeStart holds the wait for the very first message to the limit, since until then no data was there at all.
func (j *judgement) judgeStart() {
	first := firstHeard(j.checked, func(*Source) bool { return true })
	switch {
	case j.failures != nil:
	case first != nil && first.First > j.LimitOf(first.Name):
		j.fail(first.Name, first.First, first.First, j.LimitOf(first.Name), "no message was read until that of %s, so the age reached %s", first.label(), inWords(first.First))
	case len(j.checked) > 0:
	case j.general > 0 && j.Length > j.general:
		j.fail("", j.Length, j.Length, j.general, "no message was read for %s", inWords(j.Length))
	case len(j.Sources) == 0:
		j.doubt("", "no message was read")
	default:
		j.doubt("", "no source fits a pattern of --max-age%s", j.others())
	}
}

// judgePatterns takes a pattern that nothing fits for a source that is missing, since it would else check nothing.
func (j *judgement) judgePatterns() {
	for _, l := range j.limits {
		isUnused := !slices.ContainsFunc(j.Sources, func(s Source) bool { return l.Matches(s.Name) })
		isReported := slices.ContainsFunc(j.failures, func(f failure) bool { return f.Source == l.String() })
		if isUnused && !isReported && j.Length > l.age {
			j.fail(l.String(), j.Length, j.Length, l.age, "no source that fits %s has been heard%s for %s", usertext.Quote(l.String()), j.others(), inWords(j.Length))
		}
	}
}

func (j *judgement) verdict() *summary.Check {
	if len(j.failures) == 0 {
		return &summary.Check{Passed: true, Verdict: j.passed()}
	}
	slices.SortStableFunc(j.failures, func(a, b failure) int { return cmp.Compare(b.excess, a.excess) })
	c := &summary.Check{Verdict: j.failures[0].Cause}
	for _, f := range j.failures[:min(len(j.failures), mostFailures)] {
		c.Failures = append(c.Failures, f.Failure)
	}
	const mostWorded = 5
	for _, f := range j.failures[1:min(len(j.failures), mostWorded)] {
		c.Verdict += ";\n" + f.Cause
	}
	if more := len(j.failures) - mostWorded; more > 0 {
		c.Verdict += fmt.Sprintf(";\nand %d more", more)
	}
	return c
}

// passed says what has been shown, and what that leaves out.
func (j *judgement) passed() string {
	if len(j.checked) == 0 {
		return "The check passed: every expected source was heard."
	}
	share := func(s *Source) float64 { return float64(s.Highest) / float64(j.LimitOf(s.Name)) }
	nearest := slices.MaxFunc(j.checked, func(a, b *Source) int { return cmp.Compare(share(a), share(b)) })
	text := fmt.Sprintf("The check passed: the age nearest to its limit was %s of %v, for %s.", inWords(nearest.Highest), j.LimitOf(nearest.Name), nearest.label())
	note := func(what string, applies func(*Source) bool) {
		if those := slices.DeleteFunc(slices.Clone(j.checked), func(s *Source) bool { return !applies(s) }); len(those) == 1 {
			text += fmt.Sprintf(" For %s, %s.", those[0].label(), what)
		} else if len(those) > 1 {
			text += fmt.Sprintf(" For %d sources, such as %s, %s.", len(those), those[0].label(), what)
		}
	}
	note("that is only the time since the last message", func(s *Source) bool { return s.Basis == measured.SinceLast })
	note("the age lacks the delay of the quickest message", func(s *Source) bool { return s.Basis == measured.FromQuickest })
	note("the first message came later than the limit; --expect would count that time", func(s *Source) bool { return s.First > j.LimitOf(s.Name) })
	if unchecked := len(j.Sources) - len(j.checked); unchecked > 0 {
		text += fmt.Sprintf(" No limit applies to %d of the %d sources.", unchecked, len(j.Sources))
	}
	return text
}

package analyze

import (
	"maps"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// spacing holds the mean ages, in nanoseconds, that a source would have if its
// updates took no time: all that it meant to send, and only those that arrived.
type spacing struct {
	sent, delivered float64
	silences        int
}

// longestOrdinaryGap returns the gap between records beyond which some must be missing, and
// the period of those. Where most gaps are alike, a far longer one is an outage and not the sender's
// choice, unless numbers show that nothing is missing. If some are known to be lost, any longer gap is theirs.
func longestOrdinaryGap(s *trace.Series, someAreLost bool) (longest, usual float64) {
	usual = usualGap(s.Records)
	switch {
	case usual == 0 || s.Numbered:
		return math.Inf(1), usual
	case someAreLost:
		return 1.5 * usual, usual
	}
	return silence * usual, usual
}

// silence is the number of usual gaps that an outage lasts at least.
const silence = 4

// spacingOf takes records in the order of sending.
func spacingOf(records []trace.Record, longest, usual float64) (s spacing) {
	var length, pending, pendingSquares float64
	last := -1
	for i, r := range records {
		if last >= 0 {
			gap := float64(r.Sent - records[i-1].Sent)
			pending += gap
			if gap <= longest {
				pendingSquares += gap * gap
			} else {
				pendingSquares += gap * usual
			}
			if gap > max(longest, silence*usual) {
				s.silences++
			}
		}
		if r.Delay != trace.Lost {
			s.sent, s.delivered, length = s.sent+pendingSquares, s.delivered+pending*pending, length+pending
			last, pending, pendingSquares = i, 0, 0
		}
	}
	if length > 0 {
		s.sent, s.delivered = s.sent/(2*length), s.delivered/(2*length)
	}
	return s
}

// usualGap returns the period of a sender that keeps to one, or 0.
func usualGap(records []trace.Record) float64 {
	const least, enough = 8, 2000
	var gaps []float64
	for i := 1; i < len(records); i += 1 + len(records)/enough {
		gaps = append(gaps, float64(records[i].Sent-records[i-1].Sent))
	}
	slices.Sort(gaps)
	if n := len(gaps); n >= least && gaps[n*4/5] < 1.5*gaps[n/5] {
		return gaps[n/2]
	}
	return 0
}

// causes splits a flow's mean age, with every source counting alike.
func (f *flow) causes(age float64, unit timing.Unit) *summary.Causes {
	c := summary.Causes{Undelayed: true}
	var gain, overtaking, n float64
	fallen := 0
	for _, source := range slices.Sorted(maps.Keys(f.members)) {
		m := f.members[source]
		if f.hasLost(m) {
			fallen++
		}
		if m.delivered > 0 {
			c.Interval += m.sent
			c.Losses += m.delivered - m.sent
			c.Outages += m.silences
			c.Undelayed = c.Undelayed && m.Basis == measured.SinceLast
			gain += m.faster.gain
			overtaking += m.faster.overtaking
			n++
		}
	}
	if n == 0 {
		return nil
	}
	c.Interval = min(age, c.Interval/n/float64(unit))
	c.Losses = min(age-c.Interval, c.Losses/n/float64(unit))
	c.Delay = age - c.Interval - c.Losses
	c.Faster, c.Overtaking = new(max(age-gain/n/float64(unit), age/summary.FasterBy)), 2*overtaking > n
	// A source that falls silent for good ages on, and that is no delay either.
	var sum float64
	for _, u := range f.updates {
		sum += float64(u.received - u.generated)
	}
	usual := sum / float64(len(f.updates)) / float64(unit)
	if c.Delay > usual && (fallen > 0 || c.Undelayed) || c.Delay > 3*usual && len(f.members) > 1 {
		c.Losses, c.Delay = c.Losses+c.Delay-usual, usual
		c.Outages = max(c.Outages+fallen, 1)
	}
	return &c
}

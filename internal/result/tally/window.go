package tally

import (
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// StartUpDeliveries is the most that one source may deliver while others have yet
// to begin. With more, those others are late, and not just next in line.
const StartUpDeliveries = 64

// FromOwnStart is the opening of a window in which each source counts from its first delivery.
const FromOwnStart = -timing.Never

// Start is the rule for the opening of the window. The sources are measured over
// the same time, from the first delivery of the last of them, as long as all that
// this leaves out is their start-up. Otherwise each counts from its own first
// delivery. The zero value has heard of nothing.
type Start struct {
	heard   bool
	origin  timing.Instant // when the first update was generated
	last    timing.Instant // the latest of the sources' first deliveries
	crowded bool
	since   timing.Instant // when some source was first past StartUpDeliveries
}

// Begin says that the traffic began no later than t.
func (s *Start) Begin(t timing.Instant) {
	if !s.heard {
		s.heard, s.origin, s.last = true, t, t
	}
	s.origin = min(s.origin, t)
}

// Hear takes the n-th delivery of a source, from 1. The sources may come in any order.
func (s *Start) Hear(n uint64, u Update) {
	switch {
	case n == 1:
		s.Begin(u.Generated)
		s.last = max(s.last, u.Received)
	case n == StartUpDeliveries+1 && (!s.crowded || u.Received < s.since):
		s.crowded, s.since = true, u.Received
	}
}

// End says that a source has ended at t, so that a later start cannot be common to all.
func (s *Start) End(t timing.Instant) { s.Hear(StartUpDeliveries+1, Update{Received: t}) }

// Crowded reports whether some source is past its start-up.
func (s *Start) Crowded() bool { return s.crowded }

// Opening returns the instant from which all sources count in traffic that lasts
// until end, or FromOwnStart.
func (s *Start) Opening(end timing.Instant) timing.Instant {
	inFirstHalf := s.last.Sub(s.origin) < end.Sub(s.origin)/2
	comesLate := s.crowded && s.since < s.last
	if !inFirstHalf || comesLate {
		return FromOwnStart
	}
	return s.last
}

// usualGaps is how many mean gaps an ordinary one hardly ever lasts: for random
// arrivals, once in 3,000.
const usualGaps = 8

// Gaps is the rule for the close of the window. Where the window could end with the
// last arrival, and so hold whole cycles, it does so only if no silence follows.
// The zero value has seen no gap.
type Gaps struct {
	count          int64
	total, longest time.Duration
}

// Add takes the time between two arrivals.
func (g *Gaps) Add(gap time.Duration) {
	if gap > 0 {
		g.count++
		g.total += gap
		g.longest = max(g.longest, gap)
	}
}

// IsSilence reports whether a time without arrivals is out of the ordinary: longer
// than every gap so far, or than many usual ones.
func (g *Gaps) IsSilence(length time.Duration) bool {
	return length > g.longest || g.IsManyGaps(length)
}

// IsManyGaps reports whether a time is as long as many usual gaps.
func (g *Gaps) IsManyGaps(length time.Duration) bool {
	return IsManyGapsOf(length, g.total, int(g.count))
}

// IsManyGapsOf is IsManyGaps for so many gaps that took a total time.
func IsManyGapsOf(length, total time.Duration, gaps int) bool {
	return length > 0 && float64(length)*float64(gaps) >= usualGaps*float64(total)
}

// End returns the close of a window whose last arrival is at last, in traffic that
// is known to have gone on until over.
func (g *Gaps) End(last, over timing.Instant) timing.Instant {
	if g.IsSilence(over.Sub(last)) {
		return over
	}
	return last
}

// Package sender follows what a sender's own clock and counter tell of its
// messages: when each was generated, and how many were lost.
package sender

import (
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// Two clocks drift apart, which must not pass for a growing delay. So a quickest
// message counts in full for steadyFor, and after that less by mostDrift.
const (
	steadyFor = 10 * time.Minute
	mostDrift = 200e-6 // twice that of a poor crystal
)

// quickest is the least difference between receipt and stamp, around a time.
type quickest struct {
	known  bool
	offset time.Duration
	at     timing.Instant
}

func (q *quickest) offsetAt(t timing.Instant) time.Duration {
	beyond := max(0, t.Sub(q.at).Abs()-steadyFor)
	return q.offset + time.Duration(mostDrift*float64(beyond))
}

// observe takes a message, and returns the offset of the quickest one as it stands then.
func (q *quickest) observe(offset time.Duration, at timing.Instant) time.Duration {
	if !q.known || offset <= q.offsetAt(at) {
		*q = quickest{true, offset, at}
	}
	return q.offsetAt(at)
}

// Reading is a message's time on the sender's clock, beside its receipt.
type Reading struct {
	// Boot counts how often the clock has started again.
	Boot     int
	Stamp    time.Duration // without wraps
	Received timing.Instant
}

func (r Reading) offset() time.Duration { return time.Duration(r.Received) - r.Stamp }

// Clock follows a clock that counts from an unknown instant, such as a boot,
// through its restarts and wraps. The zero value has had no message.
type Clock struct {
	quickest
	boot      int
	newest    time.Duration
	generated timing.Instant // of the newest stamp
}

// Stream is what a Clock knows of one of its sender's sources. The stamps of
// different sources may be far apart, so only a source's own show a restart.
type Stream struct {
	heard bool
	last  Reading
	wraps time.Duration
}

// Read takes a source's next message, and returns its time of generation, judged by
// the quickest message so far. The stamp starts over at wrap, unless that is 0.
func (c *Clock) Read(s *Stream, stamp, wrap time.Duration, received timing.Instant) (Reading, timing.Instant) {
	before, wraps := c.newest, time.Duration(0)
	if s.heard && s.last.Boot == c.boot {
		before, wraps = s.last.Stamp, s.wraps
	}
	if fitting, found := c.wrapsOf(stamp, wrap, received); found {
		wraps = fitting
	}
	// After a restart, no more time has passed on the clock than since the last message.
	hasRestarted := c.known && stamp+wraps < before && stamp <= received.Sub(c.generated)
	if hasRestarted {
		*c, wraps = Clock{boot: c.boot + 1}, 0
	}
	r := Reading{c.boot, stamp + wraps, received}
	isFirst := !c.known
	generated := timing.Instant(r.Stamp + c.observe(r.offset(), received))
	if isFirst || r.Stamp > c.newest {
		c.newest, c.generated = r.Stamp, generated
	}
	*s = Stream{true, r, wraps}
	return r, generated
}

// wrapsOf finds the wraps that give a message an ordinary delay.
func (c *Clock) wrapsOf(stamp, wrap time.Duration, received timing.Instant) (wraps time.Duration, found bool) {
	if !c.known || wrap == 0 {
		return 0, false
	}
	missing := time.Duration(received) - c.offsetAt(received) - stamp
	wraps = time.Duration(math.Round(float64(missing)/float64(wrap))) * wrap
	return wraps, (missing - wraps).Abs() < min(wrap/4, time.Minute)
}

// Delays returns the delay of each of a clock's readings, beyond that of the quickest
// message before or after it. The readings are in the order of their receipt.
func Delays(readings []Reading) []time.Duration {
	delays := make([]time.Duration, len(readings))
	var q quickest
	boot := -1
	judge := func(i int, r Reading) {
		if r.Boot != boot {
			q, boot = quickest{}, r.Boot
		}
		delays[i] = max(delays[i], r.offset()-q.observe(r.offset(), r.Received))
	}
	for i, r := range readings {
		judge(i, r)
	}
	boot = -1
	for i, r := range slices.Backward(readings) {
		judge(i, r)
	}
	return delays
}

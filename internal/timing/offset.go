package timing

import (
	"math"
	"time"
)

// MaxDrift bounds the difference in rate between two hosts' clocks until it has
// been measured. It is the most that NTP will correct.
const MaxDrift = 500e-6

// Probe is one exchange with another host. Asked and Returned are on this
// host's clock, Heard and Answered on the other's.
type Probe struct{ Asked, Heard, Answered, Returned Instant }

// bracket is what a probe proves: no datagram arrives before it is sent, so
// around the instant at, the offset lay within slack of offset, however
// unequal the two directions are.
type bracket struct {
	at     Instant
	offset time.Duration
	slack  time.Duration
}

// OffsetEstimator follows the offset and the drift of another host's clock. Its
// uncertainty is a bound, given that the drift is constant over the half minute
// that it remembers. The zero value is ready, and it never allocates.
type OffsetEstimator struct {
	best   [32]bracket // the tightest of each second, oldest first
	filled int
	probes int
	opened Instant // when the newest second began

	anchor          bracket
	drift, driftErr float64
}

// Add takes a probe. Probes come in order of their return.
func (e *OffsetEstimator) Add(p Probe) {
	low, high := p.Answered.Sub(p.Returned), p.Heard.Sub(p.Asked)
	if high < low || p.Returned < p.Asked {
		return
	}
	trip := p.Returned.Sub(p.Asked)
	b := bracket{p.Asked.Add(trip / 2), low + (high-low)/2, (high-low)/2 + time.Duration(MaxDrift*float64(trip)) + 1}
	switch e.probes++; {
	case e.filled == 0 || b.at.Sub(e.opened) >= time.Second:
		if e.filled == len(e.best) {
			e.filled = copy(e.best[:], e.best[1:])
		}
		e.best[e.filled], e.opened = b, b.at
		e.filled++
	case b.slack < e.best[e.filled-1].slack:
		e.best[e.filled-1] = b
	}
	e.fitDrift(b)
	if e.probes == 1 || b.slack <= e.error(e.anchor, b.at) {
		e.anchor = b
	}
}

// fitDrift intersects the slopes that every pair of brackets allows.
func (e *OffsetEstimator) fitDrift(newest bracket) {
	low, high := -MaxDrift, MaxDrift
	for i, a := range e.best[:e.filled] {
		for _, b := range e.best[i+1 : e.filled] {
			span, rise, slack := float64(b.at-a.at), float64(b.offset-a.offset), float64(a.slack+b.slack)
			low, high = max(low, (rise-slack)/span), min(high, (rise+slack)/span)
		}
	}
	if low > high { // the drift has changed, so the past says nothing
		e.best[0], e.filled, e.anchor = newest, 1, newest
		low, high = -MaxDrift, MaxDrift
	}
	e.drift, e.driftErr = (low+high)/2, (high-low)/2
}

func (e *OffsetEstimator) error(b bracket, at Instant) time.Duration {
	return b.slack + time.Duration(e.driftErr*math.Abs(float64(at-b.at)))
}

// Probes returns how many probes have been used.
func (e *OffsetEstimator) Probes() int { return e.probes }

// Offset returns the other clock minus this one, at an instant of this one.
func (e *OffsetEstimator) Offset(at Instant) time.Duration {
	return e.anchor.offset + time.Duration(e.drift*float64(at-e.anchor.at))
}

// Uncertainty bounds the error of Offset.
func (e *OffsetEstimator) Uncertainty(at Instant) time.Duration { return e.error(e.anchor, at) }

// Drift returns by what part the other clock runs faster.
func (e *OffsetEstimator) Drift() float64 { return e.drift }

// Package timing holds the testbed's notion of time: instants and model units
// for the state machines, and clocks and precise waits for the drivers.
package timing

import (
	"math"
	"time"
)

// Instant is a point in time, in nanoseconds from an origin that its user
// knows. Zero is a valid instant.
type Instant int64

// Never is the deadline of a machine that waits for nothing.
const Never Instant = math.MaxInt64

// longest caps converted durations, so that sums of a few cannot overflow.
const longest = 1 << 60

// Add returns t+d.
func (t Instant) Add(d time.Duration) Instant { return t + Instant(d) }

// Sub returns t-u.
func (t Instant) Sub(u Instant) time.Duration { return time.Duration(t - u) }

// Unit is the real length of one model time unit, or of one slot.
type Unit time.Duration

// Duration converts x model units to real time, saturating near 36 years.
func (u Unit) Duration(x float64) time.Duration {
	ns := x*float64(u) + 0.5
	if ns >= longest {
		return longest
	}
	return time.Duration(math.Floor(ns))
}

// At returns the instant x model units after the origin.
func (u Unit) At(x float64) Instant { return Instant(u.Duration(x)) }

// Count converts real time to model units.
func (u Unit) Count(d time.Duration) float64 { return float64(d) / float64(u) }

// Since returns the model time of t.
func (u Unit) Since(t Instant) float64 { return float64(t) / float64(u) }

// Slot returns the number of the slot that holds t.
func (u Unit) Slot(t Instant) int64 {
	slot := int64(t) / int64(u)
	if t < u.Start(slot) {
		slot--
	}
	return slot
}

// Start returns the first instant of a slot.
func (u Unit) Start(slot int64) Instant { return Instant(slot * int64(u)) }

func (u Unit) String() string { return time.Duration(u).String() }

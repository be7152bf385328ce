// Package tally is the one place where deliveries become an age. It holds the
// tally of a source, the rule for the window that the figures cover, and the rule
// for combining sources. Runs, logs, live traffic, the package age and the
// learning environments all measure with it.
package tally

import (
	"math"

	"github.com/aoilab/aoilab/internal/timing"
)

// Clock says how the age is read. Without more than a unit, time is continuous.
type Clock struct {
	Unit timing.Unit
	// Slotted reads the age at the start of each slot.
	Slotted bool
	Cap     float64 // the highest age that is read; 0 for none
	// Age is the age as it is read. It is needed in slotted time.
	Age Curve
}

// Arrival returns the instant from which an arrival counts: in slotted time, the end of its slot.
func (c *Clock) Arrival(t timing.Instant) timing.Instant {
	if c.Slotted {
		return c.Unit.Start(c.Unit.Slot(t) + 1)
	}
	return t
}

// Floor returns t, or in slotted time the start of its slot.
func (c *Clock) Floor(t timing.Instant) timing.Instant {
	if c.Slotted {
		return c.Unit.Start(c.Unit.Slot(t))
	}
	return t
}

// Capped returns an age as it is read.
func (c *Clock) Capped(age float64) float64 {
	if c.Cap > 0 {
		return min(age, c.Cap)
	}
	return age
}

// Area returns the integral of the age over a ramp.
func (c *Clock) Area(r Ramp) float64 {
	if c.Slotted {
		return r.Area(c.Age)
	}
	return r.To/2*r.To - r.From/2*r.From
}

// Sums are a source's integrals and counts over a window, in the clock's units.
type Sums struct {
	Time float64 // in which the age was known
	Age  float64 // its integral
	// Peaks adds up the age just before each of the Falls.
	Peaks, Falls float64
}

// Mean returns the mean age, or NaN.
func (s *Sums) Mean() float64 { return s.Age / s.Time }

// Peak returns the mean peak age, or NaN.
func (s *Sums) Peak() float64 { return s.Peaks / s.Falls }

// Add adds other sums.
func (s *Sums) Add(other Sums) {
	s.Time += other.Time
	s.Age += other.Age
	s.Peaks += other.Peaks
	s.Falls += other.Falls
}

// Rise adds a ramp.
func (s *Sums) Rise(r Ramp, c *Clock) {
	s.Time += r.Length()
	s.Age += c.Area(r)
}

// Source is the tally of one source. The zero value has had no delivery.
type Source struct {
	Sawtooth
	Sums
	peaked timing.Instant // its last peak, or the opening of the window
}

// Delivery is what an update did to the age.
type Delivery struct {
	// Peak is the age just before it, or NaN at the first. Age is that just after.
	Peak, Age float64
	Fresh     bool
}

// Assume gives a source that has not delivered the age that it would have, if it had
// delivered an update of that time of generation. It counts from now.
func (s *Source) Assume(now, generated timing.Instant) {
	s.fall(now, generated)
	s.peaked = now
}

// Advance counts the time up to now, and returns its ramp. That is empty if the
// age is not known, or no time has passed.
func (s *Source) Advance(now timing.Instant, c *Clock) Ramp {
	ramp := s.rise(now, c.Unit)
	if ramp.To > ramp.From {
		s.Rise(ramp, c)
	}
	return ramp
}

// Deliver takes an update at now, to which the caller has advanced. In slotted time
// now is an Arrival. isNew says that it is a later sample than the freshest, even
// if it has the same timestamp.
func (s *Source) Deliver(now, generated timing.Instant, isNew bool, c *Clock) Delivery {
	generated = c.Floor(generated)
	known := s.known
	d := Delivery{Peak: math.NaN()}
	if known {
		d.Peak = c.Capped(s.At(now, c.Unit))
	}
	tie := isNew && !c.Slotted && generated == s.freshest
	d.Fresh = s.fall(now, generated) || tie
	d.Age = c.Capped(s.At(now, c.Unit))
	if !d.Fresh {
		return d
	}
	slotHasPeak := c.Slotted && now == s.peaked
	if known && !slotHasPeak {
		s.Peaks += d.Peak
		s.Falls++
	}
	s.peaked = now
	return d
}

// Retire stops the age of a source that has ended, where the caller has advanced it to.
func (s *Source) Retire() { s.read = timing.Never }

// Reopen forgets all before now, to which the caller has advanced.
func (s *Source) Reopen(now timing.Instant) {
	s.Sums = Sums{}
	s.peaked = now
}

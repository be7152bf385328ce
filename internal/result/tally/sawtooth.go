package tally

import (
	"github.com/aoilab/aoilab/internal/timing"
)

// Sawtooth follows one source's age: the time since the sampling of its
// freshest delivered update. The zero value has had no delivery.
type Sawtooth struct {
	known    bool
	freshest timing.Instant // sampling time
	read     timing.Instant // the age is accounted for up to here
}

// Ramp is a stretch over which the age rose at slope 1. Whatever is integrated
// over it is exact: the area under g is G(To) - G(From).
type Ramp struct{ From, To float64 }

// Curve is a function of the age, known by its integral from an age of 0.
type Curve interface {
	Integral(age float64) float64
}

// Length is the time that the ramp took.
func (r Ramp) Length() float64 { return r.To - r.From }

// Area is the integral of a curve over the ramp.
func (r Ramp) Area(g Curve) float64 { return g.Integral(r.To) - g.Integral(r.From) }

// Known reports whether the age is defined: whether anything has been delivered.
func (s *Sawtooth) Known() bool { return s.known }

// Freshest returns the sampling time of the freshest update.
func (s *Sawtooth) Freshest() timing.Instant { return s.freshest }

// At returns the age at t, in units, if nothing is delivered until then.
func (s *Sawtooth) At(t timing.Instant, unit timing.Unit) float64 {
	return max(0, unit.Count(t.Sub(s.freshest)))
}

// rise returns the ramp from the last call, or the first delivery, to now.
// It is empty if the age is not known or no time has passed.
func (s *Sawtooth) rise(now timing.Instant, unit timing.Unit) Ramp {
	if !s.known || now <= s.read {
		return Ramp{}
	}
	r := Ramp{s.At(s.read, unit), s.At(now, unit)}
	s.read = now
	return r
}

// fall takes an update at now, to which the caller has advanced, and reports
// whether it lowered the age. A stale or repeated update does not.
func (s *Sawtooth) fall(now, sampled timing.Instant) (fresh bool) {
	if s.known && sampled <= s.freshest {
		return false
	}
	if !s.known {
		s.known, s.read = true, now
	}
	s.freshest = sampled
	return true
}

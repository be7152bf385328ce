package tally

import (
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// Update is one delivery.
type Update struct{ Generated, Received timing.Instant }

// Reading is a source's figures over a window.
type Reading struct {
	Sums
	Costs []float64 // the integral of each of the stream's penalties
}

// charge adds the penalties of a ramp to their costs.
func (s *Stream) charge(costs []float64, ramp Ramp) {
	for i, g := range s.penalties {
		costs[i] += ramp.Area(g)
	}
}

// Stream is one source of traffic that is read while it goes on, in continuous time.
// Where its window opens is known only at the end, so it keeps the deliveries of its
// start-up, and tallies those when it is read.
type Stream struct {
	// Updates counts its deliveries, and Stale those that did not lower the age.
	Updates, Stale uint64

	clock     *Clock
	penalties []Curve
	startUp   []Update
	// live has the present age, and with costs it holds what followed the start-up.
	live    Source
	costs   []float64
	highest Highest

	// The start-up's last reading, and what it was made for.
	early        Reading
	earlyFrom    timing.Instant
	earlyUpdates int
}

// NewStream returns a source that has had no delivery.
func NewStream(c *Clock, penalties []Curve) *Stream {
	return &Stream{clock: c, penalties: penalties, costs: make([]float64, len(penalties))}
}

// Clone returns a stream that goes on apart from this one.
func (s *Stream) Clone() *Stream {
	own := *s
	own.startUp = slices.Clip(s.startUp)
	own.costs = slices.Clone(s.costs)
	return &own
}

// Deliver takes the source's next update. ages gets the ramps that follow the
// start-up; Read gives the others.
func (s *Stream) Deliver(u Update, ages *Occupancy) Delivery {
	ramp := s.live.Advance(u.Received, s.clock)
	d := s.live.Deliver(u.Received, u.Generated, false, s.clock)
	s.highest.Deliver(u)
	s.Updates++
	if !d.Fresh {
		s.Stale++
	}
	if len(s.startUp) <= StartUpDeliveries {
		s.startUp = append(s.startUp, u)
		s.live.Reopen(u.Received)
	} else if ramp.Length() > 0 {
		ages.Add(ramp)
		s.charge(s.costs, ramp)
	}
	return d
}

// Join tells the rule for the opening of all the deliveries so far.
func (s *Stream) Join(start *Start) {
	for i, u := range s.startUp {
		start.Hear(uint64(i+1), u)
	}
}

// At returns the age at t, if nothing is delivered until then.
func (s *Stream) At(t timing.Instant) float64 { return s.live.At(t, s.clock.Unit) }

// Highest returns the highest age up to t, within the window or before it, and when that was reached.
func (s *Stream) Highest(t timing.Instant) (time.Duration, timing.Instant) { return s.highest.Until(t) }

// First returns the instant of its first delivery.
func (s *Stream) First() timing.Instant { return s.startUp[0].Received }

// Read returns the figures between an opening that Start gave and end. If ages is
// not nil, it gets the ramps that Deliver has left out. The tally stays as it is.
func (s *Stream) Read(from, end timing.Instant, ages *Occupancy) Reading {
	if ages != nil || from != s.earlyFrom || len(s.startUp) != s.earlyUpdates {
		s.early = s.readStartUp(from, ages)
		s.earlyFrom, s.earlyUpdates = from, len(s.startUp)
	}
	r := Reading{Sums: s.early.Sums, Costs: slices.Clone(s.early.Costs)}
	for i, cost := range s.costs {
		r.Costs[i] += cost
	}
	ahead := s.live
	s.count(&ahead, &r, from, end, ages)
	r.Add(ahead.Sums)
	return r
}

// readStartUp tallies the kept deliveries.
func (s *Stream) readStartUp(from timing.Instant, ages *Occupancy) Reading {
	r := Reading{Costs: make([]float64, len(s.penalties))}
	var again Source
	for _, u := range s.startUp {
		s.count(&again, &r, from, u.Received, ages)
		again.Deliver(u.Received, u.Generated, false, s.clock)
		if u.Received <= from {
			again.Reopen(u.Received)
		}
	}
	r.Sums = again.Sums
	return r
}

// count advances a source to end, and counts what lies after from.
func (s *Stream) count(source *Source, r *Reading, from, end timing.Instant, ages *Occupancy) {
	source.rise(min(from, end), s.clock.Unit)
	ramp := source.Advance(end, s.clock)
	if ramp.Length() <= 0 {
		return
	}
	s.charge(r.Costs, ramp)
	if ages != nil {
		ages.Add(ramp)
	}
}

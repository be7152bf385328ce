package monitor

import (
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// stalls finds the longest time for which a part of a real run stood still.
// The stages of the overhead do not show it: the kernel stamps an update on
// time while the monitor is stopped, and a packet's short stamps end at 2.1 s.
type stalls struct {
	role.Leg
	where  string
	length time.Duration

	last    timing.Instant   // arrival
	heard   []timing.Instant // by process: its last arrival
	silence time.Duration    // the longest between two arrivals
}

func newStalls(leg role.Leg) *stalls {
	return &stalls{Leg: leg, heard: make([]timing.Instant, leg.Processes)}
}

// add looks at a packet that arrived at one instant and was read at another.
func (s *stalls) add(p *wire.Packet, arrived, read timing.Instant) {
	heard := &s.heard[s.Owner(int(p.Source))]
	whole := func(b wire.Brief) time.Duration {
		if b == math.MaxInt32 {
			return max(b.Duration(), arrived.Sub(*heard))
		}
		return b.Duration()
	}
	s.note(summary.StalledMonitor, read.Sub(arrived))
	s.note(summary.StalledSource, whole(p.Wake))
	if p.Lateness == math.MaxInt32 {
		s.note(summary.StalledChannel, arrived.Sub(p.Due))
	} else {
		s.note(summary.StalledChannel, p.Lateness.Duration())
		s.noteUnplaced(arrived.Sub(p.Left()))
	}
	s.noteUnplaced(p.Entered.Sub(p.Sent))
	if p.Flags&wire.HasFeedback != 0 {
		s.noteUnplaced(whole(p.Feedback))
	}
	s.silence = max(s.silence, arrived.Sub(s.last))
	s.last, *heard = arrived, arrived
}

func (s *stalls) note(where string, length time.Duration) {
	if length > s.length {
		s.where, s.length = where, length
	}
}

// noteUnplaced takes a delay between two processes, which either of them or the
// network may have caused. A stall that is already placed shows there again.
func (s *stalls) noteUnplaced(length time.Duration) {
	if s.Transport.Kind != "" { // or the protocol itself
		return
	}
	if s.where == summary.StalledUnknown || length > s.length+s.length/4 {
		s.note(summary.StalledUnknown, length)
	}
}

// longest returns the stall of a run that has ended, or nil if nothing arrived.
func (s *stalls) longest(end timing.Instant, r *summary.Result) *summary.Stall {
	if s.last == 0 {
		return nil
	}
	// A slotted source skips the slots that it has missed, and is then on time again.
	if s.Slotted {
		s.noteUnplaced(min(s.silence, s.Unit.Duration(float64(*r.MissedSlots))))
	}
	// After a stall that outlasts the run, no packet comes to tell of it.
	if highest := r.AgePercentiles.Get("max").Simulated; highest != nil && s.AgeCap == 0 && end.Sub(s.last) > 2*s.Unit.Duration(*highest) {
		s.noteUnplaced(end.Sub(s.last))
	}
	return &summary.Stall{Where: s.where, Micros: timing.Micros(s.length)}
}

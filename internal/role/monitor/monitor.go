// Package monitor is the state machine that receives updates, answers them and
// measures their age. A measured value rests on two timestamps alone, the
// source's at sampling and the monitor's at arrival; the channel's stamps serve
// only to split the overhead into stages.
package monitor

import (
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/meter"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
	"github.com/aoilab/aoilab/internal/wire/replay"
)

// Monitor implements role.Machine.
type Monitor struct {
	role.Leg
	column   meter.Column
	meter    *meter.Meter
	stages   *stages   // nil in the twin, which has no overhead
	stalls   *stalls   // likewise
	recovery *recovery // nil without a timeline
	sink     func(*summary.Update)
	cutoff   timing.Instant
	seen     []replay.Window // by source
	row      summary.Update

	updates, answered, stale, duplicates, malformed, missed, late uint64
	payload                                                       int
}

// New returns the monitor of a real run or of the twin. sink, if not nil, is
// handed every delivered update, and must neither block nor keep it.
func New(leg role.Leg, column meter.Column, sink func(*summary.Update)) *Monitor {
	m := &Monitor{
		Leg: leg, column: column, meter: meter.New(leg), sink: sink,
		recovery: newRecovery(leg.Model), cutoff: leg.Cutoff(), seen: make([]replay.Window, len(leg.Sources)),
	}
	if column == meter.Measured {
		m.stages, m.stalls = &stages{}, newStalls(leg)
	}
	return m
}

// Unmetered returns a monitor that only answers, and tells sink of each delivery. It cannot be closed.
func Unmetered(leg role.Leg, sink func(*summary.Update)) *Monitor {
	return &Monitor{Leg: leg, sink: sink, cutoff: leg.Cutoff(), seen: make([]replay.Window, len(leg.Sources))}
}

// Receive answers an update with an ACK and a notice with a NACK.
func (m *Monitor) Receive(now, arrived timing.Instant, p *wire.Packet, out *role.Outbox) {
	switch {
	case p.Kind != wire.Update && p.Kind != wire.Notice, int(p.Source) >= len(m.seen):
		m.malformed++
		return
	case arrived >= m.cutoff:
		if m.stalls != nil && m.Kind.Style == policy.Paced { // a stall may have held it back
			m.stalls.add(p, arrived, arrived)
		}
		return
	case m.seen[p.Source].See(uint64(p.Transmissions)) == replay.Repeated:
		m.duplicates++
		return
	}
	m.answer(now, arrived, p, out)
	if m.meter == nil {
		if m.row.Source, m.row.Sampled, m.row.Delivered = int(p.Source), p.Sampled, arrived; p.Kind == wire.Update {
			m.sink(&m.row)
		}
		return
	}
	m.meter.Count(arrived, int(p.Source), p.Transmissions, p.Samples)
	if m.stages != nil {
		m.row.Overhead = m.stages.add(p, arrived)
		m.stalls.add(p, arrived, now)
	}
	if p.Kind == wire.Notice {
		return
	}
	u := &m.row
	u.Source, u.Seq, u.Cached = int(p.Source), p.Seq, p.Flags&wire.Cached != 0
	// A timestamp from the future would make the updates that follow look stale.
	u.Sampled, u.Sent, u.Delivered = min(p.Sampled, arrived), p.Sent, arrived
	m.meter.Deliver(u, p.Payload)
	if m.updates++; m.recovery != nil {
		m.recovery.add(u)
	}
	m.payload = len(p.Payload)
	if !u.Fresh {
		m.stale++
	}
	if m.sink != nil {
		u.MeanAge, u.MeanObjective = m.meter.Running()
		m.sink(u)
	}
}

func (m *Monitor) answer(now, arrived timing.Instant, p *wire.Packet, out *role.Outbox) {
	kind := wire.Ack
	if p.Kind == wire.Notice {
		kind = wire.Nack
	}
	m.answered++
	f := out.New(wire.Channel, kind)
	f.Flags, f.Source, f.Seq = p.Flags&wire.Late, p.Source, p.Seq
	f.Sampled, f.UpdateSent, f.Delivered, f.Sent = p.Sampled, p.Sent, arrived, now
	f.Return = wire.Briefly(p.Transit(arrived) + p.Wake.Duration())
	if m.Slotted && f.Flags == 0 && m.Unit.Slot(arrived) != m.Unit.Slot(p.Due) {
		f.Flags = wire.Late
		if m.Kind.Style == policy.Paced { // otherwise the lead counts it
			m.missed++
		}
	}
	if f.Flags != 0 {
		m.late++
	}
}

// Tick implements role.Machine. The monitor only reacts.
func (m *Monitor) Tick(timing.Instant, *role.Outbox) {}

// Deadline implements role.Machine.
func (m *Monitor) Deadline() timing.Instant { return timing.Never }

// Tally implements role.Machine.
func (m *Monitor) Tally(c *wire.Counts) {
	c[wire.Duplicates], c[wire.MissedSlots] = m.duplicates, m.missed
	c[wire.Malformed] += m.malformed
}

// Ending is how a leg ended.
type Ending struct {
	At timing.Instant
	// AllTurns is set if the lead took all its turns under the style Turns. The
	// window then ends with the last of them, so that it holds whole cycles, unless a silence follows.
	AllTurns bool
	// Counts is the sum over all processes.
	Counts wire.Counts
	Sent   uint64 // updates that left the sources
}

// Close writes the leg's results into r, and returns its trial.
func (m *Monitor) Close(e Ending, r *summary.Result) *summary.Trial {
	end := min(e.At, m.cutoff)
	if e.AllTurns {
		end = m.meter.End(min(end, m.Unit.At(m.Duration)))
	}
	trial := &summary.Trial{Sent: e.Sent, Updates: m.updates}
	if m.recovery != nil {
		trial.Recovery = m.recovery.times
	}
	m.meter.Close(end, r, m.column, trial)
	// The lead does not hear of a late update whose feedback is erased.
	r.Updates, r.MissedSlots = new(m.updates), new(max(e.Counts[wire.MissedSlots], m.late))
	r.Packets = &summary.Packets{
		Sent: e.Sent, Delivered: m.updates, Stale: m.stale,
		Erased: e.Counts[wire.Erased], Dropped: e.Counts[wire.Dropped], Duplicates: e.Counts[wire.Duplicates],
		Feedback: m.answered, FeedbackErased: e.Counts[wire.FeedbackErased], FeedbackDropped: e.Counts[wire.FeedbackDropped],
		Timeouts: e.Counts[wire.Timeouts], Grants: e.Counts[wire.GrantsSent],
		Malformed: e.Counts[wire.Malformed], Foreign: e.Counts[wire.Foreign], Rejected: e.Counts[wire.Rejected],
		HeaderBytes: wire.PacketHeaderSize, PayloadBytes: max(m.payload, m.Payload), Bytes: e.Counts[wire.BytesSent],
	}
	if m.stages != nil {
		r.Overhead, r.Network = m.stages.spreads()
		trial.Stall = m.stalls.longest(end, r)
	}
	m.meter.Judge(r, m.column)
	return trial
}

// Package channel is the state machine of the emulated channel: one link that
// carries updates to the monitor, and one that carries feedback back.
package channel

import (
	"time"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
	"github.com/aoilab/aoilab/internal/wire/replay"
)

// MaxHeldBytes caps the updates in the channel, waiting or not, whatever its buffer key says.
const MaxHeldBytes = 256 << 20

// A sequence number may lie longestJump ahead of the highest so far, and one
// more for each shortestGap since, which is the highest rate of a real run.
const (
	longestJump = 1024
	shortestGap = 5 * time.Microsecond
)

// neverQueues are the features under which one update in flight always finds the link idle.
var neverQueues = model.FeatureSet{
	model.Erasures, model.Bursts, model.OwnBursts, model.ReplayedLosses, model.Duplicates, model.KeptOrder, model.CorrelatedDelays,
	model.FiniteBuffer, model.ManagedBuffer, model.ClassicQueue, model.OtherQueue, model.RandomArrivals,
}.With(model.OfFeedback...).With(model.OfTheTask...)

// Channel implements role.Machine.
type Channel struct {
	role.Leg
	paced         bool
	forward, back *link.Link[wire.Packet]
	seen          []replay.Window // by source
	highest       uint64          // sequence number
	raised        timing.Instant  // when that came
	gathering     gathering
	mostHeld      int // updates that fit in MaxHeldBytes

	duplicates, missed, malformed, overflowed uint64
}

// New returns an empty channel.
func New(leg role.Leg) *Channel {
	paced := leg.Kind.Style == policy.Paced
	forward := leg.Channel
	// Where no turn can outlast its timeout, the twin never queues. A late update
	// must not start a queue either: nothing would ever drain it.
	if !paced && leg.Within(neverQueues) && forward.Delay.Quantile(1) <= leg.Timeout() {
		forward.Queue = link.Parallel
	}
	return &Channel{
		Leg:       leg,
		paced:     paced,
		mostHeld:  MaxHeldBytes / (wire.PacketHeaderSize + leg.Payload),
		gathering: gathering{closes: timing.Never, closed: -timing.Never},
		forward: link.New[wire.Packet](forward, link.Options{
			Unit: leg.Unit, Draws: leg.Draws("channel"), Slotted: leg.Slotted, ByService: paced && !forward.Delay.Independent(),
			Own: leg.OwnLinks(),
		}),
		// Feedback is held for whole slots from its arrival, so it needs no grid.
		back: link.New[wire.Packet](leg.Feedback.Config, link.Options{
			Unit: leg.Unit, Draws: leg.Draws("feedback"), ByService: paced && !leg.Feedback.Delay.Independent(),
		}),
		seen: make([]replay.Window, len(leg.Sources)),
	}
}

// Receive admits an update or feedback. Its delay counts from its arrival, not from now.
func (c *Channel) Receive(_, arrived timing.Instant, p *wire.Packet, _ *role.Outbox) {
	var held *wire.Packet
	switch {
	case int(p.Source) >= len(c.seen) || p.Kind != wire.Update && !p.IsFeedback() || !c.inSequence(p, arrived):
		c.malformed++
	case p.IsFeedback():
		held = offer(c.back, p, arrived)
	case c.seen[p.Source].See(uint64(p.Transmissions)) == replay.Repeated:
		// Serving the real network's copy would hold up the next update.
		c.duplicates++
	default:
		held = c.admit(p, arrived)
	}
	if held != nil {
		held.Entered = arrived
	}
}

// inSequence reports whether the sources can have reached p's number by now.
// A correlated delay takes time in proportion to a jump in the numbers.
func (c *Channel) inSequence(p *wire.Packet, arrived timing.Instant) bool {
	if p.Seq <= c.highest {
		return true
	}
	possible := longestJump + uint64(max(0, arrived.Sub(c.raised))/shortestGap)
	if jump := p.Seq - c.highest; p.IsFeedback() || jump > possible && (!c.paced || jump/uint64(len(c.seen)) > possible) {
		return false
	}
	c.highest, c.raised = p.Seq, arrived
	return true
}

// admit returns the channel's copy of an update, or nil if it is dropped.
func (c *Channel) admit(p *wire.Packet, arrived timing.Instant) *wire.Packet {
	at, late := arrived, false
	if c.Slotted {
		// An error between the clocks must not move it into the slot before.
		at = max(arrived, min(p.Sent, arrived+timing.Instant(c.Unit)))
		c.release(at)
		if late = c.isLate(p, arrived); !late && c.paced {
			if held := c.gather(at, p); held != nil {
				return held
			}
			late = len(c.gathering.Envelopes) < c.mostHeld
		}
		if late && c.paced { // otherwise the lead counts it
			c.missed++
		}
	}
	held := c.enqueue(p, at)
	if held != nil && late {
		held.Flags |= wire.Late
	}
	return held
}

// enqueue puts a copy of an update into the link, unless it is dropped.
func (c *Channel) enqueue(p *wire.Packet, at timing.Instant) *wire.Packet {
	if c.forward.Counters().Held() > uint64(c.mostHeld) {
		c.overflowed++
		return nil
	}
	return offer(c.forward, p, at)
}

func offer(way *link.Link[wire.Packet], p *wire.Packet, at timing.Instant) *wire.Packet {
	held := way.Offer(link.Packet{Arrived: at, Number: p.Seq, Size: wire.PacketHeaderSize + len(p.Payload), Source: p.Source})
	if held != nil {
		held.CopyFrom(p)
	}
	return held
}

// isLate reports whether an update is too late to be treated as in the twin.
// Where updates queue, it must be there before the slot's departure.
func (c *Channel) isLate(p *wire.Packet, arrived timing.Instant) bool {
	grace := time.Duration(c.Unit)
	if c.paced {
		grace /= 4
	}
	return arrived.Sub(p.Sent)+p.Wake.Duration() >= grace
}

// Tick sends on what is due. An erased update goes on as a notice, unless
// erasures are silent.
func (c *Channel) Tick(now timing.Instant, out *role.Outbox) {
	c.release(now)
	for c.forward.Deadline() <= now {
		d, ok := c.forward.Next(now)
		if !ok {
			break
		}
		if d.Erased && c.Feedback.Silent {
			continue
		}
		if p := pass(&d, now, out.Add(wire.Monitor)); d.Erased {
			p.Kind, p.Payload = wire.Notice, p.Payload[:0]
		}
	}
	for c.back.Deadline() <= now {
		d, ok := c.back.Next(now)
		if !ok {
			break
		}
		if d.Erased {
			continue
		}
		to := wire.Lead
		if c.paced {
			to = c.Host(d.Item.Source)
		}
		pass(&d, now, out.Add(to))
	}
}

func pass(d *link.Departure[wire.Packet], now timing.Instant, p *wire.Packet) *wire.Packet {
	p.CopyFrom(d.Item)
	p.Due, p.Lateness = d.Due, wire.Briefly(now.Sub(d.Due))
	return p
}

// Deadline implements role.Machine.
func (c *Channel) Deadline() timing.Instant {
	return min(c.forward.Deadline(), c.back.Deadline(), c.gathering.closes)
}

// Tally implements role.Machine.
func (c *Channel) Tally(counts *wire.Counts) {
	forward, back := c.forward.Counters(), c.back.Counters()
	counts[wire.Erased], counts[wire.Dropped] = forward.Erased, forward.Dropped+c.overflowed
	counts[wire.FeedbackErased], counts[wire.FeedbackDropped] = back.Erased, back.Dropped
	counts[wire.Duplicates], counts[wire.MissedSlots] = c.duplicates, c.missed
	counts[wire.Malformed] += c.malformed
}

// Erases reports whether a plain channel would erase an update.
func (c *Channel) Erases(seq uint64, source int) bool {
	return c.forward.Erases(link.Packet{Number: seq, Source: uint32(source)})
}

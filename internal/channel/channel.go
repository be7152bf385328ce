// Package channel is the state machine of the emulated channel: one link that
// carries updates to the monitor, and one that carries feedback back.
package channel

import (
	"time"

	"github.com/aoilab/aoilab/internal/link"
	"github.com/aoilab/aoilab/internal/machine"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/replay"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// MaxHeldBytes caps the updates that wait in the queue, whatever its buffer key says.
const MaxHeldBytes = 256 << 20

// Channel implements machine.Machine.
type Channel struct {
	machine.Leg
	paced          bool
	promptFeedback bool // feedback is never delayed
	forward, back  *link.Link[wire.Packet]
	seen           []replay.Window // by source

	duplicates, missed, malformed uint64
}

// New returns an empty channel.
func New(leg machine.Leg) *Channel {
	paced := leg.Kind.Style == policy.Paced
	forward := leg.Channel
	forward.Buffer = min(forward.Buffer, MaxHeldBytes/(wire.PacketHeaderSize+leg.Payload))
	return &Channel{
		Leg:            leg,
		paced:          paced,
		promptFeedback: leg.Feedback.Delay.Quantile(1) == 0,
		forward: link.New[wire.Packet](forward, link.Options{
			Unit: leg.Unit, Draws: leg.Draws("channel"), Slotted: leg.Slotted, ByService: paced && !forward.Delay.Independent(),
		}),
		// Feedback is held for whole slots from its arrival, so it needs no grid.
		back: link.New[wire.Packet](leg.Feedback.Config, link.Options{
			Unit: leg.Unit, Draws: leg.Draws("feedback"), ByService: paced && !leg.Feedback.Delay.Independent(),
		}),
		seen: make([]replay.Window, len(leg.Sources)),
	}
}

// Receive admits an update or feedback. Its delay counts from its arrival, not from now.
func (c *Channel) Receive(_, arrived timing.Instant, p *wire.Packet, _ *machine.Outbox) {
	offer := link.Packet{Arrived: arrived, Number: p.Seq, Size: wire.PacketHeaderSize + len(p.Payload)}
	way, flags := c.forward, p.Flags
	switch {
	case int(p.Source) >= len(c.seen) || p.Kind != wire.Update && !p.IsFeedback():
		c.malformed++
		return
	case p.IsFeedback():
		way, offer.Erasure = c.back, c.Feedback.Erasure
	case c.seen[p.Source].See(uint64(p.Transmissions)) == replay.Repeated:
		// Serving the real network's copy would hold up the next update.
		c.duplicates++
		return
	default:
		offer.Erasure = c.Sources[p.Source].Erasure
		if c.Slotted {
			// An error between the clocks must not move it into the slot before.
			offer.Arrived = max(arrived, p.Sent)
			flags |= c.judge(p, arrived)
		}
	}
	if held := way.Offer(offer); held != nil {
		held.CopyFrom(p)
		held.Flags, held.Entered = flags, arrived
	}
}

// judge returns wire.Late for an update that is too late to be treated as in
// the twin. Where updates queue, it must be there before the slot's departure.
func (c *Channel) judge(p *wire.Packet, arrived timing.Instant) wire.Flags {
	grace := time.Duration(c.Unit)
	if c.paced {
		grace /= 4
	}
	if arrived.Sub(p.Sent)+p.Wake.Duration() < grace {
		return 0
	}
	if c.paced {
		c.missed++
	}
	return wire.Late
}

// Tick sends on what is due. An erased update goes on as a notice, unless
// erasures are silent.
func (c *Channel) Tick(now timing.Instant, out *machine.Outbox) {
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

// Deadline implements machine.Machine.
func (c *Channel) Deadline() timing.Instant { return min(c.forward.Deadline(), c.back.Deadline()) }

// Tally implements machine.Machine.
func (c *Channel) Tally(counts *wire.Counts) {
	forward, back := c.forward.Counters(), c.back.Counters()
	counts[wire.Erased], counts[wire.Dropped] = forward.Erased, forward.Dropped
	counts[wire.FeedbackErased], counts[wire.FeedbackDropped] = back.Erased, back.Dropped
	counts[wire.Duplicates], counts[wire.MissedSlots] = c.duplicates, c.missed
	counts[wire.Malformed] += c.malformed
}

// Awaited returns the next departure that a source is waiting on, and who will
// have to act on it at once. Only under the style Turns, in continuous time,
// does the time that they take to wake cost age.
func (c *Channel) Awaited() (at timing.Instant, monitor, lead bool) {
	if c.Kind.Style != policy.Turns || c.Slotted {
		return timing.Never, false, false
	}
	if forward, back := c.forward.Deadline(), c.back.Deadline(); forward <= back {
		return forward, true, c.promptFeedback
	}
	return c.back.Deadline(), false, true
}

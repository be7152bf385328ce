package channel

import (
	"slices"

	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Frames is the channel of a leg with a transport. Its links hold the protocol's
// IP packets, and not the updates inside them. It implements role.Machine.
type Frames struct {
	role.Leg
	// links are those of the handshake, before instant 0, and those of the leg.
	// Each has its forward direction first.
	links   [2][2]*link.Link[wire.Packet]
	offered [2][2]uint64
	bytes   uint64 // since instant 0
}

// origins are the instants 0 of the two pairs of links.
var origins = [2]timing.Instant{-timing.Instant(2 * role.Handshake), 0}

// NewFrames returns an empty channel.
func NewFrames(leg role.Leg) *Frames {
	c := &Frames{Leg: leg}
	forward := leg.Channel
	if leg.Kind.Style != policy.Paced && !forward.Queue.Propagates() {
		forward.Queue = link.Parallel // these policies never queue, so the protocol's own packets must not make them
	}
	for back, config := range []link.Config{forward, leg.Feedback.Config} {
		stream := [...]string{"channel", "feedback"}[back]
		o := link.Options{Unit: leg.Unit, Draws: leg.Draws(stream), Slotted: leg.Slotted && back == 0, ByService: config.Queue != link.Parallel}
		c.links[1][back] = link.New[wire.Packet](config, o)
		o.Draws = leg.Draws(stream + " handshake")
		c.links[0][back] = link.New[wire.Packet](withoutTimelines(config), o)
	}
	return c
}

func withoutTimelines(c link.Config) link.Config {
	c.Timeline, c.Hops = nil, slices.Clone(c.Hops)
	for i := range c.Hops {
		c.Hops[i].Timeline = nil
	}
	return c
}

// Receive admits a frame.
func (c *Frames) Receive(_, arrived timing.Instant, p *wire.Packet, _ *role.Outbox) {
	if !p.Kind.IsFrame() || int(p.Source) >= c.Processes {
		return
	}
	pair, back := 0, p.Kind-wire.Frame
	if arrived >= 0 {
		pair, c.bytes = 1, c.bytes+uint64(len(p.Payload))
	}
	way, number := c.links[pair][back], c.offered[pair][back]
	if c.offered[pair][back]++; way.Counters().Held()*role.MTU > MaxHeldBytes {
		return
	}
	at := max(0, arrived-origins[pair])
	if held := way.Offer(link.Packet{Arrived: at, Number: number, Size: max(0, len(p.Payload)-link.HeaderBytes), Source: p.Source}); held != nil {
		held.CopyFrom(p)
		held.Entered = at
	}
}

// Tick sends on what is due.
func (c *Frames) Tick(now timing.Instant, out *role.Outbox) {
	for pair, links := range c.links {
		for _, way := range links {
			for now := now - origins[pair]; way.Deadline() <= now; {
				d, ok := way.Next(now)
				if !ok {
					break
				} else if d.Erased {
					continue
				}
				to := wire.Monitor
				if d.Item.Kind == wire.FrameBack {
					to = wire.Lead + wire.Peer(d.Item.Source)
				}
				pass(&d, now, out.Add(to))
			}
		}
	}
}

// Deadline implements role.Machine.
func (c *Frames) Deadline() timing.Instant {
	next := timing.Never
	for pair, links := range c.links {
		if due := min(links[0].Deadline(), links[1].Deadline()); due != timing.Never {
			next = min(next, due+origins[pair])
		}
	}
	return next
}

// Tally implements role.Machine.
func (c *Frames) Tally(counts *wire.Counts) {
	counts[wire.WirePackets], counts[wire.WireBytes] = c.offered[1][0]+c.offered[1][1], c.bytes
}

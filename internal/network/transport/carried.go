package transport

import (
	"runtime"
	"time"

	"github.com/aoilab/aoilab/internal/network/tunnel"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/source"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Carried is a source process or the monitor behind its end of a transport. What
// that machine sends to the channel goes into the protocol, and the protocol's IP
// packets go to the channel as frames. It implements role.Machine, though it has
// sockets and goroutines. Close it when the leg is over.
type Carried struct {
	role.Machine
	leg    role.Leg
	side   tunnel.Side
	path   *path
	dialAt timing.Instant // Never once it has, and at the monitor
	own    role.Outbox    // the machine's
	packet wire.Packet

	network          time.Duration // that the last frame spent outside the link
	frames, messages mean          // of the time from sending to arrival
	sent, overflowed uint64

	channelStall, ownStall time.Duration
}

type mean struct {
	sum   time.Duration
	count int64
}

func (m *mean) add(d time.Duration) { m.sum, m.count = m.sum+d, m.count+1 }
func (m mean) value() time.Duration { return m.sum / time.Duration(max(1, m.count)) }

// Carry puts a machine behind the leg's transport. wake must end the driver's wait.
func Carry(leg role.Leg, self wire.Peer, m role.Machine, wake func()) (_ *Carried, err error) {
	c := &Carried{Machine: m, leg: leg, side: tunnel.Near, dialAt: -timing.Instant(role.Handshake)}
	s := setup{Transport: leg.Transport, process: int(self - wire.Lead)}
	if self == wire.Monitor {
		c.side, c.dialAt, s = tunnel.Far, timing.Never, setup{Transport: leg.Transport, processes: leg.Processes}
	}
	if c.path, err = open(c.side, s, wake); err != nil {
		return nil, err
	}
	return c, nil
}

// Receive hands a frame to the protocol, and a grant to the machine.
func (c *Carried) Receive(now, arrived timing.Instant, p *wire.Packet, out *role.Outbox) {
	if p.Kind == wire.Grant {
		c.Machine.Receive(now, arrived, p, &c.own)
		c.route(out)
	} else if p.Kind.IsFrame() && int(p.Source) < c.leg.Processes {
		if c.network = p.Transit(arrived); p.Sent >= 0 {
			c.frames.add(arrived.Sub(p.Sent))
		}
		c.channelStall = max(c.channelStall, p.Lateness.Duration())
		c.ownStall = max(c.ownStall, now.Sub(arrived))
		c.path.end.Deliver(p.Payload, int(p.Source))
	}
}

// Tick hands the machine what has come out of the protocol, and sends the protocol's packets.
func (c *Carried) Tick(now timing.Instant, out *role.Outbox) {
	if now >= c.dialAt {
		c.dialAt = timing.Never
		c.path.connect(func(error) {}) // without a connection nothing arrives, and the run says so
	}
	for range len(c.path.arrived) {
		if p := &c.packet; p.Decode((<-c.path.arrived).data) == nil && p.Timely(now) {
			// All but the real network's share counts as time in the channel.
			p.Entered, p.Due = p.Sent.Add(c.network), now
			c.messages.add(now.Sub(p.Sent))
			c.Machine.Receive(now, now, p, &c.own)
		}
	}
	c.Machine.Tick(now, &c.own)
	c.route(out)
	for range len(c.path.leaving) {
		packet := <-c.path.leaving
		p := out.New(wire.Channel, wire.Frame+wire.Kind(c.side))
		p.Source, p.Sent, p.Payload = uint32(packet.process+c.path.process), now, append(p.Payload, packet.data...)
	}
}

func (c *Carried) route(out *role.Outbox) {
	before := c.sent
	for i := range c.own.Envelopes {
		e, process := &c.own.Envelopes[i], wire.Lead
		if e.To != wire.Channel {
			out.Add(e.To).CopyFrom(&e.Packet)
			continue
		}
		if c.side == tunnel.Far && c.leg.Kind.Style == policy.Paced {
			process = c.leg.Host(e.Source)
		}
		if c.sent++; !offer(c.path.waiting[process-wire.Lead], e.Append(nil)) {
			c.overflowed++
		}
	}
	c.own.Clear()
	if c.sent > before {
		// The driver keeps its processor while it sleeps, so the protocol's writer would wait for another thread to wake.
		runtime.Gosched()
	}
}

// Deadline implements role.Machine.
func (c *Carried) Deadline() timing.Instant { return min(c.dialAt, c.Machine.Deadline()) }

// Tally implements role.Machine.
func (c *Carried) Tally(counts *wire.Counts) {
	c.Machine.Tally(counts)
	counts[wire.Retransmissions] = c.path.end.Retransmissions() + c.path.resent.Load()
	if c.side == tunnel.Near {
		counts[wire.Messages], counts[wire.Dropped], counts[wire.Connections] = c.sent, c.overflowed, c.path.connections.Load()
	} else {
		counts[wire.FeedbackDropped], counts[wire.Blocked] = c.overflowed, uint64(max(0, c.messages.value()-c.frames.value()))
	}
}

// Fault returns why the set-up cannot carry the leg any more, if it cannot. c may be nil.
func (c *Carried) Fault() error {
	if c == nil {
		return nil
	}
	if fault := c.path.fault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// Stall returns the longest that a frame was held up by the channel's process or by this one.
func (c *Carried) Stall() (channel, own time.Duration) { return c.channelStall, c.ownStall }

// Finished implements source.Process, for a source process.
func (c *Carried) Finished() bool { return c.Machine.(source.Process).Finished() }

// Err implements source.Process, likewise.
func (c *Carried) Err() error { return c.Machine.(source.Process).Err() }

// Close ends the connection, its servers and its namespace. c may be nil.
func (c *Carried) Close() {
	if c != nil {
		c.path.close()
	}
}

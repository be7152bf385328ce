package wire

import (
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// PacketHeaderSize is the size of a Packet without its payload.
const PacketHeaderSize = 80

// Flags qualify a Packet.
type Flags uint16

// The flags.
const (
	Cached      Flags = 1 << iota // the sample was taken before this turn
	Late                          // the update missed its slot
	HasFeedback                   // Feedback and Return are set
	allFlags    = Cached | Late | HasFeedback
)

// Brief is an overhead in nanoseconds. It saturates at about two seconds.
type Brief int32

// Briefly converts a duration.
func Briefly(d time.Duration) Brief { return Brief(min(max(d, math.MinInt32), math.MaxInt32)) }

// Duration converts back.
func (b Brief) Duration() time.Duration { return time.Duration(b) }

// Packet is an update, a notice, feedback, a grant or a frame. Instants are on the
// monitor's clock, from the start of the leg.
type Packet struct {
	Header
	Flags  Flags
	Source uint32
	// Seq numbers the transmission, and so picks its delay and fate.
	Seq     uint64
	Sampled timing.Instant
	// Sent is when the packet left its sender; in a grant, when to send the update.
	Sent timing.Instant

	// Of an update, a notice or a grant:
	Transmissions uint32 // by this source so far, this one included
	Samples       uint32 // fresh samples among them
	Wake          Brief  // how long after its planned time it was sent
	Feedback      Brief  // the last feedback's journey, less its emulated delay
	// Return is the part of that journey spent between the processes. In
	// feedback it is the update's time between them, with its Wake.
	Return Brief

	// Of feedback:
	Delivered  timing.Instant // when the update reached the monitor
	UpdateSent timing.Instant // when it left its source

	// Stamped by the channel:
	Entered  timing.Instant
	Due      timing.Instant
	Lateness Brief // how long after Due it left

	Payload []byte
}

// IsFeedback reports whether p is an ACK or a NACK.
func (p *Packet) IsFeedback() bool { return p.Kind == Ack || p.Kind == Nack }

// Left returns when p left the channel.
func (p *Packet) Left() timing.Instant { return p.Due.Add(p.Lateness.Duration()) }

// Transit returns the time that p spent between processes, outside the channel.
func (p *Packet) Transit(arrived timing.Instant) time.Duration {
	return p.Entered.Sub(p.Sent) + arrived.Sub(p.Left())
}

// ClockSlack is how far the clocks of a run's processes may disagree.
const ClockSlack = time.Second

// Timely reports whether p's timestamps lie between the start of the leg and
// its arrival, as far as clocks can tell. Only a grant names a time to come,
// and only a frame is sent before the start.
func (p *Packet) Timely(arrived timing.Instant) bool {
	earliest, latest := min(p.Sampled, p.Sent, p.Delivered, p.UpdateSent), max(p.Sampled, p.Delivered, p.UpdateSent)
	if p.Kind != Grant {
		latest = max(latest, p.Sent)
	}
	return (earliest.Add(ClockSlack) >= 0 || p.Kind.IsFrame()) && latest.Sub(max(arrived, 0)) <= ClockSlack
}

// CopyFrom makes p a copy of q in p's own payload buffer.
func (p *Packet) CopyFrom(q *Packet) {
	payload := p.Payload
	*p = *q
	p.Payload = append(payload[:0], q.Payload...)
}

// Append appends the datagram to b.
func (p *Packet) Append(b []byte) []byte {
	if b = p.append(b); p.Kind.IsFrame() {
		return p.appendFrame(b)
	}
	b = order.AppendUint16(b, uint16(p.Flags))
	b = order.AppendUint32(b, p.Source)
	b = order.AppendUint64(b, p.Seq)
	b = appendInstant(b, p.Sampled)
	b = appendInstant(b, p.Sent)
	if p.IsFeedback() {
		b = appendInstant(b, p.Delivered)
		b = appendInstant(b, p.UpdateSent)
	} else {
		b = order.AppendUint32(b, p.Transmissions)
		b = order.AppendUint32(b, p.Samples)
		b = order.AppendUint32(b, uint32(p.Wake))
		b = order.AppendUint32(b, uint32(p.Feedback))
	}
	b = appendInstant(b, p.Entered)
	b = appendInstant(b, p.Due)
	b = order.AppendUint32(b, uint32(p.Lateness))
	b = order.AppendUint32(b, uint32(p.Return))
	return append(b, p.Payload...)
}

// Decode fills p from a datagram. p.Payload points into b.
func (p *Packet) Decode(b []byte) error {
	h, err := ParseHeader(b)
	if err != nil {
		return err
	}
	if h.Kind.IsFrame() {
		return p.decodeFrame(h, b)
	} else if !h.Kind.IsPacket() || len(b) < PacketHeaderSize || h.Kind != Update && len(b) > PacketHeaderSize {
		return ErrMalformed
	}
	*p = Packet{
		Header:   h,
		Flags:    Flags(order.Uint16(b[10:])),
		Source:   order.Uint32(b[12:]),
		Seq:      order.Uint64(b[16:]),
		Sampled:  instant(b[24:]),
		Sent:     instant(b[32:]),
		Entered:  instant(b[56:]),
		Due:      instant(b[64:]),
		Lateness: Brief(order.Uint32(b[72:])),
		Return:   Brief(order.Uint32(b[76:])),
		Payload:  b[PacketHeaderSize:],
	}
	if p.IsFeedback() {
		p.Delivered, p.UpdateSent = instant(b[40:]), instant(b[48:])
	} else {
		p.Transmissions, p.Samples = order.Uint32(b[40:]), order.Uint32(b[44:])
		p.Wake, p.Feedback = Brief(order.Uint32(b[48:])), Brief(order.Uint32(b[52:]))
	}
	if p.Flags&^allFlags != 0 || p.Seq > farthest || p.Source > largestIndex || !plausible(p.Sampled, p.Sent, p.Entered, p.Due, p.Delivered, p.UpdateSent) {
		return ErrMalformed
	}
	return nil
}

// farthest bounds instants and sequence numbers, so that no sum of a few overflows.
const farthest = 1 << 61

// largestIndex bounds a source's number and an offset, which as an int of 32 bits must not turn negative.
const largestIndex = math.MaxInt32

func plausible(instants ...timing.Instant) bool {
	for _, t := range instants {
		if t > farthest || t < -farthest {
			return false
		}
	}
	return true
}

func instant(b []byte) timing.Instant { return timing.Instant(order.Uint64(b)) }

func appendInstant(b []byte, t timing.Instant) []byte { return order.AppendUint64(b, uint64(t)) }

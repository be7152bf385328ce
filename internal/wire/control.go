package wire

import (
	"net/netip"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// Phase is where a run stands: in a Status as the monitor wants it, and in a
// Hello as far as the member has got. Within a leg it only grows.
type Phase uint8

// The phases.
const (
	Gathering Phase = iota // the processes are finding each other
	Preparing              // they set up a leg
	Ready                  // a member has set it up
	Running
	Finished // a member has nothing more to send
	Stopped  // the leg is over, and its counts are being collected
	Done     // the run is over
	Aborted  // the run, or a member, has failed; Data says why
	Refused  // the monitor does not admit this member; Data says why
)

// MaxData limits Control.Data, so that a control datagram is never fragmented.
const MaxData = 1000

// ScenarioDocument is the Leg of a Fetch that asks for the monitor's scenario
// instead of a solved policy.
const ScenarioDocument = 0xffff

// Control is a datagram of the direct path, which organizes a run and is never
// delayed by the emulator. A reply repeats its request's Nonce and Asked.
type Control struct {
	Header
	Phase  Phase
	Peer   Peer           // the member
	Nonce  uint64         // chosen at random by the member, once
	Digest uint64         // of the sender's scenario
	Asked  timing.Instant // when the request left, on the member's clock

	// Of a Hello:
	Clock  Clock
	Counts Counts

	// Of a Status, with instants on the monitor's clock:
	Heard, Answered timing.Instant
	WallOffset      time.Duration // the monitor's wall clock minus its monotonic one, at its start
	Epoch           timing.Instant
	Turns           uint64         // how many updates the lead sends in this leg
	LeadAddr        netip.AddrPort // where the monitor sees the lead
	Terms           Terms

	// Of a Fetch and a Chunk:
	Offset, Total uint32

	// Data is text in a Hello or a Status, where it is the policy's label during
	// a leg; in a Chunk it is a piece of the document.
	Data []byte
}

// Terms tell how the run counts the age. The members know that from their
// scenario; it is sent so that a capture can be read without one.
type Terms struct {
	Unit    timing.Unit
	AgeCap  uint32
	Slotted bool
}

// Clock is what a member knows of its clock against the monitor's.
type Clock struct {
	Offset      time.Duration // the monitor's minus its own
	Uncertainty time.Duration // the largest so far in this leg
	Drift       int64         // parts per billion
}

// Append appends the datagram to b. Data is cut at MaxData.
func (c *Control) Append(b []byte) []byte {
	b = c.append(b)
	counts := c.Counts[:Messages]
	if c.Kind == Hello && slices.Max(c.Counts[Messages:]) > 0 {
		counts = c.Counts[:]
	}
	b = order.AppendUint16(append(b, byte(c.Phase), byte(len(counts))-byte(Messages)), uint16(c.Peer))
	b = appendWords(b, c.Nonce, c.Digest, uint64(c.Asked))
	switch c.Kind {
	case Hello:
		b = appendWords(b, uint64(c.Clock.Offset), uint64(c.Clock.Uncertainty), uint64(c.Clock.Drift))
		b = appendWords(b, counts...)
	case Status:
		b = appendWords(b, uint64(c.Heard), uint64(c.Answered), uint64(c.WallOffset), uint64(c.Epoch), c.Turns)
		ip := c.LeadAddr.Addr().As16()
		b = order.AppendUint16(append(b, ip[:]...), c.LeadAddr.Port())
		b = order.AppendUint32(appendWords(b, uint64(c.Terms.Unit)), c.Terms.AgeCap)
		if b = append(b, 0); c.Terms.Slotted {
			b[len(b)-1] = 1
		}
	case Fetch, Chunk:
		b = order.AppendUint32(order.AppendUint32(b, c.Offset), c.Total)
	}
	return append(b, c.Data[:min(len(c.Data), MaxData)]...)
}

const controlSize = headerSize + 4 + 3*8

func (k Kind) bodySize() int {
	switch k {
	case Hello:
		return 3*8 + int(Messages)*8
	case Status:
		return 5*8 + 18 + 13
	case Fetch, Chunk:
		return 8
	}
	return 0
}

// Decode fills c from a datagram. c.Data points into b.
func (c *Control) Decode(b []byte) error {
	h, err := ParseHeader(b)
	if err != nil {
		return err
	}
	fixed, more := controlSize+h.Kind.bodySize(), Counter(0)
	if h.Kind == Hello && len(b) >= fixed && b[11] > 0 {
		more = counters - Messages
		fixed += 8 * int(more)
	}
	if h.Kind.IsPacket() || len(b) < fixed || len(b) > fixed+MaxData || Phase(b[10]) > Refused || b[11] != byte(more) {
		return ErrMalformed
	}
	*c = Control{
		Header: h,
		Phase:  Phase(b[10]),
		Peer:   Peer(order.Uint16(b[12:])),
		Nonce:  order.Uint64(b[14:]),
		Digest: order.Uint64(b[22:]),
		Asked:  instant(b[30:]),
		Data:   b[fixed:],
	}
	body := b[controlSize:]
	switch h.Kind {
	case Hello:
		c.Clock = Clock{time.Duration(instant(body)), time.Duration(instant(body[8:])), int64(instant(body[16:]))}
		for i := range c.Counts[:Messages+more] {
			c.Counts[i] = order.Uint64(body[24+8*i:])
		}
	case Status:
		c.Heard, c.Answered, c.WallOffset = instant(body), instant(body[8:]), time.Duration(instant(body[16:]))
		c.Epoch, c.Turns = instant(body[24:]), order.Uint64(body[32:])
		c.LeadAddr = netip.AddrPortFrom(netip.AddrFrom16([16]byte(body[40:56])).Unmap(), order.Uint16(body[56:]))
		if c.Terms = (Terms{timing.Unit(instant(body[58:])), order.Uint32(body[66:]), body[70] == 1}); body[70] > 1 {
			return ErrMalformed
		}
	case Fetch, Chunk:
		c.Offset, c.Total = order.Uint32(body), order.Uint32(body[4:])
	}
	if c.Offset > largestIndex || !plausible(c.Asked, c.Heard, c.Answered, c.Epoch) {
		return ErrMalformed
	}
	return nil
}

func appendWords(b []byte, words ...uint64) []byte {
	for _, word := range words {
		b = order.AppendUint64(b, word)
	}
	return b
}

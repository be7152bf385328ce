package captured

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/gopacket"

	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
	"github.com/aoilab/aoilab/internal/wire/replay"
	"github.com/aoilab/aoilab/internal/wire/seal"
)

// ownTraffic takes an update's receipt from the capture's own stamp on it, after
// the channel, and its generation from the timestamp that it carries.
type ownTraffic struct {
	trace.Draft

	legs  map[legKey]*leg
	order []*leg
	layer pcap.Layer
}

type legKey struct {
	run uint32
	leg uint16
}

// leg is one policy's part of a capture.
type leg struct {
	index   uint16
	label   []byte
	sources map[uint32]*legSource
	// epoch is the leg's instant 0 on the capture's clock. No packet is captured
	// before it leaves, so the quickest one gives the best estimate.
	epoch  timing.Instant
	sealed bool
}

// legSource holds each update's receipt in place of its delay, until the epoch is known.
type legSource struct {
	trace.Series

	seen replay.Window
}

func newOwnTraffic(l trace.Draft) traffic {
	l.TrustNumbers()
	l.Origins = map[string]timing.Instant{}
	return &ownTraffic{Draft: l, legs: map[legKey]*leg{}}
}

func (t *ownTraffic) take(d *pcap.Datagram) (ours bool, err error) {
	if !isUDP(d) || !bytes.HasPrefix(d.Data, []byte(wire.Magic)) {
		return false, nil
	}
	for datagram := range slices.Chunk(d.Data, segmentSize(d.Data)) {
		if t.layer.DecodeFromBytes(datagram, gopacket.NilDecodeFeedback) == nil {
			ours, err = true, cmp.Or(err, t.takeOne(instantOf(d)))
		}
	}
	return ours, err
}

// segmentSize returns the size of the datagrams in a frame. A sender that uses
// UDP_SEGMENT hands the kernel several at once, and a capture sees them as one.
func segmentSize(frame []byte) int {
	first, err := wire.ParseHeader(frame)
	for size := wire.PacketHeaderSize; err == nil && first.Kind <= wire.Grant && size <= len(frame)-wire.PacketHeaderSize; size++ {
		if next, err := wire.ParseHeader(frame[size:]); err == nil && next.Run == first.Run && next.Kind.IsPacket() {
			return size
		}
	}
	return len(frame)
}

func (t *ownTraffic) takeOne(at timing.Instant) error {
	const mostLegs = 20_000
	l, key := &t.layer, legKey{t.layer.Run, t.layer.Leg}
	g := t.legs[key]
	if g == nil {
		if len(t.legs) == mostLegs {
			return t.Errorf("it holds more than the limit of %d runs and policies", mostLegs)
		}
		g = &leg{index: l.Leg, sources: map[uint32]*legSource{}, epoch: timing.Never}
		t.legs[key], t.order = g, append(t.order, g)
	}
	if c := &l.Control; l.Kind == wire.Status && c.Phase == wire.Running {
		t.Terms, g.label = c.Terms, append(g.label[:0], c.Data...)
	}
	if l.Kind >= wire.Grant {
		return nil
	}
	p := &l.Packet
	left, passed := p.Sent, p.Entered != 0 || p.Due != 0
	if passed {
		left = p.Left()
	}
	g.epoch = min(g.epoch, at-left)
	g.sealed = g.sealed || p.IsFeedback() && len(l.Payload()) == seal.TrailerSize
	if p.Kind != wire.Update || !passed || p.Source >= trace.MaxSeries {
		return nil
	}
	if g.sources[p.Source] == nil {
		g.sources[p.Source] = &legSource{}
	}
	if s := g.sources[p.Source]; s.seen.See(uint64(p.Transmissions)) != replay.Repeated {
		return t.AddNumbered(&s.Series, uint64(p.Transmissions), trace.Record{Sent: p.Sampled, Delay: time.Duration(at)})
	}
	return nil
}

// finish moves the generation times onto the capture's clock.
func (t *ownTraffic) finish() error {
	taken := map[string]int{}
	for _, g := range t.order {
		if len(g.sources) == 0 {
			continue
		}
		if g.sealed {
			g.label = g.label[:max(0, len(g.label)-seal.TrailerSize)]
		}
		label := cmp.Or(strings.ToValidUTF8(string(g.label), ""), fmt.Sprint("policy ", g.index))
		if taken[label]++; taken[label] > 1 { // a capture of several runs
			label += fmt.Sprintf(" (%d)", taken[label])
		}
		t.Origins[label] = g.epoch
		for _, source := range slices.Sorted(maps.Keys(g.sources)) {
			s := &g.sources[source].Series
			s.Group, s.Source, t.Series = label, fmt.Sprint(source), append(t.Series, s)
			for i, r := range s.Records {
				s.Records[i] = trace.Record{Sent: r.Sent + g.epoch, Delay: max(0, r.Delay-time.Duration(r.Sent+g.epoch))}
			}
		}
	}
	return nil
}

package captured

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/sender"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// rtp reads RTP streams. Their timestamps count from an unknown instant, so the
// delays are those above the quickest packet's.
type rtp struct {
	trace.Draft
	signalling

	streams map[rtpKey]*rtpStream
	order   []*rtpStream
	packets int
}

type rtpKey struct {
	to   netip.AddrPort
	ssrc uint32
}

// rtpStream holds its packets until its clock is known.
type rtpStream struct {
	rtpKey

	packets []rtpPacket
	stamp   uint32 // of the last
	inOrder int
}

type rtpPacket struct {
	ticks       int64 // since the stream's first
	at          timing.Instant
	seq         uint16
	payloadType uint8
	// mayBeEvent is set if it has the size of an RFC 4733 event, such as a key press.
	mayBeEvent bool
}

// rtpProof is how many packets in sequence show that a stream is RTP.
const rtpProof = 5

func newRTP(l trace.Draft) traffic {
	l.Hosts = true
	l.TrustNumbers()
	return &rtp{Draft: l, signalling: newSignalling(), streams: map[rtpKey]*rtpStream{}}
}

func (t *rtp) take(d *pcap.Datagram) (bool, error) {
	const header, eventSize, tagSize, firstRTCP, lastRTCP = 12, 4, 10, 192, 223
	b := d.Data
	switch {
	case !isUDP(d) || len(b) < 8 || b[0]>>6 != 2:
		t.readSDP(b)
		return false, nil
	case b[1] >= firstRTCP && b[1] <= lastRTCP:
		t.readRTCP(b)
		return false, nil
	case len(b) < header:
		return false, nil
	case t.packets == trace.MaxSamples:
		return false, t.TooMany()
	}
	stamp, key := binary.BigEndian.Uint32(b[4:]), rtpKey{d.To, binary.BigEndian.Uint32(b[8:])}
	p := rtpPacket{at: instantOf(d), seq: binary.BigEndian.Uint16(b[2:]), payloadType: b[1] & 0x7f}
	p.mayBeEvent = len(b) <= header+2*eventSize+tagSize && p.payloadType >= firstDynamicType
	s := t.streams[key]
	if s == nil {
		if len(t.streams) == trace.MaxSeries {
			return false, nil
		}
		s = &rtpStream{rtpKey: key}
		t.streams[key], t.order = s, append(t.order, s)
	} else {
		last := s.packets[len(s.packets)-1]
		p.ticks = last.ticks + int64(int32(stamp-s.stamp))
		if p.seq == last.seq+1 {
			s.inOrder++
		}
	}
	s.packets, s.stamp = append(s.packets, p), stamp
	t.packets++
	return s.inOrder >= rtpProof, nil
}

func (s *rtpStream) name() string { return fmt.Sprintf("%#08x to %v", s.ssrc, s.to) }

func (s *rtpStream) first() timing.Instant { return s.packets[0].at }
func (s *rtpStream) last() timing.Instant  { return s.packets[len(s.packets)-1].at }

func (t *rtp) finish() error {
	var read []*rtpStream
	for _, s := range t.order {
		if s.inOrder < rtpProof {
			continue
		}
		media := s.media()
		rate := t.clockRate(s, media)
		if rate == 0 {
			const question = "the stream %s does not show how fast its clock ticks; give that as --clock-rate, such as 48000"
			t.Doubt(question, s.name())
			t.Refuse(question, s.name())
			continue
		}
		if err := t.addStream(s, media, rate); err != nil {
			return err
		}
		read = append(read, s)
	}
	for i, s := range read {
		t.Series[i].Ending = t.endingOf(s, read)
	}
	t.Recount()
	t.Remark("RTP does not say when its clock began, so each delay lacks that of the quickest packet; %s adds it", t.Options().Spell("offset", "DURATION"))
	return nil
}

// endingOf takes a stream for lost only if another that began with it goes on, and none has taken its place.
func (t *rtp) endingOf(s *rtpStream, all []*rtpStream) trace.Ending {
	const moment = 2 * time.Second
	replaces := func(other *rtpStream) bool {
		return other != s && other.to == s.to && other.first().Sub(s.last()).Abs() < moment
	}
	outlasts := func(other *rtpStream) bool {
		return other.first().Sub(s.first()).Abs() < moment && other.last().Sub(s.last()) > moment
	}
	switch {
	case t.goodbyes[s.ssrc]:
		return trace.SaidGoodbye
	case slices.ContainsFunc(all, outlasts) && !slices.ContainsFunc(all, replaces):
		return 0
	}
	return trace.SessionOver
}

// addStream gives an event the delay of the packet before it, since all the packets of an event have its first timestamp.
func (t *rtp) addStream(s *rtpStream, media *rtpMedia, rate float64) error {
	readings, steps := media.readings(rate)
	if steps > 0 {
		t.Remark("the clock of the stream %s steps %s, and each part counts from its own quickest packet", s.name(), trace.Count(steps, "time"))
	}
	delays, next := sender.Delays(readings), 0
	series := t.SeriesOf(nil, []byte(s.name()))
	series.Basis = measured.FromQuickest
	for _, p := range s.packets {
		if !media.isEvent(p) {
			next++
		}
		delay := delays[max(0, next-1)]
		if err := t.AddNumbered(series, uint64(p.seq), trace.Record{Sent: p.at.Add(-delay - t.Options().Offset), Delay: t.Admit(delay)}); err != nil {
			return err
		}
	}
	return nil
}

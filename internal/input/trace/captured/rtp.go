package captured

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// rtp reads RTP streams. Their timestamps count from an unknown instant, so the
// delays are those above the quickest packet's.
type rtp struct {
	trace.Draft

	streams map[rtpKey]*rtpStream
	order   []*rtpStream
}

type rtpKey struct {
	to   netip.AddrPort
	ssrc uint32
}

// rtpStream holds each packet's ticks and receipt as its record, until the clock is known.
type rtpStream struct {
	trace.Series

	ticks   int64
	last    uint32
	lastSeq uint16
	inOrder int
}

// rtpClocks are the rates in use, in ticks a second.
var rtpClocks = []float64{1000, 8000, 11025, 16000, 22050, 24000, 32000, 44100, 48000, 90000, 96000}

// rtpProof is how many packets in sequence show that a stream is RTP.
const rtpProof = 5

func newRTP(l trace.Draft) traffic {
	l.Hosts = true
	l.TrustNumbers()
	return &rtp{Draft: l, streams: map[rtpKey]*rtpStream{}}
}

func (t *rtp) take(d *pcap.Datagram) (bool, error) {
	const header, firstRTCP, lastRTCP = 12, 192, 223
	b := d.Data
	if !isUDP(d) || len(b) < header || b[0]>>6 != 2 || b[1] >= firstRTCP && b[1] <= lastRTCP {
		return false, nil
	}
	seq, stamp, key := binary.BigEndian.Uint16(b[2:]), binary.BigEndian.Uint32(b[4:]), rtpKey{d.To, binary.BigEndian.Uint32(b[8:])}
	s := t.streams[key]
	if s == nil {
		if len(t.streams) == trace.MaxSeries {
			return false, nil
		}
		s = &rtpStream{Series: trace.Series{Source: fmt.Sprintf("%#08x to %v", key.ssrc, d.To)}, last: stamp}
		t.streams[key], t.order = s, append(t.order, s)
	} else if seq == s.lastSeq+1 {
		s.inOrder++
	}
	s.lastSeq = seq
	s.ticks, s.last = s.ticks+int64(int32(stamp-s.last)), stamp
	return s.inOrder >= rtpProof, t.AddNumbered(&s.Series, uint64(seq), trace.Record{Sent: timing.Instant(s.ticks), Delay: time.Duration(instantOf(d))})
}

func (t *rtp) finish() error {
	for _, s := range t.order {
		if s.inOrder < rtpProof || s.ticks <= 0 {
			continue
		}
		seen := float64(s.ticks) / (s.Records[len(s.Records)-1].Delay - s.Records[0].Delay).Seconds()
		rate := slices.MinFunc(rtpClocks, func(a, b float64) int { return cmp.Compare(math.Abs(a/seen-1), math.Abs(b/seen-1)) })
		if !(math.Abs(rate/seen-1) < 0.04) {
			t.Remark("the stream %s is left out, because its clock runs at no usual rate", s.Source)
			continue
		}
		epoch := timing.Never
		for i, r := range s.Records {
			s.Records[i].Sent = timing.Instant(float64(r.Sent) * 1e9 / rate)
			epoch = min(epoch, timing.Instant(r.Delay)-s.Records[i].Sent)
		}
		for i, r := range s.Records {
			s.Records[i] = trace.Record{Sent: r.Sent + epoch, Delay: t.Admit(r.Delay - time.Duration(r.Sent+epoch))}
		}
		t.Series = append(t.Series, &s.Series)
	}
	t.Recount()
	t.Remark("RTP does not say when its clock began, so each delay lacks that of the quickest packet; %s adds it", t.Options().Spell("offset", "DURATION"))
	return nil
}

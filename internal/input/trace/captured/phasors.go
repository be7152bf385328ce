package captured

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/synchrophasor"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// phasors reads the data frames of C37.118, over UDP or TCP. Each stream is a source, and each receiving host a group.
type phasors struct {
	trace.Draft
	*framed

	pending   map[path][]byte
	units     map[phasorKey]*phasorStream
	order     []*phasorStream
	timeBases map[phasorKey]uint32 // without the receiver
	frames    int
}

type phasorKey struct {
	from, to netip.Addr
	id       uint16
}

// phasorStream holds its frames until their time base is known.
type phasorStream struct {
	phasorKey

	frames   []synchrophasor.Frame
	receipts []timing.Instant
}

func newPhasors(l trace.Draft) traffic {
	t := &phasors{Draft: l, pending: map[path][]byte{}, units: map[phasorKey]*phasorStream{}, timeBases: map[phasorKey]uint32{}}
	t.framed = newFramed(func(data []byte) bool {
		_, found, _ := synchrophasor.Parse(data)
		return found
	}, t.readPiece)
	return t
}

func (t *phasors) take(d *pcap.Datagram) (bool, error) {
	if t.frames > trace.MaxSamples {
		return false, t.TooMany()
	}
	return t.offer(d), nil
}

func (t *phasors) readPiece(on path, p piece) {
	rest := p.data
	if !p.afterGap && len(t.pending[on]) > 0 {
		rest = append(t.pending[on], rest...)
	}
	for len(rest) > 0 {
		f, found, needsMore := synchrophasor.Parse(rest)
		if needsMore {
			break
		} else if !found { // wait for a piece that starts with a frame
			rest = nil
			break
		}
		t.add(phasorKey{on.from.Addr(), on.to.Addr(), f.Stream}, f, p.at)
		rest = rest[f.Size:]
	}
	t.pending[on] = append(t.pending[on][:0], rest...)
}

func (t *phasors) add(key phasorKey, f synchrophasor.Frame, at timing.Instant) {
	if f.TimeBase > 0 {
		t.timeBases[phasorKey{from: key.from, id: key.id}] = f.TimeBase
	}
	if !f.IsData {
		return
	}
	s := t.units[key]
	if s == nil {
		s = &phasorStream{phasorKey: key}
		t.units[key], t.order = s, append(t.order, s)
	}
	s.frames, s.receipts = append(s.frames, f), append(s.receipts, at)
	t.frames++
}

func (t *phasors) finish() error {
	t.streams.flush()
	updates := t.Updates()
	updates.Lenient = true
	var clauses []string
	for _, s := range t.order {
		name := fmt.Sprintf("stream %d from %v", s.id, s.from)
		stated := t.timeBases[phasorKey{from: s.from, id: s.id}]
		base := cmp.Or(stated, uint32(t.Options().ClockRate), synchrophasor.InferTimeBase(s.frames))
		if base == 0 {
			const question = "the capture does not show the TIME_BASE of %s; give it as --clock-rate"
			t.Doubt(question, name)
			t.Refuse(question, name)
			continue
		}
		if stated == 0 && t.Options().ClockRate == 0 && base > 1 && clauses == nil {
			clauses = []string{fmt.Sprintf("it has no configuration frame, and the steps between the frames give a TIME_BASE of %d", base)}
		}
		u := message.Update{Source: []byte(name), Place: message.Place{Group: s.to.AppendTo([]byte("to "))}}
		for i, f := range s.frames {
			fraction := time.Duration(f.Fraction) * time.Second / time.Duration(base)
			u.Generated, u.Received = timing.Instant(time.Duration(f.Seconds)*time.Second+fraction), s.receipts[i]
			updates.Take(&u)
		}
	}
	return updates.Finish(clauses)
}

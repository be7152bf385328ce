package captured

import (
	"cmp"
	"net/netip"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/mavlink"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// messages reads the timestamps that an application puts in its messages.
type messages struct {
	trace.Draft

	updates  *trace.Updates
	reader   *message.Reader
	envelope message.Envelope
	err      error
}

func newMessages(l trace.Draft) *messages {
	m := &messages{Draft: l, updates: l.Updates()}
	if m.reader, m.err = message.NewReader(l.Options().Names(), m.updates); m.err != nil {
		m.err = l.Errorf("%v", m.err)
	}
	return m
}

func (m *messages) failure() error { return cmp.Or(m.err, m.updates.Err()) }

// read takes the message in the envelope.
func (m *messages) read() {
	if m.err == nil {
		m.reader.Read(&m.envelope)
	}
}

// readFrom takes a message from an address. Each receiver is a group.
func (m *messages) readFrom(from, to netip.AddrPort, data []byte, at timing.Instant) {
	e := &m.envelope
	e.Group, e.From = to.AppendTo(append(e.Group[:0], "to "...)), from.Addr().AppendTo(e.From[:0])
	e.Origin, e.Data, e.At = message.Address, data, at
	m.read()
}

func (m *messages) finish() error {
	if m.err != nil {
		return m.err
	}
	m.reader.Settle()
	if wrong := m.reader.Wrong(); wrong != nil {
		return m.Errorf("%v", wrong)
	}
	return m.updates.Finish(m.reader.Describe(false))
}

// datagrams takes each UDP datagram as a message.
type datagrams struct{ *messages }

func newDatagrams(l trace.Draft) traffic {
	t := datagrams{newMessages(l)}
	t.updates.OnlyTimed = t.updates.OnlyTimed || l.Options().Generated != field.None
	return t
}

func (t datagrams) take(d *pcap.Datagram) (bool, error) {
	if isUDP(d) {
		t.readFrom(d.From, d.To, d.Data, instantOf(d))
	}
	return isUDP(d), t.failure()
}

// vehicles reads MAVLink, over UDP or TCP.
type vehicles struct {
	*messages
	*framed

	frames map[path]*mavlink.Stream
}

func newVehicles(l trace.Draft) traffic {
	t := &vehicles{messages: newMessages(l), frames: map[path]*mavlink.Stream{}}
	t.updates.Lenient = true
	t.framed = newFramed(mavlink.Starts, t.readPiece)
	return t
}

func (t *vehicles) readPiece(on path, p piece) {
	if t.frames[on] == nil {
		t.frames[on] = &mavlink.Stream{}
	}
	e := &t.envelope
	e.Group, e.At = on.to.AppendTo(append(e.Group[:0], "to "...)), p.at
	t.frames[on].Feed(p.data, func(f *mavlink.Frame) { t.reader.ReadFrame(f, e) })
}

func (t *vehicles) take(d *pcap.Datagram) (bool, error) {
	return t.err == nil && t.offer(d), t.failure()
}

func (t *vehicles) finish() error {
	t.streams.flush()
	return t.messages.finish()
}

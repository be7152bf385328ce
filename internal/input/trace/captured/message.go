package captured

import (
	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/timing"
)

// messages reads the timestamps that an application puts in its messages.
type messages struct {
	trace.Draft

	picker     *field.Picker
	used       field.Names
	unreadable int
	err        error
}

func newMessages(l trace.Draft) *messages {
	o := l.Options()
	m := &messages{Draft: l}
	if m.picker, m.err = field.NewPicker(field.Names{Generated: o.Generated, Source: o.Source, Sequence: o.Sequence, Unit: o.Unit}); m.err != nil {
		m.err = l.Errorf("%v", m.err)
	}
	if o.Sequence != "" {
		l.TrustNumbers()
	}
	return m
}

// message takes one that was captured at a time. sender is its source, unless it names one.
func (m *messages) message(group, sender, text []byte, at timing.Instant) error {
	if m.err != nil {
		return m.err
	}
	read, err := m.picker.Pick(text)
	if err != nil {
		m.unreadable++
		m.Suspect(err)
		return nil
	}
	if m.used = m.picker.Used(); read.Source != nil {
		sender = read.Source
	}
	s, r := m.SeriesOf(group, sender), trace.Record{Sent: read.Generated, Delay: m.Admit(at.Sub(read.Generated))}
	if read.Numbered {
		return m.AddNumbered(s, read.Seq, r)
	}
	return m.Add(s, r)
}

func (m *messages) finish() error {
	m.Acquit()
	if m.used.Generated != "" {
		m.Remark("the time of generation is the field %s", usertext.Quote(m.used.Generated))
	}
	if m.unreadable > 0 {
		m.Remark("%s without such a time skipped", trace.Count(m.unreadable, "message"))
	}
	return m.err
}

// datagrams takes each UDP datagram as a message. Each receiver is a group.
type datagrams struct {
	*messages

	group, sender []byte
}

func newDatagrams(l trace.Draft) traffic { return &datagrams{messages: newMessages(l)} }

func (t *datagrams) take(d *pcap.Datagram) (bool, error) {
	if !isUDP(d) {
		return false, nil
	}
	t.group, t.sender = d.To.AppendTo(append(t.group[:0], "to "...)), d.From.Addr().AppendTo(t.sender[:0])
	return true, t.message(t.group, t.sender, d.Data, instantOf(d))
}

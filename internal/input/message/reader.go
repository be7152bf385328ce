package message

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/aoilab/aoilab/internal/input/field"
)

// Limits on a Reader.
const (
	// MaxName limits a source's name. A message with a longer one cannot be read.
	MaxName = 1024
	// It can read so many of the first messages again, so many times.
	mostKept, mostKeptBytes, mostReplays = 16_384, 8 << 20, 100
	mostOrigins                          = 200_000
)

// Reader reads messages in the order of their receipt. It keeps the first ones, and
// reads them again whenever later ones give a better guess. It is not safe for concurrent use.
type Reader struct {
	sink   Sink
	names  field.Names
	picker *field.Picker
	frames frameReader

	kept      []Envelope
	keptBytes int
	full      bool // some messages have not been kept
	replays   int
	count     int
	wrong     error

	origins map[string]*origin
	divided bool // an origin has turned out to have several sources
	seen    namings
	update  Update
	name    []byte
}

// origin is a topic or an address, some of whose messages name a source.
type origin struct {
	first   string
	several bool
}

// namings are the ways in which sources have got their names.
type namings struct{ byField, byTopic, byAddress, byStream, byBoth bool }

// NewReader checks the names. Its error starts with the flag that is at fault.
func NewReader(names field.Names, sink Sink) (*Reader, error) {
	if names.Source == "mavlink" { // it is always recognized
		names.Source = ""
	}
	r := &Reader{sink: sink, names: names, origins: map[string]*origin{}}
	var err error
	if r.picker, err = field.NewPicker(names); err != nil {
		return nil, err
	}
	r.frames, err = newFrameReader(names, sink)
	return r, err
}

// Read takes the next message.
func (r *Reader) Read(e *Envelope) {
	r.count++
	r.keep(e)
	if r.frames.read(e) {
		return
	}
	m, err := r.picker.Pick(e.Data, e.From, e.At)
	r.meet(e, &m)
	if !r.revise() {
		r.hand(e, &m, err)
	}
}

// Settle brings the guess up to date with all the messages so far.
func (r *Reader) Settle() {
	r.picker.Settle()
	r.revise()
}

// Wrong says that a guess proved wrong when it was too late to read the messages again, or is nil.
func (r *Reader) Wrong() error { return r.wrong }

func (r *Reader) keep(e *Envelope) {
	if r.full {
		return
	}
	r.keptBytes += len(e.Data) + len(e.From)
	if len(r.kept) == mostKept || r.keptBytes > mostKeptBytes || r.replays >= mostReplays {
		r.full, r.kept = true, nil
		return
	}
	own := *e
	own.Data, own.From, own.Group = bytes.Clone(e.Data), bytes.Clone(e.From), bytes.Clone(e.Group)
	r.kept = append(r.kept, own)
}

// revise reports whether it has read all the messages again.
func (r *Reader) revise() bool {
	revision := r.picker.Revision()
	isRevised := revision != field.Unchanged || r.divided
	r.divided = false
	if r.full && revision == field.Overturned && r.wrong == nil {
		r.wrong = fmt.Errorf("the guess of the fields proved wrong after %d messages, too late to read those again; name them with --generated and --source", r.count)
	}
	if r.full || !isRevised {
		return false
	}
	r.replays++
	r.sink.Restart()
	r.picker.Forget()
	r.frames.restart()
	r.seen = namings{}
	clear(r.origins)
	for i := range r.kept {
		m, _ := r.picker.Repick(r.kept[i].Data, r.kept[i].From, r.kept[i].At) // the error comes again below
		r.meet(&r.kept[i], &m)
	}
	r.divided = false
	for i := range r.kept {
		if e := &r.kept[i]; !r.frames.read(e) {
			m, err := r.picker.Repick(e.Data, e.From, e.At)
			r.hand(e, &m, err)
		}
	}
	return true
}

// whence returns where a message came from: its topic, if a log has recorded one.
func whence(e *Envelope, m *field.Message) ([]byte, Origin) {
	if m.Topic != nil && e.Origin != Topic {
		return m.Topic, Topic
	}
	return e.From, e.Origin
}

// standsAlone reports whether the name that a message gives its source needs no origin before it.
func (r *Reader) standsAlone(m *field.Message, kind Origin) bool {
	return r.names.Source != "" || kind == Stream || kind == Address && m.CertainSource
}

// meet notes the names that the messages of an origin give.
func (r *Reader) meet(e *Envelope, m *field.Message) {
	from, kind := whence(e, m)
	if m.Source == nil || r.standsAlone(m, kind) || len(from)+len(m.Source) > MaxName {
		return
	}
	switch o := r.origins[string(from)]; {
	case o == nil && len(r.origins) < mostOrigins:
		r.origins[string(from)] = &origin{first: string(m.Source)}
	case o != nil && !o.several && o.first != string(m.Source):
		// Once the messages cannot be read again, the first source keeps the origin's name.
		o.several, r.divided = true, true
		if !r.full {
			o.first = ""
		}
	}
}

// sourceOf names a message's source. A topic is one source for as long as its messages name only one.
func (r *Reader) sourceOf(e *Envelope, m *field.Message) (name []byte, isAside bool) {
	from, kind := whence(e, m)
	o := r.origins[string(from)]
	switch {
	case m.Source != nil && r.standsAlone(m, kind):
		r.seen.byField = true
		return m.Source, false
	case m.Source != nil && (o == nil || o.first != string(m.Source)):
		r.seen.byBoth = true
		r.name = append(append(append(r.name[:0], from...), '/'), m.Source...)
		return r.name, false
	case m.Nameless && (kind != Topic || r.names.Source != "" || o != nil):
		return from, true
	}
	r.seen.byTopic = r.seen.byTopic || kind == Topic
	r.seen.byAddress = r.seen.byAddress || kind == Address
	r.seen.byStream = r.seen.byStream || kind == Stream
	return from, false
}

var errLongName = fmt.Errorf("its source's name is past the limit of %d bytes", MaxName)

func (r *Reader) hand(e *Envelope, m *field.Message, err error) {
	if err != nil {
		r.sink.Reject(e, err)
		return
	}
	u := &r.update
	*u = Update{Times: m.Times, Number: m.Number, Retained: e.Retained || m.Retained, Place: e.Place, Aside: m.Empty}
	if e.Origin == Address {
		u.Sender = e.From
	}
	if !u.Aside {
		u.Source, u.Aside = r.sourceOf(e, m)
	}
	if len(u.Source) > MaxName {
		r.sink.Reject(&Envelope{At: e.At, Place: e.Place}, errLongName)
		return
	}
	u.receive(e.At)
	r.sink.Take(u)
}

// Describe says in clauses how the messages are read, since a wrong guess gives a wrong age.
func (r *Reader) Describe(withReceipt bool) []string {
	clauses := append(r.frames.describe(), r.picker.Describe(withReceipt)...)
	say := func(applies bool, clause ...string) {
		if applies {
			clauses = append(clauses, strings.Join(clause, ""))
		}
	}
	fields, hint := r.picker.SourceFields(), "a field that tells several apart"
	if unproven := r.picker.UnprovenSource(); unproven != "" {
		hint += ", perhaps " + unproven
	}
	say(r.seen.byField, "the source is in ", fields)
	say(r.seen.byTopic, "each topic is a source")
	say(r.seen.byBoth, "a topic or an address that has several sources is divided by ", fields)
	say(r.seen.byAddress, "each sender's address is a source; --source names ", hint)
	say(r.seen.byStream && !r.seen.byField && !r.seen.byTopic, "all messages count as one source; --source names ", hint)
	return clauses
}

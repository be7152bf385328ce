package trace

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

// Updates gathers the updates of messages into a log. It is a message.Sink.
type Updates struct {
	// OnlyTimed leaves out the messages without a time, where most of them are other traffic.
	OnlyTimed bool
	// Lenient is for recordings of many senders, where one whose clock is off must not spoil
	// the others. Its ages then count from its quickest message.
	Lenient bool

	log              *Log
	untimed, refused int
	cause            error // of the first that was refused
	hint             error // why the first was left out for lack of a time
	err              error
}

var errUntimed = errors.New("the messages show no time; in binary ones name its field as --generated OFFSET:LENGTH, " +
	"or give --generated none for the time since the last message")

// Updates returns what fills the draft from messages.
func (d Draft) Updates() *Updates {
	d.forced = d.forced || d.options.Sequence != ""
	if d.options.Timed {
		d.longest = MaxStaleness
	}
	return &Updates{log: d.Log, OnlyTimed: !d.options.Timed}
}

// Err returns the limit that the messages have passed, or nil.
func (u *Updates) Err() error { return u.err }

// Restart implements message.Sink.
func (u *Updates) Restart() {
	l := u.log
	*l = Log{File: l.File, Remarks: l.Remarks, options: l.options, forced: l.forced, longest: l.longest, Skipped: l.Skipped, faults: l.faults.ofLines()}
	*u = Updates{log: l, OnlyTimed: u.OnlyTimed, Lenient: u.Lenient}
}

// Reject implements message.Sink.
func (u *Updates) Reject(e *message.Envelope, cause error) {
	u.refused++
	if u.cause == nil {
		u.cause = u.log.errorf(e.Line, "%v", cause)
	}
}

// Take implements message.Sink.
func (u *Updates) Take(m *message.Update) {
	l := u.log
	isUntimed := m.Basis == measured.SinceLast || m.Unknown != nil
	if u.OnlyTimed && (isUntimed || m.Retained && !l.options.Timed) {
		u.untimed++
		if u.hint == nil || errors.Is(u.hint, errUntimed) {
			u.hint = cmp.Or(m.Unknown, m.Doubt, errUntimed)
		}
		return
	}
	if m.Received != timing.Never {
		l.Messages.Include(m.Received)
	}
	if m.Numbered && !m.Lost {
		l.sender(m.Group, m.Sender).counter.Count(m.Seq, m.Modulus)
	}
	if m.Aside || u.err != nil {
		return
	}
	s := l.series(m.Group, m.Source)
	if m.Unknown != nil {
		s.Unknown = cmp.Or(s.Unknown, m.Unknown)
		if m.Received != timing.Never {
			s.NamedAt.Include(m.Received)
		}
		u.untimed++
		u.add(s, m, Record{Untimed, leftOut})
		return
	}
	u.add(s, m, u.record(s, m))
}

// record leaves out the messages that tell less of a source's age than others of it do, such as a greeting.
func (u *Updates) record(s *Series, m *message.Update) Record {
	l := u.log
	if !s.based || m.Basis.TellsMore(s.Basis) {
		for i, r := range s.Records {
			if r.Delay != leftOut {
				s.Records[i] = Record{Untimed, leftOut}
				u.untimed++
			}
		}
		s.Evidence = Evidence{Basis: m.Basis, NamedAt: s.NamedAt, based: true}
	}
	switch {
	case m.Basis != s.Basis:
		u.untimed++
		return Record{Untimed, leftOut}
	case m.Lost:
		return Record{m.Generated, Lost}
	case m.Basis == measured.SinceLast:
		s.Doubt = cmp.Or(s.Doubt, m.Doubt)
		s.ReceiptGrain.Add(int64(m.Received))
		return Record{Sent: m.Received}
	case m.Basis == measured.FromQuickest && m.SharesClock:
		return l.onOwnClock(s, l.sender(m.Group, m.Sender), m.Generated.Sub(0), m.Wrap, m.Received)
	case m.Basis == measured.FromQuickest:
		return l.onOwnClock(s, nil, m.Generated.Sub(0), m.Wrap, m.Received)
	}
	s.noteTimes(m.Generated, m.Received, m.Zoneless, m.ZonelessReceipt)
	delay := m.Received.Sub(m.Generated)
	if u.Lenient {
		return Record{m.Generated, delay + l.options.Offset + lenientBias}
	}
	return Record{m.Generated, l.admit(delay, m.Line)}
}

func (u *Updates) add(s *Series, m *message.Update, r Record) {
	if m.Numbered || len(s.numbers) > 0 {
		for len(s.numbers) < len(s.Records) {
			s.numbers = append(s.numbers, unnumbered)
		}
		number := uint32(unnumbered)
		if m.Numbered {
			number = uint32(m.Seq)
		}
		s.numbers = append(s.numbers, number)
	}
	u.err = u.log.add(s, r)
}

// Finish says how the messages were read, in clauses, and what was left out.
func (u *Updates) Finish(clauses []string) error {
	l := u.log
	l.Remarks = append(l.Remarks, clauses...)
	if u.Lenient {
		u.settleLenientDelays()
	}
	if u.untimed > 0 {
		l.remark("%s without such a time skipped", Count(u.untimed, "message"))
	}
	switch {
	case l.rows == 0:
		if u.hint != nil && u.cause == nil {
			u.cause = l.errorf(0, "%v", u.hint)
		}
		l.faults.first = cmp.Or(l.faults.first, u.cause)
	case u.refused > 0:
		l.doubt("%s could not be read (%v)", Count(u.refused, "message"), u.cause)
	}
	return u.err
}

// lenientBias keeps a negative delay apart from Lost and leftOut, until all of a source's are known.
const lenientBias = 100 * 365 * field.Day

func (u *Updates) settleLenientDelays() {
	var shifted []string
	for _, s := range u.log.Series {
		if s.Basis == measured.Stamped && s.settleLenientDelays() {
			shifted = append(shifted, s.Source)
		}
	}
	if shifted != nil {
		u.log.remark("the stamps of %s, such as %s, are mostly later than their receipts or years before, so their clock is another",
			Count(len(shifted), "source"), textfile.Quote([]byte(shifted[0])))
	}
}

// settleLenientDelays reports whether it has had to count them from the quickest.
func (s *Series) settleLenientDelays() (shifted bool) {
	least, negative, all := lenientBias, 0, 0
	for _, r := range s.Records {
		if r.Delay >= 0 {
			least = min(least, r.Delay-lenientBias)
			negative += count(r.Delay < lenientBias)
			all++
		}
	}
	base := lenientBias
	if shifted = all > 0 && (float64(negative) > mostFaulty*float64(all) || least > MaxStaleness); shifted {
		s.Basis, base = measured.FromQuickest, base+least
	} else {
		s.Ahead = max(0, -least)
	}
	for i, r := range s.Records {
		if r.Delay >= 0 {
			received, delay := r.Sent.Add(r.Delay-lenientBias), min(max(0, r.Delay-base), MaxStaleness)
			s.Records[i] = Record{received.Add(-delay), delay}
		}
	}
	return shifted
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// readMessages reads a log in which each message holds its time of receipt. next returns the line 0 at the end.
func (l *Log) readMessages(form string, next func() (text []byte, line int, err error)) error {
	updates := Draft{l}.Updates()
	reader, err := message.NewReader(l.options.Names(), updates)
	if err != nil {
		return l.errorf(0, "%v", err)
	}
	e := message.Envelope{From: []byte("all"), At: timing.Never}
	for updates.Err() == nil {
		if e.Data, e.Line, err = next(); err != nil {
			return err
		} else if e.Line == 0 {
			break
		}
		reader.Read(&e)
	}
	reader.Settle()
	if wrong := reader.Wrong(); wrong != nil {
		return l.errorf(0, "%v", wrong)
	}
	l.Form = form
	if err := updates.Finish(reader.Describe(true)); err != nil || l.rows == 0 {
		return cmp.Or(err, l.faults.first)
	}
	return l.refuseDirection(form)
}

// isPrefixedJSON finds what a subscriber's console prints: a topic, a key or a time, and then the message.
func isPrefixedJSON(h *head) bool {
	hasPrefix := func(line []byte) bool {
		prefix, _, found := field.CutJSON(line)
		_, _, hasTopic := field.CutReceipt(line)
		return found && len(prefix) > 0 || hasTopic
	}
	hasHeader := len(h.lines) > 0 && !hasPrefix(h.lines[0]) && slices.ContainsFunc([]byte(",;\t"), func(c byte) bool { return bytes.IndexByte(h.lines[0], c) >= 0 })
	return h.options.Timed && !hasHeader && h.mostly(hasPrefix)
}

func readPrefixedJSON(l *Log, f *textfile.File) error {
	lines := f.Lines()
	return l.readMessages("messages behind a prefix", func() ([]byte, int, error) {
		line, ok := lines.Next()
		_, _, isWhole := field.CutJSON(bytes.TrimSpace(line.Text))
		if ok && line.Unended && !isWhole && bytes.IndexByte(line.Text, '{') >= 0 {
			l.Skipped.Cut, ok = line.Number, false
		}
		if !ok {
			return nil, 0, lines.Err()
		}
		return line.Text, line.Number, nil
	})
}

package field

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

// Times is what a message says of its age.
type Times struct {
	Basis measured.Basis
	// Generated is on the sender's own clock under the basis FromQuickest, and that
	// starts over at Wrap, unless it is 0. It is Never under SinceLast.
	Generated timing.Instant
	Wrap      time.Duration
	// Received is the receipt that the message holds, or Never.
	Received timing.Instant
	// Lost marks a row of a log whose receipt is empty.
	Lost bool
	// These mark a time of generation, and one of receipt, that is a date without a zone.
	Zoneless, ZonelessReceipt bool
	// Doubt says why something that looks like its time cannot be used.
	Doubt error
	// Unknown says why the message tells nothing of its source's age.
	Unknown error
}

// Number is a message's sequence number.
type Number struct {
	Numbered bool
	// Modulus is where Seq starts over, or 0 if that is not known.
	Seq, Modulus uint64
}

// Message is what one message says of itself. Its slices are valid until the next is picked, and while it is.
type Message struct {
	Times
	Number

	Source []byte // nil if it names none
	// CertainSource is set if the user or the title says that the field names sources.
	CertainSource bool
	Topic         []byte
	Retained      bool
	// Empty marks a message that holds no reading, such as one that deletes a retained one, or says that a device is online.
	Empty bool
	// Nameless marks a greeting or a status message, among others that name their sources.
	Nameless bool
}

// fieldRole is what a field is to the guess.
type fieldRole struct {
	isKey, isStatus bool
	usedAs          use
}

// use is a set of the things that a field has been read as.
type use uint8

const (
	asGeneration use = 1 << iota
	asOwnClock
	asReceipt
	asSource
	asSequence
)

func (p *Picker) assignRoles() {
	for _, c := range p.Columns[len(p.roles):] {
		p.roles = append(p.roles, fieldRole{isStatus: len(c.Words) <= 2 && c.Mentions(statusWords...)})
	}
	for i := range p.roles {
		p.roles[i].isKey = slices.Contains(p.guess.Sequence, i) || slices.Contains(p.guess.Suspects, i)
	}
	for _, c := range slices.Concat(p.guess.Generated, p.guess.Received) {
		p.roles[c.Column].isKey = true
		if c.Fraction != Absent {
			p.roles[c.Fraction].isKey = true
		}
	}
}

// first returns the first of some fields that the message at hand has, and notes its use.
func (p *Picker) first(as use, columns ...int) (place int, value []byte) {
	for i, column := range columns {
		if value := p.value(column); value != nil {
			p.roles[column].usedAs |= as
			return i, value
		}
	}
	return Absent, nil
}

func (p *Picker) read(origin []byte, arrival timing.Instant) (m Message, err error) {
	m.Times = p.readTimes(arrival)
	m.Topic = p.value(p.guess.Topic)
	retained := p.value(p.guess.Retained)
	m.Retained = m.Topic != nil && (string(retained) == "1" || string(retained) == "true")
	_, number := p.first(asSequence, p.guess.Sequence...)
	m.Seq, m.Numbered = ParseSequence(number)
	m.Modulus = p.ranges[2].modulus()

	if m.Topic != nil {
		origin = m.Topic
	}
	m.Empty = p.isEmpty(m.Topic != nil) || m.Basis == measured.SinceLast && m.Doubt == nil && p.isAnnouncement(origin)
	if m.Empty {
		return m, nil
	}
	place, source := p.first(asSource, p.guess.Source...)
	if _, part := p.first(asSource, p.guess.Also); part != nil && place == 0 {
		p.source = append(append(append(p.source[:0], source...), '/'), part...)
		source = p.source
	}
	m.Source, m.CertainSource = source, place < p.guess.Certain
	isNamed := p.names.Source != "" && p.names.Source != None
	lacksTopic := p.guess.Topic != Absent && m.Topic == nil
	if source == nil && (isNamed || len(p.guess.Source) > 0 || lacksTopic) {
		isOnlyOneUntimed := m.Basis == measured.SinceLast && len(p.guess.Generated) > 0
		m.Nameless = isOnlyOneUntimed || p.isStatus()
	}
	if source == nil && isNamed && (!m.Nameless || len(p.guess.Source) == 0) {
		return m, p.lacks(p.names.Source, func() []int { return NameFields(&p.Sample) })
	}
	return m, nil
}

// isEmpty reports whether the message at hand has no payload, also where a console has printed it with its topic.
func (p *Picker) isEmpty(hasTopic bool) bool {
	if !hasTopic {
		return p.blank
	}
	return slices.ContainsFunc(p.present, func(column int) bool {
		value := string(p.values[column])
		return value == "(null)" && len(p.present) == 2 || value == "0" && p.Columns[column].Title == "payloadlen"
	})
}

func (p *Picker) readTimes(arrival timing.Instant) Times {
	t := Times{Basis: measured.SinceLast, Generated: timing.Never, Received: timing.Never}
	calendar := Calendar{Zone: ZoneOrLocal(p.names.Zone), Near: arrival}
	generation := slices.IndexFunc(p.guess.Generated, func(c Clock) bool { return p.value(c.Column) != nil })
	for _, c := range p.guess.Received {
		if p.value(c.Column) == nil || generation >= 0 && c.Column == p.guess.Generated[generation].Column {
			continue
		}
		if at, zoneless, err := c.Read(p.value(c.Column), p.value(c.Fraction), calendar); err == nil {
			t.Received, t.ZonelessReceipt = at, zoneless
			calendar.Near = min(arrival, at)
			p.roles[c.Column].usedAs |= asReceipt
			break
		}
	}
	t.Lost = arrival == timing.Never && t.Received == timing.Never && p.guess.LogsReceipts
	isNamed := p.names.Generated != "" && p.names.Generated != None
	switch {
	case p.saysOffline():
		t.Unknown = errOffline
	case generation >= 0:
		p.readGeneration(&t, p.guess.Generated[generation], calendar)
	case isNamed:
		t.Unknown = p.lacks(p.names.Generated, func() []int { return TimeFields(&p.Sample, p.names) })
	case p.names.Generated == "":
		p.readSuspects(&t, calendar)
	}
	if isNamed && t.Doubt != nil {
		t.Unknown, t.Doubt = t.Doubt, nil
	}
	return t
}

// readGeneration takes a sender's own clock for a Unix time once it has been set to that.
func (p *Picker) readGeneration(t *Times, c Clock, calendar Calendar) {
	text := p.value(c.Column)
	if c.Own && p.takeIfSet(t, c.Column, calendar.Near) {
		return
	}
	at, zoneless, err := c.Read(text, p.value(c.Fraction), calendar)
	switch {
	case errors.Is(err, ErrNoUnit):
		t.Doubt = fmt.Errorf("%s %w; check the field, or give --unit", p.quote(c.Column), err)
	case err != nil:
		t.Doubt = fmt.Errorf("%s %w", p.quote(c.Column), err)
	case c.Own:
		t.Basis, t.Generated, t.Wrap = measured.FromQuickest, at, p.wrapOf(c)
		p.roles[c.Column].usedAs |= asOwnClock
	default:
		t.Basis, t.Generated, t.Zoneless = measured.Stamped, at, zoneless
		p.roles[c.Column].usedAs |= asGeneration
	}
}

func (p *Picker) wrapOf(c Clock) time.Duration {
	if modulus := p.ranges[0].modulus(); modulus > 0 && c.Unit <= time.Second {
		return time.Duration(modulus) * c.Unit
	}
	return c.Wrap()
}

// takeIfSet takes a field's value for the time of generation, if it is a Unix time near the receipt.
func (p *Picker) takeIfSet(t *Times, column int, receipt timing.Instant) bool {
	at, err := ParseTime(p.value(column), 0)
	if err != nil || !IsUnix(at) || receipt == timing.Never || receipt.Sub(at).Abs() >= Day {
		return false
	}
	t.Basis, t.Generated = measured.Stamped, at
	p.roles[column].usedAs |= asGeneration
	return true
}

var errTooManyFields = fmt.Errorf("its messages have fields past the limit of %d, which may hold a time", MaxFields)

func (p *Picker) readSuspects(t *Times, calendar Calendar) {
	for _, column := range p.guess.Suspects {
		if p.value(column) != nil && !p.takeIfSet(t, column, calendar.Near) {
			t.Doubt = fmt.Errorf("%s looks like a time, but is no date or recent Unix time; name its field with --generated and its unit with --unit, "+
				"or give --generated none", p.quote(column))
		}
	}
	isUnsurveyed := p.overflow || slices.ContainsFunc(p.present, func(column int) bool { return column >= len(p.roles) })
	switch {
	case t.Basis == measured.Stamped:
		t.Doubt = nil
	case isUnsurveyed:
		t.Doubt = errTooManyFields
	}
}

func (p *Picker) quote(column int) string {
	return textfile.Quote(p.values[column]) + " in " + textfile.Quote([]byte(p.Columns[column].Title))
}

// lacks returns the error for a message without a field that the user has named.
func (p *Picker) lacks(name string, offers func() []int) error {
	if p.missing[name] == nil {
		text := "the message has no field " + textfile.Quote([]byte(name))
		if columns := offers(); len(columns) > 0 {
			text += "; there are " + p.ShowAll(columns)
		}
		p.missing[name] = errors.New(text)
	}
	return p.missing[name]
}

package trace

import (
	"strings"
	"time"

	"golang.org/x/text/encoding"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// Direction picks one of the delays of an irtt log.
type Direction string

// The directions, as seen from irtt's client.
const (
	RoundTrip Direction = "round-trip"
	Send      Direction = "send"
	Receive   Direction = "receive"
)

// Options settle what a file leaves open. The zero value settles nothing.
type Options struct {
	table.Options

	Format   string // one of Formats
	Encoding encoding.Encoding
	// These name a table's columns, by title or by number from 1, or a message's fields.
	Column, Generated, Received, Source, Sequence, Group string

	Host      string         // the host or source to keep
	Unit      time.Duration  // of a table's numbers
	TimeUnit  time.Duration  // of the times beside a column of delays
	Direction Direction      // of an irtt log
	Offset    time.Duration  // is added to every delay, to undo a clock offset
	Interval  time.Duration  // between probes, for a log without times
	Zone      *time.Location // of dates that name none; nil for the local one
	ClockRate float64        // of RTP timestamps, in ticks a second
	Lost      string         // the number that marks a lost probe, or field.None
	// Ignore fits the sources to leave out.
	Ignore usertext.Patterns
	// Timed asks a table for times, sources and groups, and not only for delays.
	Timed bool
	// Captures reads packet captures. Without it they are refused.
	Captures Captures
}

// Names returns what the options say of a message's fields.
func (o Options) Names() field.Names {
	return field.Names{Generated: o.Generated, Received: o.Received, Source: o.Source, Sequence: o.Sequence, Unit: o.Unit, Zone: o.Zone}
}

// ReadOptions reads the keys that settle what a file leaves open. captures may be nil.
func ReadOptions(m *spec.Map, captures Captures) Options {
	o := Options{Captures: captures}
	for _, key := range []struct {
		name string
		into *string
	}{
		{"column", &o.Column}, {"generated", &o.Generated}, {"received", &o.Received}, {"source", &o.Source},
		{"sequence", &o.Sequence}, {"host", &o.Host}, {"lost", &o.Lost},
	} {
		if v := m.Get(key.name); v.Given() {
			*key.into = strings.TrimSpace(v.Text())
		}
	}
	if _, _, number := table.ParseFloat([]byte(o.Lost)); !number && o.Lost != "" && o.Lost != field.None {
		m.Get("lost").Fail("give the number that marks a lost probe, such as 0 or -1, or none")
	}
	if v := m.Get("format"); v.Given() {
		o.Format = v.Choice(Formats(captures)...)
	}
	if v := m.Get("encoding"); v.Given() {
		if o.Encoding = textfile.Encoding(v.Text()); o.Encoding == nil {
			v.Fail("unknown encoding; give a name such as windows-1251, cp866, latin1, shift_jis or gbk")
		}
	}
	if v := m.Get("interval"); v.Given() {
		o.Interval = v.Duration(time.Nanosecond, 5*time.Minute)
	}
	if v := m.Get("unit"); v.Given() {
		o.Unit = ReadUnit(v)
	}
	if v := m.Get("time_unit"); v.Given() {
		o.TimeUnit = ReadUnit(v)
	}
	if v := m.Get("decimal"); v.Given() {
		o.Decimal = ReadMark(v)
	}
	if v := m.Get("direction"); v.Given() {
		o.Direction = Direction(v.Choice(string(RoundTrip), string(Send), string(Receive)))
	}
	if v := m.Get("zone"); v.Given() {
		var err error
		if o.Zone, err = field.ParseZone(strings.TrimSpace(v.Text())); err != nil {
			v.Fail("%v", err)
		}
	}
	if v := m.Get("clock_rate"); v.Given() {
		o.ClockRate = v.Float(spec.Range{Min: 1, Max: 1e9})
	}
	if v := m.Get("offset"); v.Given() {
		o.Offset = v.Duration(-MaxDelay, MaxDelay)
	}
	return o
}

// ReadUnit reads the unit of a table's numbers: a name such as ms, or a duration such as 100us.
func ReadUnit(v spec.Value) time.Duration {
	text := v.Text()
	if unit := table.ParseUnit(text); unit != 0 {
		return unit
	}
	if !strings.ContainsAny(text, "0123456789") {
		v.Choice("ns", "us", "ms", "s")
	}
	return v.Duration(time.Nanosecond, time.Hour)
}

// ReadMark reads a decimal mark: point or comma.
func ReadMark(v spec.Value) table.Mark {
	if v.Choice("point", "comma") == "comma" {
		return table.Comma
	}
	return table.Point
}

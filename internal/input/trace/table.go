package trace

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

func readTable(l *Log, f *textfile.File) error {
	t, err := table.Open(f, l.options.Options)
	if err != nil {
		return err
	}
	expected := f.CountRows()
	if expected-t.Above > MaxSamples+MaxSamples/100 { // some may be repeated headers
		return l.tooMany()
	}
	return l.readRows(t, expected)
}

// rows turns the rows of a table into records.
type rows struct {
	*table.Table
	columns

	log      *Log
	clocks   [2]clock // of generation and of receipt
	failed   func(cell []byte) bool
	marker   float64 // the number that marks a lost probe, or NaN
	marked   int
	failures int
	units    int
	readings *readings // nil unless a row has only one time
}

// clock is a column of times.
type clock struct {
	column, fraction int
	order            field.DateOrder
	unit             time.Duration // in which it is a Unix time, or 0
	unix, dates      bool
	// last is the time that it gave last, and zoneless tells whether that was a date without a zone.
	last     timing.Instant
	zoneless bool
}

func (c *clock) isAbsolute() bool { return c.unix || c.dates }

func (l *Log) readRows(t *table.Table, expected int) error {
	found, err := l.chooseColumns(t)
	if err != nil {
		return err
	}
	return l.readColumns(t, found, expected)
}

func (l *Log) readColumns(t *table.Table, found columns, expected int) error {
	if err := l.refuseDirection("a table"); err != nil {
		return err
	}
	r := &rows{Table: t, columns: found, log: l, marker: math.NaN()}
	r.clocks = [2]clock{r.clockOf(found.generated), r.clockOf(found.received)}
	if l.options.Timed && r.clocks[0].isAbsolute() && r.clocks[1].isAbsolute() {
		l.longest = MaxStaleness
	}
	if r.basis == measured.SinceLast {
		r.readings = r.findReadings()
	}
	if r.status != absent {
		r.failed = statusTest(t.Columns[r.status])
	}
	if r.delay != absent {
		l.RoundTrips, r.marker = t.Columns[r.delay].Mentions(roundTripWords...), r.lostMarker()
	}
	l.OwnClocks = r.ownClocks
	l.Hosts, l.forced = r.hosts, r.sequence != absent && l.options.Sequence != ""
	if r.source == absent && r.group == absent && r.readings == nil {
		s := l.series(nil, nil)
		if s.Records = make([]Record, 0, min(expected, MaxSamples)); r.sequence != absent {
			s.numbers = make([]uint32, 0, cap(s.Records))
		}
	}
	var fatal error
	t.OnBad = func(err error) { fatal = l.bad(err) }
	for fatal == nil && t.Next() {
		if !r.isCut() {
			fatal = r.read()
		}
	}
	r.describe()
	return cmp.Or(t.Err(), fatal)
}

func (r *rows) isCut() bool {
	if r.delay != absent {
		return r.SkipIfCut(r.delay)
	}
	return r.SkipIfCut(r.received) || r.generated != absent && r.SkipIfCut(r.generated)
}

func (r *rows) cell(column int) []byte {
	if column == absent {
		return nil
	}
	return r.Cell(column)
}

func (r *rows) read() error {
	if r.readings != nil && r.readings.eachIsSource {
		return r.readEachColumn()
	}
	s := r.log.series(r.cell(r.group), r.sourceName())
	record, err := r.record(s)
	if err == nil && !r.isReading() {
		s.Unknown, record.Delay = errNoValue, leftOut
	}
	if r.Err() != nil {
		return r.Err()
	} else if err != nil {
		if record = (Record{Untimed, leftOut}); r.log.bad(err) != nil {
			return r.log.faults.first
		}
	}
	if r.sequence == absent {
		return r.log.add(s, record)
	}
	number, ok := field.ParseSequence(r.Cell(r.sequence))
	if ok && r.source != absent && record.Delay != Lost {
		r.log.sender(r.cell(r.group), nil).counter.Count(number, 0)
	}
	switch {
	case ok || err != nil && len(s.numbers) > 0:
		if !ok {
			number = uint64(s.numbers[len(s.numbers)-1] + 1)
		}
		return r.log.addNumbered(s, number, record)
	case err != nil:
		return nil //nolint:nilerr // the row has been counted as bad
	case r.log.forced:
		return r.log.bad(r.Errorf("%s in %s is not a sequence number", textfile.Quote(r.Cell(r.sequence)), r.Name(r.sequence)))
	case record.Delay == Lost && len(s.numbers) > 0:
		return nil // it is no probe, or else the gap shows it
	}
	return r.log.add(s, record)
}

func (r *rows) record(s *Series) (record Record, err error) {
	if r.basis != measured.Stamped {
		return r.recordWithoutDelay(s)
	}
	record = lostRecord
	needed := r.delay == absent || r.log.options.Timed
	lost := r.failed != nil && r.failed(r.Cell(r.status))
	if lost {
		r.failures++
	}
	if r.generated != absent {
		if record.Sent, err = r.instant(&r.clocks[0]); err != nil && needed && !lost {
			return record, err
		}
	}
	switch {
	case lost:
		return record, nil
	case r.delay == absent && table.Absent(r.Cell(r.received)), r.delay != absent && table.Absent(r.Cell(r.delay)):
		return record, nil
	case r.delay == absent:
		received, err := r.instant(&r.clocks[1])
		if err == nil {
			s.noteTimes(record.Sent, received, r.clocks[0].zoneless, r.clocks[1].zoneless)
			record.Delay = r.log.admit(received.Sub(record.Sent), r.Line())
		}
		return record, err
	}
	if record.Delay, err = r.readDelay(); err == nil && r.generated == absent && r.received != absent && record.Delay >= 0 {
		received, err := r.instant(&r.clocks[1])
		if record.Sent = sentBefore(received, record.Delay); needed {
			return record, err
		}
	}
	return record, err
}

// recordWithoutDelay reads a row that has only a time of receipt, or beside it a time on the sender's own clock.
func (r *rows) recordWithoutDelay(s *Series) (Record, error) {
	s.Basis = r.basis
	if r.basis == measured.FromQuickest && table.Absent(r.Cell(r.received)) {
		return lostRecord, nil
	}
	received, err := r.instant(&r.clocks[1])
	if err != nil {
		return lostRecord, err
	}
	r.log.Messages.Include(received)
	s.ReceiptGrain.Add(int64(received))
	if r.basis == measured.SinceLast {
		r.noteStop(received)
		return Record{Sent: received}, nil
	}
	stamp, _, err := r.own.Read(r.Cell(r.own.Column), r.cell(r.own.Fraction), field.Calendar{})
	if err != nil && !errors.Is(err, field.ErrUnset) {
		return lostRecord, r.Errorf("%s in %s %v", textfile.Quote(r.Cell(r.generated)), r.Name(r.generated), err)
	}
	return r.log.onOwnClock(s, nil, time.Duration(stamp), r.own.Wrap(), received), nil
}

func (r *rows) readDelay() (time.Duration, error) {
	o := r.log.options
	delay, unit, err := r.Time(r.delay, o.Unit)
	if err != nil {
		return 0, err
	}
	if o.Unit != 0 && unit != o.Unit && !o.Timed {
		return 0, r.Errorf("the file gives %s in %s, which contradicts %s; leave that out, or correct the file",
			r.Name(r.delay), table.UnitName(unit), o.Spell("unit", table.UnitName(o.Unit)))
	}
	if unit != r.log.Unit {
		r.log.Unit, r.units = unit, r.units+1
	}
	if float64(delay) == r.marker*float64(unit) {
		r.marked++
		return Lost, nil
	}
	return r.log.admit(delay, r.Line()), nil
}

// lostMarker returns the number that the user says marks a lost probe, or else 0
// or -1 if the first rows have it, and their other delays lie far above it.
func (r *rows) lostMarker() float64 {
	const leastDistinct = 5
	if named, _, ok := table.ParseFloat([]byte(r.log.options.Lost)); ok {
		return named
	}
	x := (&chooser{Table: r.Table}).numbers(r.delay)
	slices.Sort(x)
	if x = slices.Compact(x); len(x) <= leastDistinct || r.log.options.Lost != "" || x[0] != 0 && x[0] != -1 || x[1] <= 0 {
		return math.NaN()
	}
	if spacing := (x[len(x)/2] - x[1]) / float64(len(x)/2-1); x[0] == 0 && x[1] < 8*spacing {
		return math.NaN()
	}
	if x[0] == 0 && !r.Columns[r.delay].Mentions(delayWords...) {
		r.log.remark("some delays are 0, far below the others; if that marks a lost probe, give %s", r.log.options.Spell("lost", "0"))
		return math.NaN()
	}
	return x[0]
}

func (r *rows) clockOf(column int) clock {
	if column == absent {
		return clock{}
	}
	c := clock{column: column, fraction: field.Fraction(r.Columns, column), order: field.OrderOf(r.Columns[column].Sample)}
	c.dates = slices.ContainsFunc(r.Columns[column].Sample, func(cell []byte) bool {
		at, err := field.ParseDate(cell, cmp.Or(c.order, field.DayFirst))
		return field.IsDate(cell) && err == nil && !field.IsUnset(at)
	})
	if x := (&chooser{Table: r.Table}).numbers(column); len(x) > 0 {
		slices.Sort(x)
		c.unit = field.UnixUnit(x[len(x)/2])
		c.unix = c.unit != 0 && cmp.Or(r.Columns[column].Unit, c.unit) == c.unit
	}
	return c
}

// instant reads a number of some unit, or a date and time. After an error it is Untimed.
func (r *rows) instant(c *clock) (timing.Instant, error) {
	cell, o := r.Cell(c.column), r.log.options
	if field.IsDate(cell) {
		at, zoneless, err := field.Calendar{Order: c.order, Zone: field.ZoneOrLocal(o.Zone), Near: c.last}.Parse(cell)
		if err == nil && c.dates && at < timing.Instant(365*field.Day) && at > -timing.Instant(field.Day) {
			err = field.ErrUnset
		}
		if err != nil {
			return Untimed, r.Errorf("%s in %s %v", textfile.Quote(cell), r.Name(c.column), err)
		}
		c.last, c.zoneless = at, zoneless
		return at, nil
	}
	unit := cmp.Or(o.Unit, c.unit)
	if r.basis == measured.FromQuickest { // the option is the other clock's
		unit = c.unit
	}
	if r.delay != absent { // the option is the delay's
		unit = c.unit
		if cmp.Or(unit, r.Columns[c.column].Unit) == 0 {
			return r.bareTime(c)
		}
	}
	value, used, err := r.Time(c.column, unit)
	if err != nil {
		return Untimed, err
	}
	if r.delay == absent {
		r.log.Unit = used
	}
	if c.fraction >= 0 {
		part, _ := table.ParseDecimal(r.Cell(c.fraction), r.Columns[c.fraction].Unit) // what is no number adds nothing
		value += part
	}
	if c.unix && used == c.unit && value < time.Duration(1e18) {
		return Untimed, r.Errorf("the stamp %s in %s is no Unix time like the others, and was probably never set", textfile.Quote(cell), r.Name(c.column))
	}
	return timing.Instant(value), nil
}

// bareTime reads a time that stands beside a delay, and whose unit the file does not state.
func (r *rows) bareTime(c *clock) (timing.Instant, error) {
	o := r.log.options
	if !o.Timed && o.TimeUnit == 0 {
		return Untimed, nil
	} else if o.TimeUnit == 0 {
		return Untimed, r.NoUnit(c.column, "time-unit")
	}
	value, _, err := r.Time(c.column, o.TimeUnit)
	return timing.Instant(value), err
}

func (r *rows) describe() {
	l := r.log
	l.Form, l.Skipped.Cut = r.Form(), cmp.Or(l.Skipped.Cut, r.Skipped.Cut)
	l.Skipped.Lines, l.Skipped.First = r.Skipped.Lines, r.Skipped.First
	switch {
	case r.basis == measured.SinceLast:
		l.Form += ", with one time a row, in " + r.Name(r.received)
	case r.delay == absent:
		l.Form += ", generated in " + r.Name(r.generated) + " and received in " + r.Name(r.received)
	case len(r.Columns) > 1 || r.Columns[0].Title != "":
		l.Form += ", " + r.Name(r.delay)
	}
	switch {
	case r.readings != nil && r.readings.tags != nil:
		r.shortenNames()
		l.remark("each series is a source")
	case r.readings != nil && r.readings.eachIsSource:
		l.remark("each column of values is a source")
	case r.source != absent && l.options.Timed && l.options.Source == "" && !r.hosts:
		l.remark("the source is in %s", r.Name(r.source))
	}
	if r.rivals != "" {
		l.remark("the time of generation could also be in %s; --generated chooses", r.rivals)
	}
	if r.units > 1 || r.basis == measured.FromQuickest {
		l.Unit = 0
	}
	if r.assumed && l.options.Timed {
		l.remark("%s is taken as the time of sending; if it is the time of receipt, name it with --received", r.Name(r.generated))
	}
	if r.marked > 0 && l.options.Lost == "" {
		l.remark("%s of exactly %g, far below all others, taken as lost (%s keeps them)", Count(r.marked, "delay"), r.marker, l.options.Spell("lost", field.None))
	}
	if r.failures > 0 {
		l.remark("%s marks %s as lost", r.Name(r.status), Count(r.failures, "row"))
	}
}

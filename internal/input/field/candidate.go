package field

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/timing"
)

// meaning is what a title says of a time. The earlier meanings come nearer to the time of generation.
type meaning uint8

const (
	sampling meaning = iota
	someTime
	unnamed
	receipt
	sinceBoot
	otherEvent // such as an expiry
)

// The words of each meaning, beside those of the roles.
var (
	samplingWords = []string{"generated", "generation", "gen", "sampled", "measured", "acquired", "captured", "observed", "produced", "origin"}
	creationWords = []string{"created", "creation"}
	updateWords   = []string{"tst", "seen", "updated", "changed", "reported", "modified", "fix", "at"}
	bootWords     = []string{"uptime", "ticks", "tick", "monotonic", "mono", "boot"}
	eventWords    = []string{
		"boot", "booted", "reboot", "restart", "started", "startup", "installed", "install", "expires", "expiry", "expire", "expiration",
		"next", "until", "deadline", "scheduled", "birth", "calibrated", "calibration", "build", "built", "manufactured",
		"registered", "joined", "connected", "since", "sunrise", "sunset", "total", "minute", "hour",
	}
)

func meaningOf(s *Sample, column int, isAbsolute bool) meaning {
	c := s.Columns[column]
	ownKey := table.Titled(c.Title[strings.LastIndexByte(c.Title, '.')+1:])
	hasRole := func(c table.Column, r Role) bool { return len(r.Among([]table.Column{c})) > 0 }
	// These are what a subscriber's console adds to a message.
	isConsoles := c.Title == "CreateTime" || c.Title == "LogAppendTime" || c.Title == "tst" && slices.ContainsFunc(s.Columns, isPayload)
	isArduinos := len(ownKey.Words) == 0 && (strings.EqualFold(ownKey.Title, "millis") || strings.EqualFold(ownKey.Title, "micros"))
	isTime := hasRole(c, Time) || ownKey.Mentions("seen", "tst") || isAbsolute && (hasRole(c, Generated) || c.Mentions(updateWords...))
	switch {
	case isArduinos && !isAbsolute, c.Mentions("uptime", "monotonic"), c.Mentions(bootWords...) && !isAbsolute:
		return sinceBoot
	case c.Mentions(eventWords...), c.Title == "_start", c.Title == "_stop": // those two are the range of InfluxDB's query
		return otherEvent
	case isConsoles || hasRole(ownKey, Received) && !ownKey.Mentions("tst"):
		return receipt
	case c.Mentions(notTimes...):
		return unnamed
	case ownKey.Mentions(samplingWords...), isTime && c.Mentions("header", "payload"):
		return sampling
	case isTime:
		return someTime
	case hasRole(c, Received) && isAbsolute:
		return receipt
	}
	return unnamed
}

func isPayload(c table.Column) bool { return strings.HasPrefix(c.Title, "payload") }

// timeCandidate is a field, read as times.
type timeCandidate struct {
	Clock

	meaning                 meaning
	times                   []timing.Instant // by row; Never where it has none
	absolute, unset, others int              // of its values
	dates                   bool
	lag, meanLag            time.Duration // how long it usually is before the row's latest time
}

// readAsTimes tries the column's own unit, the user's, and that of a Unix time.
func readAsTimes(s *Sample, column int, names Names) *timeCandidate {
	title := s.Columns[column]
	clock := Clock{Column: column, Fraction: Fraction(s.Columns, column), Unit: title.Unit, Order: OrderOf(title.Sample)}
	if clock.Fraction != Absent {
		clock.FractionUnit = s.Columns[clock.Fraction].Unit
	}
	if clock.Unit == 0 && names.Unit != 0 {
		given := clock
		given.Unit = names.Unit
		if c := readWith(s, given, names.Zone); c.absolute > 0 {
			return c
		}
	}
	return readWith(s, clock, names.Zone)
}

func readWith(s *Sample, clock Clock, zone *time.Location) *timeCandidate {
	const tooSmallToBeSet = 1e8 // a clock that is set later counts up from 0 until then
	c := &timeCandidate{Clock: clock, times: slices.Repeat([]timing.Instant{timing.Never}, s.rows())}
	small := 0
	for row := range c.times {
		text, fraction := s.cell(clock.Column, row), []byte(nil)
		if text == nil {
			continue
		}
		if clock.Fraction != Absent {
			fraction = s.cell(clock.Fraction, row)
		}
		at, _, err := clock.Read(text, fraction, Calendar{Zone: ZoneOrLocal(zone)})
		c.dates = c.dates || IsDate(text) && !errors.Is(err, ErrNoDate)
		switch number, _, isNumber := table.ParseFloat(text); {
		case err == nil:
			c.times[row] = at
			c.absolute++
		case errors.Is(err, ErrUnset):
			c.unset++
		case isNumber && number < tooSmallToBeSet:
			small++
		default:
			c.others++
		}
	}
	if c.absolute == 0 {
		c.others += small
	}
	c.meaning = meaningOf(s, clock.Column, c.isAbsolute())
	return c
}

func (c *timeCandidate) isAbsolute() bool { return c.absolute > 0 && c.absolute >= 4*c.others }

// staysTheSame reports whether it has one value in several rows.
func (c *timeCandidate) staysTheSame() bool {
	const several = 3
	known := slices.DeleteFunc(slices.Clone(c.times), func(t timing.Instant) bool { return t == timing.Never })
	return len(known) >= several && slices.Min(known) == slices.Max(known)
}

// isPlausible reports whether numbers that nothing but their size marks as times behave like them.
func (c *timeCandidate) isPlausible(s *Sample) bool {
	last := slices.IndexFunc(c.times, func(t timing.Instant) bool { return t != timing.Never })
	if s.Arrivals != nil {
		return s.Arrivals[last].Sub(c.times[last]).Abs() < Day
	}
	rises, falls := 0, 0
	for row, t := range c.times {
		if t != timing.Never {
			rises += count(t > c.times[last] && t.Sub(c.times[last]) < 30*Day)
			falls += count(t < c.times[last])
			last = row
		}
	}
	return rises > 2*falls
}

// TimeFields returns the fields whose values could be times.
func TimeFields(s *Sample, names Names) (columns []int) {
	fractions := Fractions(s.Columns)
	for column := range s.Columns {
		c := readAsTimes(s, column, names)
		isNumeric := s.all(column, func(text []byte) bool {
			_, _, ok := table.ParseFloat(text)
			return ok
		})
		hasTimeTitle := c.meaning != unnamed || c.Unit != 0
		if (c.isAbsolute() || c.dates || isNumeric && hasTimeTitle) && !slices.Contains(fractions, column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// HoldsAbsoluteTimes reports whether a clock's values are dates or Unix times.
func (s *Sample) HoldsAbsoluteTimes(c Clock) bool {
	return !c.Own && readWith(s, c, time.UTC).isAbsolute()
}

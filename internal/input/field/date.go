package field

import (
	"bytes"
	"errors"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// DateOrder says how to read a date such as 01/02/2024.
type DateOrder uint8

// The orders. The zero DateOrder accepts only dates that have one reading.
const (
	DayFirst DateOrder = iota + 1
	MonthFirst
)

// Why text is no date.
var (
	ErrNoDate    = errors.New("is not a date and time in a form such as 2024-05-17T09:30:00.125Z")
	ErrDateOrder = errors.New("may have the day or the month first")
)

// Day is the span of the instants that stand for a time of day without a date.
const Day = 24 * time.Hour

// date collects the parts of a date and time as they come.
type date struct {
	numbers   [3]int // of the date, in the order written
	count     int
	yearFirst bool
	dotted    bool // as in 17.05.2024, which always has the day first
	month     int  // if it was named
	clock     time.Duration
	timed     bool
	zone      time.Duration
	zoned     bool // it says which zone it is in
}

// Calendar is what a date leaves to its reader. The zero value reads it in UTC.
type Calendar struct {
	Order DateOrder
	// Zone is that of a date that names none.
	Zone *time.Location
	// Near picks between the two readings of the hour that repeats when summer time ends.
	Near timing.Instant
}

// ParseDate is Calendar.Parse in UTC.
func ParseDate(text []byte, order DateOrder) (timing.Instant, error) {
	at, _, err := Calendar{Order: order}.Parse(text)
	return at, err
}

// Parse reads a date with a time of day, to the nanosecond. It takes ISO 8601, English
// month names in any position, and dates with slashes or points. A time of day alone
// counts from midnight. zoneless is set for a date that the calendar's zone has placed.
func (c Calendar) Parse(text []byte) (at timing.Instant, zoneless bool, err error) {
	var d date
	for rest := text; len(rest) > 0; {
		var ok bool
		switch c := rest[0]; {
		case isDigit(c):
			rest, ok = d.number(rest)
		case isLetter(c):
			rest, ok = d.word(rest)
		case d.timed && (c == '+' || c == '-'):
			rest, ok = d.offset(rest)
		default:
			d.dotted = d.dotted || c == '.' && d.count == 1
			rest, ok = rest[1:], bytes.IndexByte([]byte(" -/.,:@_[]()"), c) >= 0
		}
		if !ok {
			return 0, false, ErrNoDate
		}
	}
	at, err = d.instant(c.Order)
	zoneless = err == nil && !d.zoned && d.count > 0
	if zoneless && c.Zone != nil {
		at = c.fromWallClock(at)
	}
	return at, zoneless, err
}

// fromWallClock returns the instant at which the zone's clocks show what UTC's do at wall.
func (c Calendar) fromWallClock(wall timing.Instant) timing.Instant {
	offsetAt := func(t timing.Instant) time.Duration {
		_, seconds := time.Unix(0, int64(t)).In(c.Zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	before, after := offsetAt(wall.Add(-Day)), offsetAt(wall.Add(Day))
	first, second := wall.Add(-before), wall.Add(-after)
	switch {
	case before == after || offsetAt(second) != after:
		return first
	case offsetAt(first) != before || second.Sub(c.Near).Abs() < first.Sub(c.Near).Abs():
		return second
	}
	return first
}

func isDigit(c byte) bool  { return c-'0' <= 9 }
func isLetter(c byte) bool { return (c|0x20)-'a' <= 'z'-'a' }

// digits reads up to nine digits, and passes over any more.
func digits(text []byte) (value, width int, rest []byte) {
	for ; width < len(text) && isDigit(text[width]); width++ {
		if width < 9 {
			value = value*10 + int(text[width]-'0')
		}
	}
	return value, width, text[width:]
}

func (d *date) number(text []byte) ([]byte, bool) {
	n, width, rest := digits(text)
	followsDate := d.count == len(d.numbers)
	if width <= 2 && len(rest) > 0 && !d.timed && (rest[0] == ':' || followsDate && (rest[0] == '.' || rest[0] == '-')) {
		return d.timeOfDay(n, rest)
	}
	if d.count == len(d.numbers) || width == 3 || width > 4 {
		return nil, false
	}
	d.yearFirst = d.yearFirst || d.count == 0 && width == 4
	d.numbers[d.count] = n
	d.count++
	return rest, true
}

// timeOfDay reads what follows the hour.
func (d *date) timeOfDay(hour int, rest []byte) ([]byte, bool) {
	separator := rest[0]
	minute, width, rest := digits(rest[1:])
	if width == 0 || len(rest) == 0 || rest[0] != separator {
		return nil, false
	}
	second, width, rest := digits(rest[1:])
	if width == 0 || hour > 23 || minute > 59 || second > 60 {
		return nil, false
	}
	d.clock, d.timed = time.Duration(hour*3600+minute*60+second)*time.Second, true
	if len(rest) > 1 && (rest[0] == '.' || rest[0] == ',' || rest[0] == ':') && isDigit(rest[1]) {
		var fraction int
		for fraction, width, rest = digits(rest[1:]); width < 9; width++ {
			fraction *= 10
		}
		d.clock += time.Duration(fraction)
	}
	return rest, true
}

// offset reads +01, +0100 or +01:00. It overrules a zone's name before it:
// Mosquitto writes local time as 10:30:00Z+0100.
func (d *date) offset(text []byte) ([]byte, bool) {
	hours, width, rest := digits(text[1:])
	minutes := 0
	if width == 4 {
		hours, minutes = hours/100, hours%100
	} else if len(rest) > 0 && rest[0] == ':' {
		minutes, _, rest = digits(rest[1:])
	}
	d.zone, d.zoned = time.Duration(hours*60+minutes)*time.Minute, true
	if text[0] == '-' {
		d.zone = -d.zone
	}
	return rest, width > 0 && hours <= 14 && minutes < 60
}

// zones holds, in hours, the names that mean one thing everywhere.
var zones = map[string]int{
	"utc": 0, "gmt": 0, "wet": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "west": 1, "msk": 3, "jst": 9, "kst": 9,
	"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}

func (d *date) word(text []byte) ([]byte, bool) {
	var buffer [9]byte
	word := buffer[:0]
	for ; len(text) > 0 && isLetter(text[0]); text = text[1:] {
		if len(word) == len(buffer) {
			return nil, false
		}
		word = append(word, text[0]|0x20)
	}
	switch string(word) {
	case "t", "at", "st", "nd", "rd", "th":
		return text, true
	case "z":
		d.zoned = true
		return text, true
	case "am", "pm":
		if d.clock %= Day / 2; word[0] == 'p' {
			d.clock += Day / 2
		}
		return text, d.timed
	}
	starts := func(name string) bool {
		return len(word) >= 3 && len(word) <= len(name) && bytes.EqualFold(word, []byte(name[:len(word)]))
	}
	for month := time.January; month <= time.December; month++ {
		if starts(month.String()) {
			d.month = int(month)
			return text, true
		}
	}
	for day := time.Sunday; day <= time.Saturday; day++ {
		if starts(day.String()) {
			return text, true
		}
	}
	hours, known := zones[string(word)]
	if known && !d.zoned {
		d.zone, d.zoned = time.Duration(hours)*time.Hour, true
	}
	mayNameZone := len(word) >= 3 && len(word) <= 4 && word[len(word)-1] == 't'
	return text, d.timed && (known || mayNameZone)
}

func (d *date) instant(order DateOrder) (timing.Instant, error) {
	const noYear = 1972 // for dates as syslog writes them; it has a 29 February
	n := d.numbers
	var year, month, day int
	switch {
	case !d.timed:
		return 0, ErrNoDate
	case d.count == 0 && d.month == 0:
		return timing.Instant((d.clock - d.zone + Day) % Day), nil
	case d.count == 1 && d.month != 0:
		year, month, day = noYear, d.month, n[0]
	case d.count == 2 && d.month != 0 && d.yearFirst:
		year, month, day = n[0], d.month, n[1]
	case d.count == 2 && d.month != 0:
		year, month, day = n[1], d.month, n[0]
	case d.count != 3 || d.month != 0:
		return 0, ErrNoDate
	case d.yearFirst:
		year, month, day = n[0], n[1], n[2]
	case d.dotted || order == DayFirst || order == 0 && (n[0] > 12 || n[0] == n[1]):
		year, month, day = n[2], n[1], n[0]
	case order == MonthFirst || n[1] > 12:
		year, month, day = n[2], n[0], n[1]
	default:
		return 0, ErrDateOrder
	}
	if year < 100 && !d.yearFirst {
		year += 2000
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year <= 1900 || year >= 2200 || month < 1 || month > 12 || day < 1 || day > 28 && midnight.Day() != day {
		return 0, ErrNoDate
	}
	return timing.Instant(midnight.UnixNano()).Add(d.clock - d.zone), nil
}

// OrderOf returns the order that some of the dates show, or 0.
func OrderOf(dates [][]byte) DateOrder {
	for _, text := range dates {
		_, notDayFirst := ParseDate(text, DayFirst)
		_, notMonthFirst := ParseDate(text, MonthFirst)
		if notDayFirst == nil && notMonthFirst != nil {
			return DayFirst
		} else if notDayFirst != nil && notMonthFirst == nil {
			return MonthFirst
		}
	}
	return 0
}

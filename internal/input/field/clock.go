package field

import (
	"errors"
	"time"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/timing"
)

// Clock is a field of times.
type Clock struct {
	// Fraction is the field with the rest of its whole seconds, or Absent.
	Column, Fraction   int
	Unit, FractionUnit time.Duration // Unit is 0 for dates, and for Unix times that need none
	Order              DateOrder
	// Own marks a clock of the sender's own, which counts from an instant such as its boot.
	Own bool
}

// Wrap returns where an Own clock would start over if it counted in 32 bits, or 0 if that takes years.
func (c Clock) Wrap() time.Duration {
	if c.Unit > time.Millisecond {
		return 0
	}
	return c.Unit << 32
}

// ErrUnset is the error for a time of 0, or in 1970.
var ErrUnset = errors.New("is the time of a clock that was never set")

// Read returns a time from the texts of the clock's two fields. That of an Own clock counts from its start.
func (c Clock) Read(text, fraction []byte, calendar Calendar) (at timing.Instant, zoneless bool, err error) {
	isDate := IsDate(text)
	if isDate {
		calendar.Order = c.Order
		at, zoneless, err = calendar.Parse(text)
	} else {
		at, err = ParseTime(text, c.Unit)
	}
	if part, ok := table.ParseDecimal(fraction, c.FractionUnit); ok && c.Fraction != Absent {
		at = at.Add(part)
	}
	switch number, _, isNumber := table.ParseFloat(text); {
	case isNumber && number <= 0 && at <= 0, err == nil && isDate && IsUnset(at):
		return 0, false, ErrUnset
	case err == nil && !isDate && !c.Own && !IsUnix(at):
		return 0, false, errNotUnix
	}
	return at, zoneless, err
}

var errNotUnix = errors.New("is no Unix time between 2011 and 2039")

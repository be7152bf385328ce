// Package field finds what one row or one message says about an update: when it
// was generated, by which source, and its sequence number. Tables, JSON files,
// captured messages and live ones share its titles and its forms of time, so a
// name that works for one works for all.
package field

import (
	"bytes"
	"cmp"
	"errors"
	"time"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/timing"
)

// The Unix times that need no unit: from 2011 to 2039, in nanoseconds.
const (
	firstUnix = 1.3e18
	lastUnix  = 2.2e18
)

// Why text is no time.
var (
	ErrNoTime = errors.New("is not a time")
	ErrNoUnit = errors.New("is not a Unix time, and has no unit")
)

// IsUnix reports whether an instant is one of today's, counted from 1970.
func IsUnix(t timing.Instant) bool { return t > firstUnix && t < lastUnix }

// UnixUnit returns the unit in which a number is a Unix time between 2011 and
// 2039, or 0. No two units can both fit.
func UnixUnit(number float64) time.Duration {
	for unit := time.Nanosecond; unit <= time.Second; unit *= 1000 {
		if ns := number * float64(unit); ns > firstUnix && ns < lastUnix {
			return unit
		}
	}
	return 0
}

// IsDate tells a date or a time of day from a number.
func IsDate(text []byte) bool {
	const dateAndTime = len("2024.05.17_09.30.00") // as in the names of files
	isInFileName := len(text) >= dateAndTime && isDigit(text[0]) && (text[4] == '.' || text[4] == '-') && text[7] == text[4]
	return isInFileName || bytes.IndexByte(text, ':') >= 0
}

// IsUnset reports whether an absolute time is that of a clock that was never set.
func IsUnset(t timing.Instant) bool {
	const year1981 = 347e15 // GPS receivers start in 1980
	return t < year1981
}

// ParseTime reads a date and time, or a number, exact to the nanosecond. A
// number's own unit comes first, then the one given; if that is 0, it must be a
// Unix time.
func ParseTime(text []byte, unit time.Duration) (timing.Instant, error) {
	if IsDate(text) {
		return ParseDate(text, 0)
	}
	number, own, ok := table.ParseFloat(text)
	if !ok {
		return 0, ErrNoTime
	}
	if unit = cmp.Or(own, unit, UnixUnit(number)); unit == 0 {
		return 0, ErrNoUnit
	}
	value, ok := table.ParseDecimal(text, unit)
	if !ok {
		return 0, ErrNoTime
	}
	return timing.Instant(value), nil
}

// ParseSequence reads a sequence number. It takes 7.0, as data frames write it,
// and 7/1792, as Wireshark shows both byte orders.
func ParseSequence(text []byte) (n uint64, ok bool) {
	const mostDigits = 19
	i := 0
	for ; i < len(text) && isDigit(text[i]); i++ {
		n = n*10 + uint64(text[i]-'0')
	}
	rest := text[i:]
	whole := len(rest) == 0 || rest[0] == '/' || (rest[0] == '.' || rest[0] == ',') && len(rest) != 4 && len(bytes.Trim(rest[1:], "0")) == 0
	return n, i > 0 && i <= mostDigits && whole
}

package summary

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/timing"
)

// Number writes x with five significant digits.
func Number(x float64) string {
	size := math.Abs(x)
	if size == 0 {
		return "0"
	}
	if size < 1e-3 || size >= 1e7 {
		return strconv.FormatFloat(x, 'e', 3, 64)
	}
	return strconv.FormatFloat(x, 'f', max(0, 4-int(math.Floor(math.Log10(size)))), 64)
}

// Percent writes a signed part of a whole.
func Percent(part float64) string {
	if math.Abs(part) < 0.00005 {
		return "0.00%"
	}
	return fmt.Sprintf("%+.2f%%", 100*part)
}

// PlusMinus writes the half-width of an interval, or nothing if it is unknown.
func PlusMinus(halfWidth *float64) string {
	switch {
	case halfWidth == nil:
		return ""
	case *halfWidth < 1e-9 || *halfWidth >= 10 && *halfWidth < 1e7:
		return fmt.Sprintf("±%.0f", *halfWidth)
	}
	return fmt.Sprintf("±%.2g", *halfWidth)
}

// RealUnit returns the unit that suits a time of ns nanoseconds, and its size in nanoseconds.
func RealUnit(ns float64) (size float64, name string) {
	size, name = 1, "ns"
	for _, larger := range []struct {
		from, size time.Duration
		name       string
	}{
		{time.Microsecond, time.Microsecond, "µs"}, {time.Millisecond, time.Millisecond, "ms"}, {time.Second, time.Second, "s"},
		{1000 * time.Second, time.Minute, "min"}, {10 * time.Hour, time.Hour, "h"}, {240 * time.Hour, 24 * time.Hour, "days"},
	} {
		if math.Abs(ns) >= 0.99995*float64(larger.from) { // what rounds up to it counts too
			size, name = float64(larger.size), larger.name
		}
	}
	return size, name
}

// RealTime writes x model units as real time, with four significant digits: "10.19 ms".
func RealTime(x float64, unit timing.Unit) string {
	ns := x * float64(unit)
	if ns == 0 {
		return "0 s"
	}
	size, name := RealUnit(ns)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(ns/size, 'e', 3, 64), 64) // it was just written
	if a := math.Abs(rounded); a < 1e-3 || a >= 1e7 {
		return Number(rounded) + " " + name
	}
	return strconv.FormatFloat(rounded, 'f', max(0, 3-int(math.Floor(math.Log10(math.Abs(rounded))))), 64) + " " + name
}

// TimeInUnits writes a model time both ways: "10.19 ms (2.0375 units)". Without
// a unit it gives the second alone.
func TimeInUnits(x float64, unit timing.Unit, slotted bool) string {
	text := Number(x) + " " + unitsName(slotted)
	if unit <= 0 {
		return text
	}
	return RealTime(x, unit) + " (" + text + ")"
}

func unitsName(slotted bool) string {
	if slotted {
		return "slots"
	}
	return "units"
}

// Time writes one of the summary's times for a sentence. Recorded traffic has
// no model, so its times are real ones alone.
func (s *Summary) Time(x float64) string {
	if s.Mode == Analyze && s.Unit > 0 {
		return RealTime(x, s.Unit)
	}
	return TimeInUnits(x, s.Unit, s.Slotted)
}

// Value writes a value of a result's objective for a sentence, in real time too if it is an age.
func (s *Summary) Value(r *Result, x float64) string {
	if r.IsTime(r.Objective) {
		return s.Time(x)
	}
	return Number(x)
}

// Capital returns text with its first letter in upper case.
func Capital(text string) string {
	if r, size := utf8.DecodeRuneInString(text); size > 0 {
		return string(unicode.ToUpper(r)) + text[size:]
	}
	return text
}

// Sentence returns text with a capital and a full stop, unless it is empty.
func Sentence(text string) string {
	if text == "" {
		return ""
	}
	return Capital(strings.TrimSuffix(text, ".")) + "."
}

// InRealTime writes the most real value of a metric as a real time. It is empty
// if the metric is no time, or has no value.
func (s *Summary) InRealTime(r *Result, name string, m Metric) string {
	if x := cmp.Or(m.Measured, m.Simulated, m.Theory); x != nil && r.IsTime(name) {
		return RealTime(*x, s.Unit)
	}
	return ""
}

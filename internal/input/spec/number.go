package spec

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/numeric"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/timing"
)

// Float returns a number in r. Where r lies within 0 and 1, as a probability's
// range does, a percentage such as 5% also serves.
func (v Value) Float(r Range) float64 { return v.number("a number", r) }

func (v Value) number(want string, r Range) float64 {
	text, ok := v.scalar(want)
	if !ok {
		return 0
	}
	digits := text
	percent, isPercent := strings.CutSuffix(text, "%")
	if isPercent && r.HoldsShares() {
		digits = strings.TrimSpace(percent) + "e-2" // exact, where a division by 100 would round twice
	}
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		hint := ""
		if strings.Contains(text, ",") {
			hint = "; write a decimal point, and no commas inside a number"
		} else if len(words(text)) > 1 {
			hint = "; give one value here"
		}
		v.Fail("%s is not %s%s", usertext.Quote(text), want, hint)
		return 0
	}
	if !v.Check(r.CheckWritten(x, text)) {
		return 0
	}
	v.node.Text, v.node.Bare = FormatNumber(x), true
	return x
}

// FormatNumber writes x in the shortest form that reads back exactly.
func FormatNumber(x float64) string { return numeric.Format(x) }

// Int returns a whole number from lo to hi.
func (v Value) Int(lo, hi int) int { return int(v.whole(int64(lo), int64(hi))) }

// Seed returns the seed of random draws.
func (v Value) Seed() uint64 {
	const largest = 1<<53 - 1 // survives JSON
	return uint64(v.whole(0, largest))
}

func (v Value) whole(lo, hi int64) int64 {
	x := v.number("a whole number", Between(float64(lo), float64(hi)))
	if x != math.Trunc(x) {
		v.Fail("must be a whole number, not %v", x)
		return 0
	}
	return int64(x)
}

// Time returns a time in model units, within r. A bare number is in model
// units; a real duration such as 12ms is converted.
func (v Value) Time(r Range) float64 {
	const want = "a time: a number of units, or a duration such as 12ms"
	text, ok := v.scalar(want)
	if !ok {
		return 0
	}
	v.node.Time = true
	d, ok := parseDuration(text)
	if !ok || text == "0" {
		return v.number(want, r)
	}
	x, err := CountUnits(d, text, v.doc.Unit, r)
	if !v.Check(err) {
		return 0
	}
	v.node.Text = d.String()
	return x
}

// CountUnits converts a duration to model units, within r. The error shows it as it was written.
func CountUnits(d time.Duration, written string, unit timing.Unit, r Range) (float64, error) {
	x := unit.Count(d)
	if !r.Holds(x) {
		return 0, fmt.Errorf("must be %v, not %s (%g units of %v)", r, written, x, unit)
	}
	return x, nil
}

// Duration returns a real duration from lo to hi, which must carry its unit.
func (v Value) Duration(lo, hi time.Duration) time.Duration {
	text, ok := v.scalar("a duration such as 5ms")
	if !ok {
		return 0
	}
	d, ok := parseDuration(text)
	if !ok {
		v.Fail("%s is not a duration; write it with its unit, such as 5ms or 250us", usertext.Quote(text))
		return 0
	}
	if !v.Check(CheckDuration(d, text, lo, hi)) {
		return 0
	}
	v.node.Text = d.String()
	return d
}

// CheckDuration returns why d is not from lo to hi, or nil. The error shows it as it was written.
func CheckDuration(d time.Duration, written string, lo, hi time.Duration) error {
	if d < lo || d > hi {
		return fmt.Errorf("must be from %v to %v, not %s", lo, hi, written)
	}
	return nil
}

// Package numeric checks numbers against their ranges, and writes them. A value
// from a Go program and one from a scenario are refused in the same words.
package numeric

import (
	"fmt"
	"math"
	"strings"
)

// Range is the interval in which a number must lie. No range holds NaN or an infinity.
type Range struct {
	Min, Max         float64
	OpenMin, OpenMax bool
}

// Holds reports whether x lies in the range.
func (r Range) Holds(x float64) bool {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return false
	}
	return (x > r.Min || x == r.Min && !r.OpenMin) && (x < r.Max || x == r.Max && !r.OpenMax)
}

// HoldsShares reports whether the range lies within 0 and 1, as a probability's does.
func (r Range) HoldsShares() bool { return r.Min >= 0 && r.Max <= 1 }

// Check returns why x is not in the range, or nil.
func (r Range) Check(x float64) error { return r.CheckWritten(x, Format(x)) }

// CheckWritten is Check for a number that the error shows as it was written.
func (r Range) CheckWritten(x float64, written string) error {
	if r.Holds(x) {
		return nil
	}
	lacksPercentSign := r.HoldsShares() && x > 1 && r.Holds(x/100) && !strings.HasSuffix(written, "%")
	if lacksPercentSign {
		return fmt.Errorf("must be %v, not %s; for a percentage write %[2]s%%", r, written)
	}
	return fmt.Errorf("must be %v, not %s", r, written)
}

func (r Range) String() string {
	lo, hi := "at least", "at most"
	if r.OpenMin {
		lo = "above"
	}
	if r.OpenMax {
		hi = "below"
	}
	switch {
	case math.IsInf(r.Min, -1) && math.IsInf(r.Max, 1):
		return "finite"
	case math.IsInf(r.Max, 1):
		return fmt.Sprintf("%s %.12g", lo, r.Min)
	case math.IsInf(r.Min, -1):
		return fmt.Sprintf("%s %.12g", hi, r.Max)
	}
	return fmt.Sprintf("%s %.12g and %s %.12g", lo, r.Min, hi, r.Max)
}

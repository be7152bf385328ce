package formula

import "math"

// Violation averages to the share of time with the age above one of Thresholds.
type Violation struct{ Threshold float64 }

// At returns the penalty at an age.
func (v Violation) At(age float64) float64 {
	if age > v.Threshold {
		return 1
	}
	return 0
}

// Integral returns the integral of At from 0 to an age.
func (v Violation) Integral(age float64) float64 { return max(age-v.Threshold, 0) }

// Sum returns the sum of At over the whole ages below n.
func (v Violation) Sum(n float64) float64 { return max(n-1-math.Floor(v.Threshold), 0) }

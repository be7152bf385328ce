package formula

import "math"

// Power is the age raised to one of Exponents.
type Power struct{ Exponent float64 }

// At returns the penalty at an age.
func (p Power) At(age float64) float64 { return math.Pow(max(age, 0), p.Exponent) }

// Integral returns the integral of At from 0 to an age.
func (p Power) Integral(age float64) float64 { return p.At(age) * age / (p.Exponent + 1) }

package formula

import "math"

// Exponential is exp(Rate age) - 1, for one of Rates.
type Exponential struct{ Rate float64 }

// At returns the penalty at an age.
func (e Exponential) At(age float64) float64 { return math.Expm1(e.Rate * age) }

// Integral returns the integral of At from 0 to an age.
func (e Exponential) Integral(age float64) float64 { return expRemainder(e.Rate*age) / e.Rate }

// Sum returns the sum of At over the whole ages below n.
func (e Exponential) Sum(n float64) float64 {
	return (expRemainder(e.Rate*n) - n*expRemainder(e.Rate)) / math.Expm1(e.Rate)
}

// expRemainder is exp(x) - 1 - x, without cancellation near 0.
func expRemainder(x float64) float64 {
	if math.Abs(x) < 1e-3 {
		return x * x * (1.0/2 + x*(1.0/6+x*(1.0/24+x/120)))
	}
	return math.Expm1(x) - x
}

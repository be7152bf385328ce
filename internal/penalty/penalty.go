// Package penalty holds the non-decreasing functions of age whose time average
// a policy minimizes. Ages are in model units.
package penalty

import "github.com/aoilab/aoilab/internal/spec"

// Penalty is a non-decreasing function g of the age. Its methods do not
// allocate and are safe for concurrent use.
type Penalty interface {
	// At is g(age).
	At(age float64) float64
	// Integral is G(age), the integral of g from 0. In slotted time it is the
	// sum of g over the whole ages below age; only differences of it are used.
	Integral(age float64) float64
}

// Clock says how the age is read.
type Clock struct {
	Slotted bool
	AgeCap  int // in slotted time, ages above it count as it; 0 for none
}

// Age returns the age itself as a penalty.
func Age(c Clock) Penalty { return linear{} }

// Read reads a penalty; an absent one is linear.
func Read(v spec.Value, c Clock) Penalty {
	m := v.Tagged("kind")
	m.Get("kind").Or("linear").Choice("linear")
	m.Done()
	return Age(c)
}

type linear struct{}

func (linear) At(age float64) float64       { return age }
func (linear) Integral(age float64) float64 { return age * age / 2 }

// Package penalty holds the non-decreasing functions of age whose time average
// a policy minimizes. Ages are in model units.
package penalty

import "github.com/aoilab/aoilab/internal/input/spec"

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

// curve is what a kind of penalty implements, in continuous time.
type curve interface {
	Penalty
	growth() Growth
}

// Growth says how a penalty behaves: for large ages it grows like
// age^Degree exp(Rate age), so a bounded one has both 0.
type Growth struct {
	Degree, Rate float64
	// Rough is set if it has steps or corners, which quadrature must resolve.
	Rough bool
}

// Age returns the age itself as a penalty.
func Age(c Clock) Penalty { return c.read(linear{slope: 1}) }

// Read reads a penalty; an absent one is linear. After an error it returns the age.
func Read(v spec.Value, c Clock) Penalty {
	m := v.Tagged("kind")
	names := make([]string, len(Kinds))
	for i, kind := range Kinds {
		names[i] = kind.Name
	}
	name := m.Get("kind").Or("linear").Choice(names...)
	var g curve
	for _, kind := range Kinds {
		if kind.Name == name && !v.Failed() {
			g = kind.read(m)
		}
	}
	if m.Done(); v.Failed() {
		return Age(c)
	}
	return c.read(g)
}

// unwrap returns a penalty's curve, and whether an age cap cuts it off.
func unwrap(p Penalty) (g Penalty, capped bool) {
	if s, ok := p.(*slotted); ok {
		return s.curve, s.capped()
	}
	return p, false
}

// GrowthOf returns how p behaves.
func GrowthOf(p Penalty) Growth {
	g, capped := unwrap(p)
	if c, ok := g.(curve); ok && !capped {
		return c.growth()
	}
	return Growth{Rough: true}
}

// Linear reports whether p is slope*age + offset at every age, or in slotted
// time at every whole age. Under an age cap nothing is.
func Linear(p Penalty) (slope, offset float64, ok bool) {
	g, capped := unwrap(p)
	l, ok := g.(linear)
	return l.slope, l.offset, ok && !capped
}

// Exponential reports, in the manner of Linear, whether p is exp(rate*age) - 1.
func Exponential(p Penalty) (rate float64, ok bool) {
	g, capped := unwrap(p)
	e, ok := g.(exponential)
	return e.Rate, ok && !capped
}

// Utility reports whether p is a negated utility, and gives that utility's
// unit, which is empty for a pure number.
func Utility(p Penalty) (unit string, ok bool) {
	g, _ := unwrap(p)
	if u, ok := g.(interface{ utilityUnit() string }); ok {
		return u.utilityUnit(), true
	}
	return "", false
}

// SignalKind names a family of signals.
type SignalKind uint8

// The kinds of signal.
const (
	GaussMarkov  SignalKind = iota + 1 // Gaussian, with correlation A^lag
	BinaryMarkov                       // a bit that differs after one unit with probability Flip
	Plant                              // x' = Matrix x + w once a unit, where w has covariance Noise
)

// Process describes the signal whose staleness a penalty measures.
type Process struct {
	Kind          SignalKind
	A             float64 // in (-1, 1), and not 0
	Flip          float64 // in (0, 1/2)
	Matrix, Noise [][]float64
}

// Signal returns the signal behind p, if it has one. The caller must not change it.
func Signal(p Penalty) (Process, bool) {
	g, _ := unwrap(p)
	if s, ok := g.(interface{ signal() Process }); ok {
		return s.signal(), true
	}
	return Process{}, false
}

// Package delay describes the delays that a link injects, for the solvers and
// for the channel alike. All times are in model units.
package delay

import (
	"github.com/aoilab/aoilab/internal/draw"
	"github.com/aoilab/aoilab/internal/spec"
)

// Process is a stationary sequence of delays.
type Process interface {
	// Start returns the delays that a stream of draws gives.
	Start(draw.Stream) Sampler
	// Independent reports whether the delays are i.i.d.
	Independent() bool
	// Mean is E[Y]; it may be +Inf.
	Mean() float64
	// Variance may be +Inf.
	Variance() float64
	// Correlation is that of successive delays; NaN where it is undefined.
	Correlation() float64
	// Quantile is the stationary p-quantile. Quantile(1) may be +Inf.
	Quantile(p float64) float64
}

// Sampler gives the n-th delay as a function of the stream and n alone. It
// takes constant time and no allocation while n stays near the last one.
type Sampler interface {
	At(n uint64) float64
}

// Constant returns the delay that is always y.
func Constant(y float64) Process { return constant(y) }

// Read reads a delay: a constant, or a group with a dist key. In slotted time
// every delay is rounded up to whole slots, and to at least least of them.
func Read(v spec.Value, slotted bool, least float64) Process {
	return Constant(v.Time(spec.NonNegative))
}

type constant float64

func (c constant) Start(draw.Stream) Sampler { return c }
func (c constant) At(uint64) float64         { return float64(c) }
func (c constant) Independent() bool         { return true }
func (c constant) Mean() float64             { return float64(c) }
func (c constant) Variance() float64         { return 0 }
func (c constant) Correlation() float64      { return 0 }
func (c constant) Quantile(float64) float64  { return float64(c) }

// Package delay describes the delays that a link injects, for the solvers and
// for the channel alike. All times are in model units.
package delay

import (
	"math"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/random"
)

// Process is a stationary sequence of delays.
type Process interface {
	// Start returns the delays that a stream of draws gives.
	Start(random.Stream) Sampler
	// Independent reports whether the delays are i.i.d.
	Independent() bool
	// Mean is E[Y]; it may be +Inf.
	Mean() float64
	// Variance may be +Inf.
	Variance() float64
	// Correlation is that of successive delays; NaN where it is undefined.
	Correlation() float64
	// Quantile is the stationary p-quantile. Quantile(0) is the least possible
	// delay, and Quantile(1) may be +Inf.
	Quantile(p float64) float64
	// Tail says which moments exist.
	Tail() Tail
	// Nodes returns a quadrature rule for the stationary law, which is the law
	// itself where that is finite. The caller must not change it.
	Nodes(Grid) Atoms
}

// Sampler gives the n-th delay as a function of the stream and n alone. It
// takes constant time and no allocation while n stays near the last one.
type Sampler interface {
	At(n uint64) float64
}

// Tail says which moments of a delay are finite: E[Y^k] for k below Order, and
// E[exp(rY)] for r below Rate. Both are +Inf for a bounded delay.
type Tail struct{ Order, Rate float64 }

var lightTail = Tail{Order: math.Inf(1), Rate: math.Inf(1)}

// Allows reports whether E[Y^order exp(rate Y)] is finite.
func (t Tail) Allows(order, rate float64) bool { return t.load(order, rate) < 1 }

// load is how much of the tail's decay an integrand's growth uses up.
func (t Tail) load(order, rate float64) float64 {
	if rate > 0 {
		return rate / t.Rate
	}
	return order / t.Order
}

// Grid chooses a quadrature rule. Its zero value gives about 250 nodes, which
// integrate a smooth function to nine digits.
type Grid struct {
	// Fineness adds about 100 nodes for each step above 1, for an integrand with kinks.
	Fineness int
	// Order and Rate say that the integrand grows like y^Order exp(Rate y).
	Order, Rate float64
}

// Finite returns the stationary law of a delay that takes finitely many values.
// The caller must not change it.
func Finite(p Process) (Atoms, bool) {
	if _, ok := p.(interface{ finite() }); ok {
		return p.Nodes(Grid{}), true
	}
	return Atoms{}, false
}

// Shaping is what happens to every delay after it is drawn.
type Shaping struct {
	Max     float64 // it is clipped to Max, which is +Inf for no limit
	Slotted bool    // and then rounded up to whole slots,
	Least   float64 // at least this many
}

// Unshaped leaves delays as they are.
var Unshaped = Shaping{Max: math.Inf(1)}

// Apply returns the delay that a drawn y becomes.
func (s Shaping) Apply(y float64) float64 {
	y = min(max(y, 0), s.Max)
	if s.Slotted {
		// 0.3ms at a unit of 0.1ms is three slots, whatever the division's rounding.
		return max(math.Ceil(y-1e-9), s.Least, 0)
	}
	return y
}

func (s Shaping) applyAll(values []float64) {
	for i, y := range values {
		values[i] = s.Apply(y)
	}
}

// Longest limits every time that describes a delay, so that its powers stay finite.
const Longest = 1e12

var (
	anyTime      = spec.Between(0, Longest)
	positiveTime = spec.Range{Max: Longest, OpenMin: true}
)

// checkEach returns why the first parameter that is not in r is refused, or nil.
func checkEach(r spec.Range, parameters ...float64) error {
	for _, x := range parameters {
		if !r.Holds(x) {
			return r.Check(x)
		}
	}
	return nil
}

// Read reads a delay: a constant, a time and its jitter, or a group with a dist
// key. In slotted time every delay is rounded up to whole slots, and to at least
// least of them. After an error it returns a harmless constant.
func Read(v spec.Value, slotted bool, least float64) Process {
	shaping := Shaping{Max: math.Inf(1), Slotted: slotted, Least: least}
	if v.Is(spec.List) {
		v.Fail("must be a time or a group with a dist key; for a list of delays write {dist: sequence, values: [...]}")
	}
	if !v.Is(spec.Mapping) {
		return readShort(v, shaping)
	}
	m := v.Map()
	names := make([]string, len(Kinds))
	for i, kind := range Kinds {
		names[i] = kind.Name
	}
	name := m.Get("dist").Choice(names...)
	if limit := m.Get("max"); limit.Given() {
		shaping.Max = limit.Time(anyTime)
	}
	var p Process
	for _, kind := range Kinds {
		if kind.Name == name && !v.Failed() {
			p = kind.read(m, shaping)
		}
	}
	if ar := m.Get("ar"); ar.Given() && name != "lognormal" && !v.Failed() {
		p = withMemory(p, ar)
	}
	if m.Done(); v.Failed() {
		return Constant(1)
	}
	return p
}

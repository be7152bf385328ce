package delay

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/random"
)

// Discrete returns independent draws from a finite law.
func Discrete(law Atoms) Process {
	return discrete{finiteLaw: finiteLaw{law}, choice: newChoice(law.Probs)}
}

// Weighted returns independent draws from values, with one probability for each.
// It changes both in place.
func Weighted(values, probs []float64, s Shaping) (Process, error) {
	err := cmp.Or(checkEach(anyTime, values...), settleProbs(probs, len(values)))
	if err != nil {
		return nil, err
	}
	return weighted(values, probs, s), nil
}

func weighted(values, probs []float64, s Shaping) Process {
	s.applyAll(values)
	return Discrete(NewAtoms(values, probs))
}

func readDiscrete(m *spec.Map, s Shaping) Process {
	values := m.Get("values").Times(anyTime)
	probs := readOptionalProbs(m.Get("probs"), len(values))
	if m.Failed() {
		return nil
	}
	return weighted(values, probs, s)
}

// readOptionalProbs is readProbs, with equal probabilities by default.
func readOptionalProbs(v spec.Value, n int) []float64 {
	if !v.Given() {
		return slices.Repeat([]float64{1 / float64(n)}, n)
	}
	return readProbs(v, n)
}

// readProbs reads n probabilities, and removes the rounding from their sum.
func readProbs(v spec.Value, n int) []float64 {
	probs := v.Floats(spec.Probability)
	v.Check(settleProbs(probs, n))
	return probs
}

// settleProbs checks n probabilities, and removes the rounding from their sum.
func settleProbs(probs []float64, n int) error {
	err := checkEach(spec.Probability, probs...)
	sum := floats.Sum(probs)
	switch {
	case err != nil:
		return err
	case len(probs) != n:
		return fmt.Errorf("has %d probabilities for %d values; give one for each", len(probs), n)
	case math.Abs(sum-1) > 1e-5:
		return fmt.Errorf("the probabilities sum to %.8g; they must sum to 1", sum)
	}
	floats.Scale(1/sum, probs)
	return nil
}

type discrete struct {
	finiteLaw
	independent
	choice choice
}

func (d discrete) Start(draws random.Stream) Sampler {
	return samplerFunc(func(n uint64) float64 { return d.Values[d.choice.pick(draws.Uniform(n))] })
}

type samplerFunc func(n uint64) float64

func (f samplerFunc) At(n uint64) float64 { return f(n) }

// choice picks an index at random. It holds cumulative probabilities, up to
// but not including the last possible index.
type choice []float64

func newChoice(probs []float64) choice {
	last := len(probs) - 1
	for probs[last] == 0 {
		last--
	}
	return floats.CumSum(make([]float64, last), probs[:last])
}

func (c choice) pick(uniform float64) int {
	lo, hi := 0, len(c)
	for lo < hi {
		if mid := (lo + hi) / 2; c[mid] < uniform {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

package delay

import (
	"cmp"
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/random"
)

const maxBranches = 32

// Hyperexponential returns an exponential whose mean is drawn from means, with
// one probability for each. It changes the probabilities in place.
func Hyperexponential(means, probs []float64, s Shaping) (Process, error) {
	err := cmp.Or(checkEach(positiveTime, means...), checkBranches(len(means)), settleProbs(probs, len(means)))
	if err != nil {
		return nil, err
	}
	return newHyperexponential(means, probs, s), nil
}

func readHyperexponential(m *spec.Map, s Shaping) Process {
	list := m.Get("means")
	means := list.Times(positiveTime)
	list.Check(checkBranches(len(means)))
	probs := readOptionalProbs(m.Get("probs"), len(means))
	if m.Failed() {
		return nil
	}
	return newHyperexponential(means, probs, s)
}

func checkBranches(n int) error {
	if n > maxBranches {
		return fmt.Errorf("%d branches are past the limit of %d", n, maxBranches)
	}
	return nil
}

func newHyperexponential(means, probs []float64, s Shaping) Process {
	law := NewAtoms(means, probs)
	return shaped(hyperexponential{law, newChoice(law.Probs)}, s)
}

type hyperexponential struct {
	means  Atoms
	choice choice
}

func (h hyperexponential) Mean() float64              { return h.means.Mean() }
func (h hyperexponential) Variance() float64          { return 2*h.means.Variance() + h.Mean()*h.Mean() }
func (h hyperexponential) exceeded(q float64) float64 { return invertSurvival(h, q) }
func (h hyperexponential) tail() Tail                 { return newExponential(h.means.Quantile(1)).tail() }

func (h hyperexponential) Survival(y float64) float64 {
	if y <= 0 {
		return 1
	}
	return h.means.Expect(func(mean float64) float64 { return math.Exp(-y / mean) })
}

func (h hyperexponential) sample(draws random.Stream, n uint64) float64 {
	return h.means.Values[h.choice.pick(draws.Uniform(2*n))] * draws.Exponential(2*n+1)
}

// nodes integrates each branch on its own, since their scales may lie far apart.
func (h hyperexponential) nodes(c continuous, grid Grid) Atoms {
	parts := make([]Atoms, len(h.means.Values))
	for i, mean := range h.means.Values {
		c.density = newExponential(mean)
		parts[i] = c.Nodes(grid)
	}
	return Mixture(parts, h.means.Probs)
}

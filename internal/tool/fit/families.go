package fit

import (
	"fmt"
	"math"
	"strings"

	"github.com/aoilab/aoilab/internal/model/delay"
)

// candidate is one family of delays, with its parameters. They are rounded before
// the delay is built, so that its figures are those of what is written.
type candidate struct {
	name  string
	keys  []string // as a scenario writes them, after dist
	build func() (delay.Process, error)
}

func fitMarkov(c chain) candidate {
	rows := make([][]float64, len(c.means))
	texts := make([]string, len(c.means))
	for i := range rows {
		rows[i] = allAsWritten(c.transitions(i))
		texts[i] = list(rows[i]...)
	}
	return candidate{
		name:  markovName,
		keys:  []string{"values: " + list(c.means...), "transitions: [" + strings.Join(texts, ", ") + "]"},
		build: func() (delay.Process, error) { return delay.Markov(allAsWritten(c.means), rows, delay.Unshaped) },
	}
}

func fitDiscrete(s sample) candidate {
	groups := quantize(s.sorted, mostLevels, 1)
	values, probs := allAsWritten(groups.means), allAsWritten(groups.shares)
	return candidate{
		name:  discreteName,
		keys:  []string{"values: " + list(values...), "probs: " + list(probs...)},
		build: func() (delay.Process, error) { return delay.Weighted(values, probs, delay.Unshaped) },
	}
}

func fitLognormal(mean, spread float64) candidate {
	sigma := asWritten(math.Sqrt(math.Log1p(spread)))
	return candidate{
		name:  "lognormal",
		keys:  []string{"mean: " + precise(mean), "sigma: " + precise(sigma)},
		build: func() (delay.Process, error) { return delay.Lognormal(asWritten(mean), sigma, delay.Unshaped) },
	}
}

func fitPareto(mean, spread float64) candidate {
	shape := asWritten(1 + math.Sqrt(1+1/spread))
	return candidate{
		name:  "pareto",
		keys:  []string{"mean: " + precise(mean), "shape: " + precise(shape)},
		build: func() (delay.Process, error) { return delay.Pareto(asWritten(mean), shape, delay.Unshaped) },
	}
}

// fitStages fits exponential stages: in a row for a small spread, and side by side for a large one.
func fitStages(mean, spread float64) candidate {
	if spread <= 1 {
		return fitErlang(mean, spread)
	}
	return fitHyperexponential(mean, spread)
}

func fitErlang(mean, spread float64) candidate {
	stages := int(min(math.RoundToEven(1/spread), math.MaxInt32))
	return candidate{
		name:  "erlang",
		keys:  []string{"mean: " + precise(mean), fmt.Sprintf("shape: %d", stages)},
		build: func() (delay.Process, error) { return delay.Erlang(asWritten(mean), stages, delay.Unshaped) },
	}
}

// fitHyperexponential lets each of two branches carry half of the mean.
func fitHyperexponential(mean, spread float64) candidate {
	p := (1 + math.Sqrt((spread-1)/(spread+1))) / 2
	means := allAsWritten([]float64{mean / (2 * p), mean / (2 * (1 - p))})
	probs := allAsWritten([]float64{p, 1 - p})
	return candidate{
		name:  "hyperexponential",
		keys:  []string{"means: " + list(means...), "probs: " + list(probs...)},
		build: func() (delay.Process, error) { return delay.Hyperexponential(means, probs, delay.Unshaped) },
	}
}

func allAsWritten(values []float64) []float64 {
	written := make([]float64, len(values))
	for i, x := range values {
		written[i] = asWritten(x)
	}
	return written
}

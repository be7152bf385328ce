package delay

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/random"
)

// MaxStates limits the states of a Markov delay.
const MaxStates = 256

// Markov returns the chain with one delay for each state. Each row has the
// probabilities of the next state. It changes both in place and keeps them.
func Markov(values []float64, rows [][]float64, s Shaping) (Process, error) {
	err := cmp.Or(checkEach(anyTime, values...), checkStates(len(values)))
	for _, row := range rows {
		err = cmp.Or(err, settleProbs(row, len(values)))
	}
	if err != nil {
		return nil, err
	}
	return newMarkov(values, rows, s)
}

func readMarkov(m *spec.Map, s Shaping) Process {
	list, matrix := m.Get("values"), m.Get("transitions")
	values := list.Times(anyTime)
	list.Check(checkStates(len(values)))
	rows := spec.Each(matrix, func(row spec.Value) []float64 { return readProbs(row, len(values)) })
	if m.Failed() {
		return nil
	}
	p, err := newMarkov(values, rows, s)
	matrix.Check(err)
	return p
}

func checkStates(n int) error {
	if n > MaxStates {
		return fmt.Errorf("%d states are past the limit of %d; merge states with similar delays", n, MaxStates)
	}
	return spec.Positive.Check(float64(n))
}

// newMarkov takes values and rows that are sound, each by itself.
func newMarkov(values []float64, rows [][]float64, s Shaping) (Process, error) {
	if len(rows) != len(values) {
		return nil, fmt.Errorf("has %d rows for %d values; give one row for each, with the probabilities of the next state", len(rows), len(values))
	}
	from, to, found := unreachable(rows)
	if found {
		return nil, fmt.Errorf("the chain is reducible: it never gets from state %d (delay %g) to state %d (delay %g), so its long run "+
			"is not that of all its states; give that move a positive probability, or drop the states that are left behind",
			from+1, values[from], to+1, values[to])
	}
	s.applyAll(values)
	steady := steadyState(rows)
	if !(floats.Sum(steady) > 0) {
		return nil, errors.New("the chain is reducible to within rounding; raise its smallest probabilities")
	}
	return &markov{finiteLaw{NewAtoms(values, steady)}, values, steady, rows}, nil
}

// unreachable finds two states with no path from one to the other.
func unreachable(rows [][]float64) (from, to int, found bool) {
	for from := range rows {
		seen := make([]bool, len(rows))
		seen[from] = true
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for j, p := range rows[queue[0]] {
				if p > 0 && !seen[j] {
					seen[j], queue = true, append(queue, j)
				}
			}
		}
		if to := slices.Index(seen, false); to >= 0 {
			return from, to, true
		}
	}
	return 0, 0, false
}

// steadyState solves an irreducible chain by the elimination of Grassmann, Taksar
// and Heyman. It never subtracts, so it stays exact for a chain that mixes slowly.
func steadyState(rows [][]float64) []float64 {
	p := make([][]float64, len(rows))
	for i := range p {
		p[i] = slices.Clone(rows[i])
	}
	for k := len(p) - 1; k > 0; k-- {
		leaving := floats.Sum(p[k][:k])
		for i := range k {
			p[i][k] /= leaving
			floats.AddScaled(p[i][:k], p[i][k], p[k][:k])
		}
	}
	steady := make([]float64, len(p))
	steady[0] = 1
	for k := 1; k < len(p); k++ {
		for i := range k {
			steady[k] += steady[i] * p[i][k]
		}
	}
	floats.Scale(1/floats.Sum(steady), steady)
	return steady
}

// markov starts in its steady state.
type markov struct {
	finiteLaw
	delays, steady []float64
	rows           [][]float64
}

func (m *markov) Start(draws random.Stream) Sampler {
	first, moves, state := newChoice(m.steady), make([]choice, len(m.rows)), 0
	for i, row := range m.rows {
		moves[i] = newChoice(row)
	}
	return &walk{step: func(n uint64) float64 {
		move := moves[state]
		if n == 0 {
			move = first
		}
		state = move.pick(draws.Uniform(n))
		return m.delays[state]
	}}
}

func (m *markov) Independent() bool {
	return len(m.Values) == 1 || !slices.ContainsFunc(m.rows, func(row []float64) bool { return !slices.Equal(row, m.rows[0]) })
}

func (m *markov) Correlation() float64 {
	if m.Independent() {
		return 0
	}
	return m.chain(Grid{}, Grid{}).correlation(m.Mean(), m.Variance())
}

func (m *markov) chain(_, _ Grid) Chain {
	states := make([]State, len(m.rows))
	for i, row := range m.rows {
		states[i] = State{Delay: m.delays[i], Prob: m.steady[i], Next: NewAtoms(m.delays, row)}
	}
	slices.SortStableFunc(states, func(a, b State) int { return cmp.Compare(a.Delay, b.Delay) })
	return observe(states)
}

package multi

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

const mostEliminated = 500 // states; the work goes as their cube

// settle finds the long-run shares of the states, starting from state 0.
func (a *automaton) settle(ctx context.Context) error {
	if len(a.states) <= mostEliminated {
		a.steady, a.settled = a.eliminate(), true
		return ctx.Err()
	}
	const mostMoves = 300_000_000
	tolerance := 1e-14
	if a.Rounded {
		tolerance = roundedTolerance / 100
	}
	a.steady, a.settled = make([]float64, len(a.states)), false
	a.steady[0] = 1
	next := make([]float64, len(a.states))
	for sweeps := mostMoves / len(a.Rules[0].Next); sweeps > 0 && !a.settled && ctx.Err() == nil; sweeps-- {
		floats.ScaleTo(next, 1-damping, a.steady)
		for state, share := range a.steady {
			a.eachMove(state, func(chance float64, _ int, _ float64, to int32) { next[to] += damping * share * chance })
		}
		floats.Scale(1/floats.Sum(next), next)
		a.steady, next = next, a.steady
		a.settled = floats.Distance(a.steady, next, 1) < tolerance
	}
	return ctx.Err()
}

// eliminate censors the states one by one, which is exact however slowly the
// chain mixes, as it does when a rate limit makes the gaps nearly periodic. A
// vanishing chance of a restart gives it one steady state even if it is reducible.
func (a *automaton) eliminate() []float64 {
	const restart = 1e-40
	size := len(a.states)
	rows := make([][]float64, size)
	for state := range rows {
		row := make([]float64, size)
		a.eachMove(state, func(chance float64, _ int, _ float64, to int32) { row[to] += chance })
		row[0] += restart
		rows[state] = row
	}
	exits := make([]float64, size)
	for last := size - 1; last > 0; last-- {
		exits[last] = floats.Sum(rows[last][:last])
		for _, row := range rows[:last] {
			if row[last] > 0 {
				floats.AddScaled(row[:last], row[last]/exits[last], rows[last][:last])
			}
		}
	}
	shares := make([]float64, size)
	shares[0] = 1
	for state, row := range rows {
		if state > 0 {
			shares[state] /= exits[state]
		}
		floats.AddScaled(shares[state+1:], shares[state], row[state+1:])
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

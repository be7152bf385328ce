package joint

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// performance is a rule's long run on the lattice.
type performance struct {
	penalty, rate float64
	cycle         float64 // the mean time between deliveries
	// clipped is the share of the turns that find a source at the end of its lattice.
	clipped float64
}

// evaluation follows the chances of the states from one delivery to the next.
type evaluation struct {
	*lattice
	shares, now, next          []float64
	area, time, turns, clipped float64
	ages                       []int
}

func newEvaluation(l *lattice) *evaluation {
	states := l.cells * l.channels
	e := &evaluation{lattice: l, shares: make([]float64, states), now: make([]float64, states), next: make([]float64, states)}
	e.shares[0] = 1
	return e
}

// run goes on from the last rule's steady state, for some passes or until this one's has settled.
func (e *evaluation) run(rule Rule, passes int) performance {
	const negligible, tolerance = 1e-12, 1e-9
	for range passes {
		e.visits += float64(len(e.now)) / 20
		copy(e.now, e.shares)
		clear(e.next)
		e.area, e.time, e.turns, e.clipped = 0, 0, 0, 0
		for state := 0; state < len(e.now); state++ {
			if share := e.now[state]; share > negligible {
				e.now[state] = 0
				if e.turn(rule, state, share) { // some of the share is back in this cell
					state -= state%e.channels + 1
				}
			}
		}
		floats.Scale(1/floats.Sum(e.next), e.next)
		moved := floats.Distance(e.shares, e.next, 1)
		floats.Scale(1-damping, e.shares)
		if floats.AddScaled(e.shares, damping, e.next); !(moved > tolerance) {
			break
		}
	}
	return performance{penalty: e.area / e.time, rate: e.turns / e.time, cycle: e.time, clipped: e.clipped / e.turns}
}

// turn passes a share of the probability through one decision.
func (e *evaluation) turn(rule Rule, state int, share float64) (loops bool) {
	steps, source := rule.at(state)
	cell, channel := state/e.channels, state%e.channels
	for range steps {
		e.area, cell = e.area+share*e.idle[cell], int(e.later[cell])
	}
	e.ages = e.agesOf(cell, e.ages)
	for i, age := range e.ages {
		if age == e.sizes[i]-1 {
			e.clipped += share
			break
		}
	}
	lost := share * e.Sources[source].Erasure
	delivered, erased := &e.delivered[e.channelOf[source]][channel], &e.erased[e.channelOf[source]][channel]
	e.turns, e.visits = e.turns+share, e.visits+2
	e.time += share*float64(steps)*e.Step + (share-lost)*delivered.length + lost*erased.length
	e.area += (share-lost)*(total(delivered.area, e.ages)-e.saved[channel][source][e.ages[source]]) + lost*total(erased.area, e.ages)
	for _, m := range delivered.moves {
		e.next[e.refreshed(e.ages, m.steps, source)*e.channels+m.state] += (share - lost) * m.chance
	}
	for i := 0; lost > 0 && i < len(erased.moves); i++ {
		m := erased.moves[i]
		next := e.after(e.ages, m.steps)
		e.now[next*e.channels+m.state] += lost * m.chance
		loops = loops || next == state/e.channels
	}
	return loops && !math.IsNaN(share)
}

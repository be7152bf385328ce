package cmdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// cut is the set of states that some move reaches against the order of the
// sweep. Their values determine all others in one sweep, so they are the only
// unknowns of a linear system.
type cut struct {
	states []int32
	member []bool
}

func (c *cut) reset(states int) {
	if c.member == nil {
		c.member = make([]bool, states)
	}
	for _, state := range c.states {
		c.member[state] = false
	}
	c.states = c.states[:0]
}

// note records a move to a state, from the cell whose first state is given.
func (c *cut) note(first int, to int32) {
	if int(to) >= first && !c.member[to] {
		c.member[to] = true
		c.states = append(c.states, to)
	}
}

// evaluate moves gain and values to those of the actions that improve has just
// chosen. It cuts their error by the factor accuracy, or down to floor.
func (p *pricer) evaluate(ctx context.Context, accuracy, floor float64) {
	p.cut.reset(p.Len())
	for state, s := range p.steps {
		first := state &^ (p.flags - 1)
		p.cut.note(first, s.hit)
		p.cut.note(first, s.miss)
	}
	unknowns := p.cut.states
	residual := make([]float64, len(unknowns))
	for i, state := range unknowns {
		residual[i] = p.value[state] - p.before[state]
	}
	// A constant added to all values changes almost nothing, so that direction
	// is free to carry the change of gain.
	gain := func(change []float64) (mean float64) {
		for _, x := range change {
			mean += x
		}
		return mean / float64(len(change))
	}
	change, _ := p.linear.solve(ctx, func(dst, x []float64) {
		for i, state := range unknowns {
			p.value[state] = x[i]
		}
		p.sweep(gain(x), false)
		for i, state := range unknowns {
			dst[i] = x[i] - p.value[state]
		}
	}, residual, max(floor, accuracy*math.Sqrt(floats.Dot(residual, residual))))

	level := p.before[unknowns[0]] + change[0] // taken out, to keep the values small
	p.gain += gain(change) + (1-min(p.discount, almostOne))*level
	for i, state := range unknowns {
		p.value[state] = p.before[state] + change[i] - level
	}
	p.sweep(p.gain, true)
}

// sweep computes all values under the current actions from those on the cut.
func (p *pricer) sweep(gain float64, costs bool) {
	discount, value, steps, actions := min(p.discount, almostOne), p.value, p.steps, p.actions
	known := make([]float64, p.flags)
	plain := p.flags == 1 && len(p.arrivals) == 0
	for cell := range p.idle {
		for f := range known {
			state := cell*len(known) + f
			miss, action := value[steps[state].miss], actions[state]
			v := discount*(miss+p.success[action]*(value[steps[state].hit]-miss)) - gain
			if costs {
				v += p.stateCost[state] + p.actionCost[action]
			}
			known[f] = v
		}
		if plain {
			value[cell] = known[0]
		} else {
			p.settle(cell, known)
		}
	}
}

package cmdp

import (
	"context"
	"slices"
)

// Average is the discount that asks for the long-run average.
const Average = 1

// almostOne stands in for Average in the linear systems, so that they have one
// solution even if a policy splits the chain. The bounds allow for it.
const almostOne = 1 - 1e-9

const maxImprovements = 60

// pricer solves the unconstrained problem by policy iteration. Each solve
// starts from the last one's values.
//
// It works with relative values just before arrivals and flags are drawn:
// value = E[min over actions of (cost - gain + discount·value')].
type pricer struct {
	*System
	discount float64
	linear   *gmres

	stateCost  []float64
	actionCost [256]float64
	gain       float64
	value      []float64
	before     []float64   // value before the last improvement
	stages     [][]float64 // by arrival: values with only the earlier arrivals averaged out
	actions    []Action
	steps      []step // by state, under actions
	success    [256]float64
	cut        cut
}

// step holds the states that follow on delivery, and otherwise.
type step struct{ hit, miss int32 }

func newPricer(s *System, discount float64, linear *gmres) *pricer {
	n := s.Len()
	p := &pricer{
		System: s, discount: discount, linear: linear,
		stateCost: make([]float64, n),
		value:     make([]float64, n), before: make([]float64, n), actions: make([]Action, n), steps: make([]step, n),
	}
	for state := range p.steps {
		next := s.idle[state/s.flags] + int32(state%s.flags)
		p.steps[state] = step{next, next}
	}
	for range s.arrivals {
		p.stages = append(p.stages, make([]float64, n))
	}
	for k, c := range s.chains {
		p.success[Send(k, false)], p.success[Send(k, true)] = c.Success, c.Success
	}
	return p
}

// charge sets the costs from each source's prices.
func (p *pricer) charge(prices []Rates) {
	clear(p.stateCost)
	for k, price := range prices {
		p.actionCost[Send(k, false)], p.actionCost[Send(k, true)] = price.Fresh, price.Cached
		for cell := range p.idle {
			age := float64(p.pair(cell, k).age)
			for f := range p.flags {
				if p.queried(f, k) {
					p.stateCost[cell*p.flags+f] += age * (price.Age + price.QueryAge)
				} else {
					p.stateCost[cell*p.flags+f] += age * price.Age
				}
			}
		}
	}
}

// solve improves actions until they are within tolerance of the least cost
// per slot, if it can. It returns a lower bound on that cost in any case.
func (p *pricer) solve(ctx context.Context, tolerance float64) float64 {
	for i := 0; ; i++ {
		fall, rise := p.improve(tolerance / 16)
		if rise-fall <= tolerance || i == maxImprovements || ctx.Err() != nil {
			return p.gain + fall + p.offset()
		}
		// Rough evaluations are enough as a rule; exact ones cannot cycle.
		accuracy := 0.03
		if i >= 8 {
			accuracy = 1e-10
		}
		p.evaluate(ctx, accuracy, tolerance/4)
	}
}

// offset is what the relative values add to the gain. After a sweep that
// lowered no value by more than d, one Bellman step lowers none by more than d
// either, so no policy costs less than gain - d + offset.
func (p *pricer) offset() float64 {
	if p.discount == Average {
		return (1 - almostOne) * slices.Min(p.value)
	}
	start := 0.0
	for f, share := range p.steady {
		start += share * p.value[p.start*p.flags+f]
	}
	return (1 - p.discount) * start
}

// improve sweeps once with the best action in each state, keeping the old one
// if it is within slack of it. It returns the extreme changes of value.
func (p *pricer) improve(slack float64) (fall, rise float64) {
	copy(p.before, p.value)
	discount, value := min(p.discount, almostOne), p.value
	least := make([]float64, p.flags)
	var costs [256]float64
	for cell, idle := range p.idle {
		pairs := p.pairs[cell*len(p.chains):][:len(p.chains)]
		for f := range least {
			state, next := cell*len(least)+f, idle+int32(f)
			stay := value[next]
			best, bestCost := Idle, discount*stay
			costs[Idle] = bestCost
			for k, c := range p.chains {
				pair, stride := &c.pairs[pairs[k]], p.strides[k]
				for kind := range pair.hit {
					if pair.hit[kind] < 0 {
						continue
					}
					hit, miss := value[next+(pair.hit[kind]-pair.idle)*stride], value[next+(pair.miss[kind]-pair.idle)*stride]
					a := Action(1 + 2*k + kind)
					costs[a] = p.actionCost[a] + discount*(miss+c.Success*(hit-miss))
					if costs[a] < bestCost {
						best, bestCost = a, costs[a]
					}
				}
			}
			if old := p.actions[state]; best != old && costs[old] > bestCost+slack {
				hit, miss, _ := p.outcomes(cell, best)
				p.actions[state], p.steps[state] = best, step{hit + int32(f), miss + int32(f)}
			}
			least[f] = p.stateCost[state] - p.gain + bestCost
		}
		p.settle(cell, least)
	}
	for state, v := range value {
		if change := v - p.before[state]; change < fall {
			fall = change
		} else if change > rise {
			rise = change
		}
	}
	return fall, rise
}

// settle stores a cell's values, given those after arrivals and flags are known.
func (p *pricer) settle(cell int, known []float64) {
	for i := range p.flips {
		f := &p.flips[i]
		difference := known[f.on] - known[f.off]
		known[f.off] += f.turnOn * difference
		known[f.on] -= f.turnOff * difference
	}
	first := cell * len(known)
	for i := range p.arrivals {
		stage, to, probability := p.stages[i], int(p.arrivals[i].to[cell]), p.arrivals[i].probability
		for f, v := range known {
			stage[first+f] = v
			known[f] = v + probability*(stage[to+f]-v)
		}
	}
	for f, v := range known {
		p.value[first+f] = v
	}
}

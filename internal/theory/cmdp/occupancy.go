package cmdp

import "context"

// balanceTolerance is how far the flow into the states may be from the flow out.
const balanceTolerance = 1e-12

// flow finds how often a policy visits each state: the transpose of pricer's
// linear system, swept in the opposite order.
type flow struct {
	*System
	linear *gmres

	policy    *Policy
	moves     []move      // by choice of the policy
	inflow    []float64   // by state, before arrivals and flags are drawn
	stages    [][]float64 // by arrival: mass that it has moved to a state
	occupancy []float64   // by state: its share of the discounted slots
	cut       cut
}

type move struct {
	step
	toHit, toMiss float64
}

func newFlow(s *System, linear *gmres) *flow {
	f := &flow{System: s, linear: linear, inflow: make([]float64, s.Len()), occupancy: make([]float64, s.Len())}
	for range s.arrivals {
		f.stages = append(f.stages, make([]float64, s.Len()))
	}
	return f
}

// Evaluate returns what a policy gives each source from slot 0 on, under a
// discount or on Average. It returns nil if the chain mixes too slowly to tell.
func (s *System) Evaluate(ctx context.Context, policy *Policy, discount float64) []Usage {
	f := newFlow(s, &gmres{})
	if !f.solve(ctx, policy, discount, s.start) {
		return nil
	}
	return f.usage()
}

// solve sets the occupancy of a policy that starts in a cell, and reports whether it is accurate.
func (f *flow) solve(ctx context.Context, policy *Policy, discount float64, start int) bool {
	discount = min(discount, almostOne)
	f.follow(policy, discount)
	// The unknowns are the flows into the cut and, last, the flow into the start.
	// The last equation, that the occupancy sums to 1, takes the place of a nearly singular one.
	unknowns := f.cut.states
	last := len(unknowns)
	product := func(dst, x []float64) {
		for i, state := range unknowns {
			f.inflow[state] = x[i]
		}
		for flags, share := range f.steady {
			f.inflow[start*f.flags+flags] += share * x[last]
		}
		dst[last] = f.sweep()
		for i, state := range unknowns {
			dst[i], f.inflow[state] = x[i]-f.inflow[state], 0
		}
	}
	b := make([]float64, last+1)
	b[last] = 1
	x, ok := f.linear.solve(ctx, product, b, balanceTolerance)
	for i := range x {
		x[i] = max(x[i], 0)
	}
	x[last] = 1 - discount
	product(b, x)
	for state := range f.occupancy {
		f.occupancy[state] /= b[last]
	}
	return ok
}

// follow prepares the moves of a policy.
func (f *flow) follow(policy *Policy, discount float64) {
	f.policy, f.moves = policy, f.moves[:0]
	f.cut.reset(f.Len())
	for cell := range f.idle {
		first := cell * f.flags
		for flags := range f.flags {
			for _, c := range policy.At(first + flags) {
				hit, miss, success := f.outcomes(cell, c.Action)
				m := move{step{hit + int32(flags), miss + int32(flags)}, discount * c.Probability * success, discount * c.Probability * (1 - success)}
				f.moves = append(f.moves, m)
				f.cut.note(first, m.hit)
				f.cut.note(first, m.miss)
			}
		}
	}
}

// sweep carries the inflow through the states, and returns the sum of the
// occupancy. What moves against the order of the sweep is left in inflow.
func (f *flow) sweep() (total float64) {
	inflow, ends := f.inflow, f.policy.ends
	for cell := len(f.idle) - 1; cell >= 0; cell-- {
		first := cell * f.flags
		mass := f.occupancy[first : first+f.flags]
		for i := range mass {
			mass[i], inflow[first+i] = inflow[first+i], 0
		}
		for a := len(f.arrivals) - 1; a >= 0; a-- {
			stage, to, probability := f.stages[a], int(f.arrivals[a].to[cell]), f.arrivals[a].probability
			for i, m := range mass {
				stage[to+i] += probability * m
				mass[i], stage[first+i] = (1-probability)*m+stage[first+i], 0
			}
		}
		for i := range f.flips {
			flip := &f.flips[i]
			net := flip.turnOn*mass[flip.off] - flip.turnOff*mass[flip.on]
			mass[flip.off] -= net
			mass[flip.on] += net
		}
		for i, m := range mass {
			if m == 0 {
				continue
			}
			total += m
			from := int32(0)
			if first+i > 0 {
				from = ends[first+i-1]
			}
			for _, move := range f.moves[from:ends[first+i]] {
				inflow[move.hit] += m * move.toHit
				inflow[move.miss] += m * move.toMiss
			}
		}
	}
	return total
}

// usage sums the occupancy for each source.
func (f *flow) usage() []Usage {
	usage := make([]Usage, f.Sources())
	for k := range usage {
		usage[k].Ages = make([]float64, f.Cap+1)
	}
	for state, share := range f.occupancy {
		if share <= 0 {
			continue
		}
		for k := range usage {
			u, s := &usage[k], f.Of(state, k)
			u.Ages[s.Age] += share
			u.Age += share * float64(s.Age)
			if s.Queried {
				u.QueryAge += share * float64(s.Age)
			}
		}
		for _, c := range f.policy.At(state) {
			if c.Action.Cached() {
				usage[c.Action.Source()].Cached += share * c.Probability
			} else if c.Action != Idle {
				usage[c.Action.Source()].Fresh += share * c.Probability
			}
		}
	}
	return usage
}

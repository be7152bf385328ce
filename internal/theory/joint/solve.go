package joint

import (
	"context"
	"math"
	"slices"
)

// Solution is the best table that was found, and what is known of it on the lattice.
type Solution struct {
	Table
	Penalty float64
	// Floor is a proven lower bound on the penalty of any rule on the lattice that keeps the limits.
	Floor float64
	// Clipped is the share of the turns that find a source at the end of its lattice.
	Clipped        float64
	RateBinds      bool
	States, Sweeps int
}

// candidate is the best rule at one toll. The rule of sending nothing is nil.
type candidate struct {
	performance
	rule Rule
}

type solver struct {
	*iteration
	evaluation *evaluation
	ctx        context.Context
	mostVisits float64
	floor      float64
	progress   func(sweeps int)
}

// Solve returns the best table. guess is the penalty of some good policy, and
// work limits the operations, as Size counts them.
func Solve(ctx context.Context, m *Model, guess, work float64, progress func(sweeps int)) (Solution, error) {
	l := newLattice(m)
	states, each := m.Size()
	s := &solver{
		iteration: newIteration(l), evaluation: newEvaluation(l), ctx: ctx, progress: progress,
		mostVisits: min(work/each, 4000) * states, floor: math.Inf(-1),
	}
	solution := Solution{Table: Table{Step: m.Step, Sizes: l.sizes, Delays: m.Delays}, States: int(states)}
	for i, source := range m.Sources {
		if source.Own != nil && source.Own.Delays != nil {
			solution.OwnDelays = append(append(solution.OwnDelays, make([][]float64, i-len(solution.OwnDelays))...), source.Own.Delays)
		}
	}
	tolerance := 1e-8
	if m.MaxRate < 1/l.shortestTurn() {
		tolerance = 2e-4
	}
	fast := s.best(guess, 0, tolerance)
	solution.Penalty, solution.Clipped, solution.Rules = fast.penalty, fast.clipped, []Rule{fast.rule}
	if solution.RateBinds = fast.rate > m.MaxRate*(1+1e-9); solution.RateBinds {
		fast, slow := s.meetLimit(fast, tolerance)
		share := (m.MaxRate - slow.rate) / (fast.rate - slow.rate)
		solution.Penalty, solution.Clipped = slow.penalty+share*(fast.penalty-slow.penalty), max(fast.clipped, slow.clipped)
		if solution.Rules = []Rule{fast.rule}; slow.rule != nil {
			solution.Rules = append(solution.Rules, slow.rule)
		}
	}
	solution.Floor, solution.Sweeps = s.floor, s.sweeps
	return solution, ctx.Err()
}

func (l *lattice) shortestTurn() float64 {
	shortest := math.Inf(1)
	for _, k := range l.channelOf {
		for state := range l.channels {
			shortest = min(shortest, l.delivered[k][state].length, l.erased[k][state].length)
		}
	}
	return shortest
}

// best minimizes the penalty plus a toll for each update. As in Dinkelbach's
// method, the price of time is what the last rule achieved.
func (s *solver) best(price, toll, tolerance float64) candidate {
	const sweepsAPrice, fewPasses, manyPasses = 4, 2, 40
	end := s.mostVisits
	if tolerance > 1e-6 { // leave work for other tolls
		end = min(end, s.visits+s.mostVisits/8)
	}
	for {
		var least, most float64
		for range sweepsAPrice {
			least, most = s.sweep(price, toll)
		}
		s.progress(s.sweeps)
		// The lattice does not wait past its end, which pays only at a price above the penalty there.
		floor := min(price+min(least, 0)/s.shortestTurn(), s.oldestRate())
		if toll > 0 {
			floor -= toll * s.MaxRate
		}
		s.floor = max(s.floor, floor)
		p := s.evaluation.run(s.rule, fewPasses)
		if !(max(most, -least) > tolerance*math.Abs(price)*p.cycle) || s.visits >= end || s.ctx.Err() != nil {
			c := candidate{s.evaluation.run(s.rule, manyPasses), slices.Clone(s.rule)}
			if lag := c.penalty + toll*c.rate - price; lag < least/c.cycle || lag > most/c.cycle { // its steady state is slow to come
				c.penalty += min(max(lag, least/c.cycle), most/c.cycle) - lag
			}
			return c
		}
		price += min(max(p.penalty+toll*p.rate-price, least/p.cycle), most/p.cycle)
	}
}

// meetLimit finds the toll at which a rule that is too fast and one that is slow
// enough are equally good. Taking turns between the two is then optimal.
func (s *solver) meetLimit(fast candidate, tolerance float64) (_, slow candidate) {
	slow.penalty = s.oldestRate()
	for s.visits < s.mostVisits && s.ctx.Err() == nil {
		toll := max(slow.penalty-fast.penalty, 0) / (fast.rate - slow.rate)
		line := fast.penalty + toll*fast.rate
		c := s.best(line, toll, tolerance)
		if !(c.penalty+toll*c.rate < line-3*tolerance*math.Abs(line)) {
			break
		} else if c.rate > s.MaxRate {
			fast = c
		} else {
			slow = c
		}
	}
	return fast, slow
}

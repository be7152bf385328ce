package multi

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// MaxTableMoves limits the solved table, which every run stores.
const MaxTableMoves = 500_000

// paperOptimum solves for the best sampler over the waits 0, step, … under
// max-age-first, which is the paper's RVI-RC. A nil step is chosen to suit, and
// the result is then nil if no step can be solved quickly.
func (p *Problem) paperOptimum(ctx context.Context, kind *schedule.Kind, exact *trips, step *float64) (*contender, error) {
	v, cyclic := p.verdict(), p.actsAs(kind) == schedule.MaxAgeFirst
	c := &contender{kind: kind, Solution: Solution{Plan: Plan{Rule: ConstantWait}}, waiting: "send at once"}
	if !v.provesZeroWait() {
		g, size, err := p.layout(exact, v.longestGap).choose(step)
		if g == nil {
			return nil, err
		}
		if c.Solution, c.waiting, err = p.solveGrid(ctx, g, size, cyclic, step == nil); err != nil || c.waiting == "" {
			return nil, err
		}
	}
	if !cyclic {
		c.Heuristic = true
		c.claim("The waits are those that are optimal under maf; under %s they need not be.", kind.Name)
		return c, nil
	}
	if v.zeroWaitOptimal != nil {
		c.ZeroWaitOptimal = v.zeroWaitOptimal
	}
	if v.note != "" {
		c.claim("%s", v.note)
	}
	return c, nil
}

func (p *Problem) layout(exact *trips, longestGap float64) layout {
	if p.mayBind() {
		// The limit's price makes longer gaps pay. One gap as long as a whole round
		// at the limit already lets all the others be as short as they can.
		round := float64(p.sources) / p.MaxRate
		if longestGap = max(longestGap, round); p.MaxWait <= 2*round {
			longestGap = math.Inf(1)
		}
	}
	if math.IsInf(longestGap, 1) && math.IsInf(p.MaxWait, 1) { // a chain too large to evaluate
		longestGap = float64(p.sources) * p.tripMoments().residual()
	}
	return layout{Problem: p, exact: exact, longestGap: longestGap}
}

// solveGrid returns the grid's best table, with its waiting rule as a clause. A
// quick solve does little work, and returns no clause if the table is too large.
func (p *Problem) solveGrid(ctx context.Context, g *grid, step float64, cyclic, quick bool) (Solution, string, error) {
	o := &optimizer{Problem: p, needed: (1 - 1e-12) / p.MaxRate, tolerance: sweepTolerance}
	if g.rounded {
		o.tolerance = roundedTolerance
	}
	zeroWait := &candidate{automaton: newAutomaton(g, func(_, trip int) option { return g.options[trip][0] })}
	err := o.measure(ctx, zeroWait)
	if err != nil {
		return Solution{}, "", err
	}
	ceiling := zeroWait.penalty()
	if p.mayBind() {
		ceiling = math.Inf(1)
	}
	if o.iteration, err = p.newIteration(ctx, g, p.Groups[0].Penalty, ceiling); err != nil {
		return Solution{}, "", err
	}
	if quick {
		o.sweepsLeft = min(o.sweepsLeft, int(quickMoves/(math.Pow(10, g.size().moves)*float64(len(o.live))/float64(g.states())+100)))
	}
	best, err := o.optimize(ctx, zeroWait.penalty())
	if err == nil && g.rounded && p.mayBind() {
		best, err = o.correctRate(ctx, best, zeroWait.penalty())
	}
	if err != nil {
		return Solution{}, "", err
	} else if moves := len(best.Rules[0].Next); moves > MaxTableMoves && quick {
		return Solution{}, "", nil
	} else if moves > MaxTableMoves {
		return Solution{}, "", refuse("the optimal sampler's table has %d entries, past the limit of %d; use a coarser wait_step, or leave it out", moves, MaxTableMoves)
	}
	gap, weight := max(0, best.penalty()-o.lowest), p.Groups[0].Weight
	s := Solution{Plan: Plan{Rule: LookUp, Table: &best.Table}}
	s.Parameters = map[string]float64{"wait_step": step}
	s.Solver = &summary.Solver{
		Method: "relative value iteration", States: g.states() * len(g.values), Iterations: o.sweeps,
		Gap: summary.Known(weight * gap), Converged: best.settled && gap <= gapMargin*o.tolerance*o.scale,
	}
	if !s.Solver.Converged {
		s.claim("The solver gave up after %d sweeps. This is its best table so far, which is at most %.3g above the optimum.", o.sweeps, weight*gap)
	}
	if g.rounded {
		s.Solver.Method += ", on a discretized delay"
		s.claim("The delay was discretized to %d values for the solver, whose optimum there is %.5g; theory is for the true delay.", len(g.values), weight*best.penalty())
	} else if cyclic {
		s.result = p.evaluateAutomaton(best.automaton, "exact, for the solved table")
	}
	if s.Waits = best.curve(); slices.Max(s.Waits.Y) == 0 && !p.mayBind() {
		s.Plan, s.Waits = Plan{Rule: ConstantWait}, nil
		s.claim("No wait on the grid of wait_step %g pays.", step)
		return s, "send at once", nil
	}
	if better := best.penalty() < zeroWait.penalty(); better && !g.rounded && cyclic {
		s.ZeroWaitOptimal = new(false)
	}
	if len(best.Rules) > 1 {
		s.Parameters["mix"] = best.Chance
	}
	return s, best.describe(step), nil
}

// eachWait calls visit with the long-run share of each move, the sources' mean
// age at it, and its wait.
func (a *automaton) eachWait(visit func(share, age, wait float64)) {
	for state, share := range a.steady {
		_, ages := a.grid.history(a.states[state])
		a.eachMove(state, func(chance float64, trip int, wait float64, _ int32) {
			if share*chance > 1e-12 {
				visit(share*chance, a.Trips[trip]+ages/float64(a.grid.sources), wait)
			}
		})
	}
}

// curve gives the mean wait by the sources' mean age, which water-filling goes by alone.
func (a *automaton) curve() *summary.Curve {
	const resolution = 50 // points to a mean round of the sources
	type sums struct{ share, age, wait float64 }
	points, width := map[int]sums{}, a.meanGap()*float64(a.grid.sources)/resolution
	a.eachWait(func(share, age, wait float64) {
		place := min(int(age/width), 4*resolution)
		points[place] = sums{points[place].share + share, points[place].age + share*age, points[place].wait + share*wait}
	})
	c := &summary.Curve{XLabel: "mean age", Discrete: true}
	for _, place := range slices.Sorted(maps.Keys(points)) {
		c.X, c.Y = append(c.X, points[place].age/points[place].share), append(c.Y, points[place].wait/points[place].share)
	}
	return c
}

func (a *automaton) describe(step float64) string {
	waiting, longest := 0.0, 0.0
	a.eachWait(func(share, _, wait float64) {
		if wait > 0 {
			waiting, longest = waiting+share, max(longest, wait)
		}
	})
	by := fmt.Sprintf("the last %d gaps", a.grid.sources-1)
	if a.grid.sources == 2 {
		by = "the last gap"
	}
	text := fmt.Sprintf("wait as the table says for the last round trip and %s between samples (%d states; it waits in %.3g%% of the turns, up to %.4g, in steps of %g)",
		by, len(a.states), 100*waiting, longest, step)
	if len(a.Rules) > 1 {
		text += fmt.Sprintf(", taking the slower of its two rules with probability %.4g to meet max_rate", a.Chance)
	}
	return text
}

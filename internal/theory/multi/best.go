package multi

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// contender is one way to build the optimal policy, before it is judged.
type contender struct {
	Solution
	kind    *schedule.Kind
	waiting string // its waiting rule, as a clause
	// floor, if set, is a proven lower bound over all policies, and exactly this one's exact penalty.
	floor, exactly *float64
}

// Judge returns the penalty of a plan on the real link, or +Inf if it breaks a limit there.
type Judge func(*schedule.Kind, Plan) float64

// Optimal returns the best policy on offer under a scheduler, or under any if kind
// is nil. A nil step is chosen to suit. judge decides where the theory does not
// cover the link, and may be nil.
func (p *Problem) Optimal(ctx context.Context, kind *schedule.Kind, step *float64, judge Judge) (Solution, error) {
	free := kind == nil
	if free {
		kind = schedule.MaxAgeFirst
	}
	err := p.checkFinite(kind, 0)
	if err != nil && free && !p.equal() { // a scheduler that weighs the sources may keep the penalty finite
		kind = schedule.Whittle
		err = p.checkFinite(kind, 0)
	}
	if err != nil {
		return Solution{}, err
	} else if err := p.checkLimits(kind); err != nil {
		return Solution{}, err
	}
	var field []*contender
	if exact := p.exactTrips(); p.classic() && (exact != nil || p.independent()) {
		c, err := p.paperOptimum(ctx, kind, exact, step)
		if err != nil {
			return Solution{}, err
		} else if c != nil && !p.Approximate && (step != nil || c.proven(p)) {
			return p.crown(ctx, c)
		} else if c != nil {
			field = append(field, c)
		}
	}
	if bound, _ := p.bound(); len(field) > 0 && field[0].result != nil && !p.Approximate && field[0].result.penalty.value <= bound+0.002*math.Abs(bound) {
		return p.crown(ctx, field[0])
	}
	more, err := p.contenders(ctx, kind, free, step, len(field) == 0 || p.mayBind())
	if err != nil {
		return Solution{}, err
	}
	best, err := p.race(ctx, append(field, more...), judge)
	if err != nil {
		return Solution{}, err
	}
	// Where an ACK can be lost, a scheduler that moves on may beat one that serves the source again.
	if (p.Approximate || p.FeedbackErasure > 0) && judge != nil && p.sources <= mostTriedSources {
		kinds := []*schedule.Kind{kind}
		if free {
			kinds = p.schedulersToTry()
		}
		best = p.improveOnTrial(best, kinds, judge)
	}
	return p.crown(ctx, best)
}

// proven reports whether no other method can do noticeably better.
func (c *contender) proven(p *Problem) bool {
	if c.Heuristic || c.Solver != nil && !c.Solver.Converged {
		return false
	}
	fine := c.Parameters["wait_step"] <= max(p.MeanTrip(), 1/p.MaxRate)/8 || p.Clock.Slotted && c.Parameters["wait_step"] == 1
	return c.Solver == nil || fine && (c.Plan.Rule == Joint || c.result != nil && !p.mayBind())
}

// contenders tunes each family of samplers under the best schedulers, and with
// withJoint set also solves for the scheduler and the sampler together.
func (p *Problem) contenders(ctx context.Context, kind *schedule.Kind, free bool, step *float64, withJoint bool) (field []*contender, err error) {
	kinds, rival := []*schedule.Kind{kind}, []batch(nil)
	if p.sources <= mostTunedSources {
		if kinds, rival, err = p.bestSchedulers(ctx, kind, free && !p.equal()); err != nil {
			return nil, err
		}
	}
	if withJoint && free && rival != nil {
		c, err := p.solveJoint(ctx, rival, step)
		if err != nil {
			return nil, err
		} else if c != nil && !p.Approximate && c.proven(p) {
			return []*contender{c}, nil
		} else if c != nil {
			field = append(field, c)
		}
	}
	_, _, linear := p.levelLine()
	for i, kind := range kinds {
		families := []family{p.waterFamily()}
		if !linear && i == 0 && p.sources <= mostScannedSources {
			families = append(families, p.thresholdFamily())
		}
		for _, f := range families {
			f.governed = true
			s, err := p.tunedRoughly(ctx, kind, f, false)
			if err != nil {
				return nil, err
			}
			field = append(field, p.describe(kind, s))
		}
		if p.mayBind() { // even gaps are hard to beat once the limit is tight
			s := Solution{Plan: Plan{Rule: ConstantWait, Value: max(0, 1/p.MaxRate-p.meanTurn(kind))}}
			if p.Clock.Slotted && s.Plan.Value != math.Floor(s.Plan.Value) || p.Approximate {
				s.Plan.Value, s.Plan.Governed = p.allow(math.Floor(s.Plan.Value)), true
			}
			field = append(field, p.describe(kind, s))
		}
	}
	for _, c := range field {
		c.Heuristic = c.Heuristic || c.Plan.Rule != Joint
	}
	return field, nil
}

// bestSchedulers ranks the schedulers under the least constant wait. It returns the
// best, a close second if there is one, and a simulation of the best, which may be nil.
func (p *Problem) bestSchedulers(ctx context.Context, kind *schedule.Kind, free bool) (kinds []*schedule.Kind, rival []batch, err error) {
	kinds = []*schedule.Kind{kind}
	if free {
		kinds = []*schedule.Kind{schedule.Whittle, schedule.MaxWeight, schedule.MaxAgeFirst, schedule.RoundRobin}
		if p.delaysDiffer() {
			kinds = append(kinds, schedule.WhittlePerTime)
		}
	}
	penalties, runs := map[*schedule.Kind]float64{}, map[*schedule.Kind][]batch{}
	for _, kind := range kinds {
		sampler := constantSampler(p.allow(1/p.MaxRate - p.MeanTrip()))
		turns := p.affordable(kind, sampler, tuningTurns, tuningRounds, tuningWork)
		if penalties[kind] = math.Inf(1); turns == 0 || p.checkFinite(kind, 0) != nil {
			continue
		}
		if runs[kind], err = p.simulate(ctx, kind, sampler, tuningDraws, turns); err != nil {
			return nil, nil, err
		} else if runs[kind] != nil && summary.Known(p.totalPenalty(runs[kind]).value) != nil {
			penalties[kind] = p.totalPenalty(runs[kind]).value
		}
	}
	slices.SortStableFunc(kinds, func(a, b *schedule.Kind) int { return cmp.Compare(penalties[a], penalties[b]) })
	best := penalties[kinds[0]]
	if math.IsInf(best, 1) {
		return []*schedule.Kind{kind}, nil, nil
	} else if len(kinds) > 1 && penalties[kinds[1]] > best && penalties[kinds[1]] < best+0.03*math.Abs(best) {
		return kinds[:2], runs[kinds[0]], nil
	}
	return kinds[:1], runs[kinds[0]], nil
}

// race returns the contender with the least penalty on common random numbers. An
// earlier one keeps its place unless a later one is clearly better.
func (p *Problem) race(ctx context.Context, field []*contender, judge Judge) (*contender, error) {
	best, least, turns := field[0], math.Inf(1), p.turnLimit
	for _, c := range field {
		sampler, err := p.Start(c.Plan, tuningDraws.Named("sampler"))
		if err != nil {
			return nil, err
		}
		turns = min(turns, p.affordable(c.kind, sampler, judgingTurns/8, judgingRounds, judgingWork/8))
	}
	for i := 0; len(field) > 1 && turns > 0 && i < len(field); i++ {
		c, penalty := field[i], math.Inf(1)
		p.progress(fmt.Sprintf("comparing methods, %d of %d", i+1, len(field)))
		if p.Approximate && judge != nil {
			penalty = judge(c.kind, p.governedIfApproximate(c.Plan))
		} else if sampler, err := p.Start(c.Plan, tuningDraws.Named("sampler")); err != nil {
			return nil, err
		} else if all, err := p.simulate(ctx, c.kind, sampler, racingDraws, turns); err != nil {
			return nil, err
		} else if rate := p.MaxRate; all != nil && sendingRate(all).value <= rate+max(2*sendingRate(all).estimate(nil).ci95, 1e-3*rate) {
			penalty = p.totalPenalty(all).value
		}
		if penalty < least-5e-4*math.Abs(penalty) {
			best, least = c, penalty
		}
	}
	for _, c := range field {
		best.floor = cmp.Or(best.floor, c.floor)
	}
	return best, ctx.Err()
}

// crown completes the winner's prediction, with its distance from a bound unless it is optimal.
func (p *Problem) crown(ctx context.Context, c *contender) (Solution, error) {
	c.Plan = p.governedIfApproximate(c.Plan)
	if c.kind != schedule.Solved {
		c.Plan.Scheduler = c.kind.Name
	}
	c.Heuristic = c.Heuristic || p.Approximate
	s, err := p.finish(ctx, c.kind, c.Solution, c.waiting)
	if err != nil || s.Metrics.Get(summary.Penalty).Theory == nil {
		return s, err
	}
	metric := s.Metrics.At(summary.Penalty)
	if c.exactly != nil {
		metric.Theory, metric.Method, metric.MonteCarlo, metric.TheoryCI95 = c.exactly, "value iteration on the ages", false, nil
	}
	if c.floor != nil && s.Status == "" && (metric.Bound == nil || *c.floor > *metric.Bound) {
		metric.Bound, metric.BoundMethod = new(min(*c.floor, *metric.Theory)), "value iteration on the ages, over all schedulers"
	}
	if s.Heuristic && metric.Bound != nil {
		s.note("It is the best of the methods tried, and at most %.2g%% above a proven lower bound.", 100*max(*metric.Theory-*metric.Bound, 0)/math.Abs(*metric.Bound))
	} else if s.Heuristic {
		s.note("It is the best of the methods tried; no lower bound is known for these sources.")
	}
	return s, nil
}

package paced

import (
	"context"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/multi"
)

// definePaced is what the Kind.Read of uniform and poisson returns.
func definePaced(entry *spec.Map, m *model.Model, p paced) policy.Method {
	if v := entry.Get("scheduler"); v.Given() {
		v.Fail("under this policy each source sends on its own, so there is nothing to schedule; remove scheduler, or use constant-wait")
	}
	if len(m.Sources) == 1 {
		return policy.Define(p)
	}
	return policy.Define(uncoordinated{paced: p, key: entry.Key()})
}

// uncoordinated is many sources that each send at a pace, into the channel's queue.
type uncoordinated struct {
	paced
	key string // its place in the scenario
}

func (u uncoordinated) Solve(_ context.Context, problem *policy.Problem) (pacedPlan, summary.Prediction, error) {
	m, sources := problem.Model, float64(len(problem.Sources))
	streams := multi.New(predict.OpenLoopSystem(m), problem.Progress).Streams(m.Channel, u.poisson)
	var p summary.Prediction
	if err := streams.CheckTails(); err != nil {
		return pacedPlan{}, p, m.Locate(err, u.key)
	}
	period := u.period
	if period == 0 {
		period = u.defaultPeriod(m, streams, &p)
	}
	period = max(u.onClock(m, period), shortestPeriod(m))
	streams.Describe(period, &p)
	covered := problem.Declare(u.coverage(m, period/sources))
	var err error
	switch {
	case u.judgeLoad(m, sources/period, &p):
	case covered && streams.Starved(period):
		p.Starve()
	default:
		err = streams.CheckGaps(period)
		if err == nil && covered {
			streams.Predict(period, &p)
		}
	}
	predict.ManySources(m, &p)
	return pacedPlan{period}, p, m.Locate(err, u.key)
}

// defaultPeriod uses up the rate limit if the pace is regular. Otherwise it takes
// the best period that keeps the limit, or failing that a moderate load.
func (u uncoordinated) defaultPeriod(m *model.Model, streams multi.Streams, p *summary.Prediction) float64 {
	sources := float64(len(m.Sources))
	atLimit := sources / m.MaxRate()
	if !u.poisson && atLimit > 0 {
		return atLimit
	}
	if tunable(m) {
		if best, found := streams.BestPeriod(atLimit, p); found {
			return best
		}
	}
	return max(atLimit, sources/u.moderateRate(m, p))
}

// Start spreads the sources' first updates, evenly over a period or as a Poisson
// process has them, so that they do not begin with a burst.
func (u uncoordinated) Start(m *model.Model, plan pacedPlan) (policy.Running, error) {
	together, err := u.paced.Start(m, plan)
	if err != nil {
		return policy.Running{}, err
	}
	return policy.Running{NewPacer: func(source int) policy.Pacer {
		phase := float64(source) / float64(len(m.Sources))
		if u.poisson {
			phase = m.Draws("first update").Exponential(uint64(source))
		}
		return staggered{together.NewPacer(source), phase * plan.Period}
	}}, nil
}

// staggered is a Pacer that starts late.
type staggered struct {
	policy.Pacer
	by float64
}

func (s staggered) Next(n uint64, last float64) float64 { return s.by + s.Pacer.Next(n, last-s.by) }

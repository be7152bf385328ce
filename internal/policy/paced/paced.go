// Package paced holds the policies that send on a timer, whatever is in flight.
package paced

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/queue"
)

// paced is a policy that sends without regard to feedback: uniform or poisson.
type paced struct {
	poisson bool
	period  float64 // the mean time between updates; 0 to solve for it
}

type pacedPlan struct {
	Period float64 `json:"period"`
}

// shortestPeriod keeps a source to a million updates a second.
func shortestPeriod(m *model.Model) float64 { return m.Unit.Count(time.Microsecond) }

// onClock rounds a period to whole slots, in slotted time.
func (p paced) onClock(m *model.Model, period float64) float64 {
	if m.Slotted && !p.poisson {
		return max(m.OnClock(period), 1)
	}
	return period
}

func (p paced) Solve(_ context.Context, problem *policy.Problem) (pacedPlan, summary.Prediction, error) {
	m := problem.Model
	var prediction summary.Prediction
	if err := predict.CheckTails(m, policy.Paced); err != nil {
		return pacedPlan{}, prediction, err
	}
	s := queue.System{Link: m.Channel, Poisson: p.poisson, Clock: m.Clock()}
	s.Link.Erasure = m.Sources[0].Erasure
	period := p.period
	if period == 0 {
		period = max(1/p.defaultRate(m, s, &prediction), shortestPeriod(m))
	}
	period = p.onClock(m, period)
	if p.poisson {
		predict.SetParameter(&prediction, "rate", 1/period)
		prediction.Rule = fmt.Sprintf("Send at the times of a Poisson process of rate %.6g.", 1/period)
	} else {
		predict.SetParameter(&prediction, "period", period)
		prediction.Rule = fmt.Sprintf("Send periodically, %.6g apart.", period)
	}
	predict.Rate(m, 1/period, "the policy's own rate", &prediction)
	err := p.predict(problem, s, period, &prediction)
	return pacedPlan{period}, prediction, err
}

func (p paced) defaultRate(m *model.Model, s queue.System, into *summary.Prediction) float64 {
	limit := m.MaxRate()
	limited := !math.IsInf(limit, 1)
	if !p.poisson && limited {
		return limit
	}
	if rate, found := s.BestRate(limit); found && tunable(m) {
		if rate < limit {
			into.Claims = append(into.Claims, "Its rate is the one with the least mean age.")
		}
		return rate
	}
	if limited && !m.Load(limit, !p.poisson).MayGrow {
		return limit
	}
	return min(limit, p.moderateRate(m, into))
}

func (p paced) predict(problem *policy.Problem, s queue.System, period float64, into *summary.Prediction) error {
	m, rate := problem.Model, 1/period
	g := m.Sources[0].Penalty
	growth := penalty.GrowthOf(g).Rate
	if m.Has(model.Hops) && p.predictPath(problem, rate, into) {
		return nil
	}
	covered := problem.Declare(p.coverage(m, period))
	if covered {
		s.Link.Delay = m.UpdateDelay()
	}
	switch {
	case p.judgeLoad(m, rate, into):
		return nil
	case covered && s.Starved(rate):
		into.Starve()
		return nil
	case covered && s.Diverges(rate, growth), p.outgrowsLosses(m, rate, growth):
		return policy.OwnFault(m.RefuseAs(spec.Infinite, "penalty", "the mean penalty diverges at %.6g updates per unit: it grows like exp(%.4g age), faster than long gaps "+
			"and long queues become rare; lower the penalty's rate, or change the rate of updates", rate, growth))
	case !covered:
		return nil
	}
	r, solved := s.Solve(rate)
	if !solved {
		into.Notes = append(into.Notes, "There is no theory, because no closed form covers this queue with these delays and updates.")
		return nil
	}
	meanPenalty := s.Penalty(g, rate, r)
	if math.IsNaN(meanPenalty) {
		into.Notes = append(into.Notes, "The queue's closed form gives the mean age, but not the mean of a non-linear penalty.")
	}
	predict.Ages(m, meanPenalty, r.Age, r.PeakAge, r.Method, into)
	if e, ok := penalty.SignalError(g); ok {
		predict.SignalError(m, s.Penalty(e, rate, r), r.Method, into)
	}
	into.Metrics.Predict(summary.Throughput, r.Throughput, r.Method)
	return nil
}

func (p paced) Start(m *model.Model, plan pacedPlan) (policy.Running, error) {
	if plan.Period < shortestPeriod(m)*(1-1e-9) {
		return policy.Running{}, errors.New("the period between updates is too short")
	}
	return policy.Running{NewPacer: func(source int) policy.Pacer {
		if p.poisson {
			return &poissonPacer{meanGap: plan.Period, draws: m.Draws("poisson").Sub(uint64(source))}
		}
		return metronome(plan.Period)
	}}, nil
}

// outgrowsLosses reports whether a penalty grows faster than runs of losses become rare.
func (p paced) outgrowsLosses(m *model.Model, rate, growth float64) bool {
	gap := math.Exp(growth / rate)
	if p.poisson {
		gap = rate / max(rate-growth, 0)
	}
	if growth == 0 || m.Has(model.Timeline) {
		return false
	}
	again := m.Sources[0].Own.On(m.Channel).BurstLoss.Persistence(m.Sources[0].Erasure)
	return math.IsInf(gap, 1) || again*gap >= 1
}

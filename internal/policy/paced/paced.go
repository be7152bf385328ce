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
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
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

func (p paced) Solve(_ context.Context, problem *policy.Problem) (pacedPlan, summary.Prediction, error) {
	m := problem.Model
	s := queue.System{Link: m.Channel, Poisson: p.poisson, Clock: m.Clock(), RateLimit: m.LinkRate()}
	if s.Link.Erasure = m.Sources[0].Erasure; m.Beyond() != "" {
		s.Link.Delay = m.UpdateDelay()
	}
	var prediction summary.Prediction
	if err := predict.CheckTails(m, policy.Paced); err != nil {
		return pacedPlan{}, prediction, err
	}
	period := p.period
	if period == 0 {
		period = max(defaultPeriod(m, s, &prediction), shortestPeriod(m))
	}
	if p.poisson {
		predict.SetParameter(&prediction, "rate", 1/period)
		prediction.Rule = fmt.Sprintf("Send at the times of a Poisson process of rate %.6g.", 1/period)
	} else {
		if m.Slotted {
			period = max(m.OnClock(period), 1)
		}
		predict.SetParameter(&prediction, "period", period)
		prediction.Rule = fmt.Sprintf("Send periodically, %.6g apart.", period)
	}
	// Periodic updates that the bit rate has room for never wait, so it only adds their sending time.
	if l := &s.Link; !p.poisson && !m.Slotted && l.BitRate > 0 && l.Burst == 0 && l.Queue == link.Parallel && l.Delay.Variance() == 0 && period*s.RateLimit >= 1 && m.Beyond() == "" {
		l.Delay, l.Limit, l.Buffer, s.RateLimit = delay.Constant(l.Delay.Mean()+1/s.RateLimit), link.Limit{}, link.MaxWaiting, math.Inf(1)
	}
	err := predictQueue(m, s, 1/period, &prediction)
	predict.Rate(m, 1/period, "the policy's own rate", &prediction)
	predict.Limits(m, &prediction)
	return pacedPlan{period}, prediction, err
}

func defaultPeriod(m *model.Model, s queue.System, p *summary.Prediction) float64 {
	limit := m.MaxRate()
	if !s.Poisson && !math.IsInf(limit, 1) {
		return 1 / limit
	}
	if rate, ok := s.BestRate(limit); ok && m.Beyond() == "" {
		if rate < limit {
			p.Notes = append(p.Notes, "Its rate is the one with the least mean age.")
		}
		return 1 / rate
	}
	if !math.IsInf(limit, 1) && s.Stable(limit) {
		return 1 / limit
	}
	load := 1.0
	if s.Unbounded() || s.Link.Limited() || s.Link.Queue == link.Preempt && !s.Poisson {
		load = 0.5
	}
	p.Heuristic = true
	p.Notes = append(p.Notes, fmt.Sprintf("No best rate is known for this channel, so it offers a load of %g.", load))
	return 1 / (load * s.TypicalRate())
}

func predictQueue(m *model.Model, s queue.System, rate float64, p *summary.Prediction) error {
	g := m.Sources[0].Penalty
	growth := penalty.GrowthOf(g).Rate
	switch {
	case m.Beyond() != "" && !outgrowsBursts(m, s.Poisson, rate, growth):
		predictPath(m, s.Poisson, rate, p)
		return nil
	case !s.Stable(rate):
		p.Status = summary.Unstable
		p.Notes = append(p.Notes, fmt.Sprintf("Its rate is %.6g and the channel's capacity %.6g, so the age has no mean: "+
			"the queue grows to its cap of %d packets.", rate, s.Capacity(), link.MaxWaiting))
		return nil
	case s.Starved(rate):
		p.Status = summary.Infeasible
		p.Notes = append(p.Notes, "Every update is preempted by the next before it can arrive; lengthen the period.")
		return nil
	case s.Diverges(rate, growth), outgrowsBursts(m, s.Poisson, rate, growth):
		return policy.OwnFault(m.RefuseAs(spec.Infinite, "penalty", "the mean penalty diverges at %.6g updates per unit: it grows like exp(%.4g age), faster than long gaps "+
			"and long queues become rare; lower the penalty's rate, or change the rate of updates", rate, growth))
	}
	r, ok := s.Solve(rate)
	if !ok {
		p.Notes = append(p.Notes, "There is no theory, because no closed form covers this queue with these delays and updates.")
		return nil
	}
	meanPenalty := s.Penalty(g, rate, r)
	if math.IsNaN(meanPenalty) {
		p.Notes = append(p.Notes, "The queue's closed form gives the mean age, but not the mean of a non-linear penalty.")
	}
	predict.Ages(m, meanPenalty, r.Age, r.PeakAge, r.Method, p)
	if e, ok := penalty.SignalError(g); ok {
		predict.SignalError(m, s.Penalty(e, rate, r), r.Method, p)
	}
	p.Metrics.Predict(summary.Throughput, r.Throughput, r.Method)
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

// outgrowsBursts reports whether a penalty grows faster than runs of losses become rare.
func outgrowsBursts(m *model.Model, poisson bool, rate, growth float64) bool {
	gap := math.Exp(growth / rate)
	if poisson {
		gap = rate / max(rate-growth, 0)
	}
	again := m.Sources[0].Own.On(m.Channel).BurstLoss.Persistence(m.Sources[0].Erasure)
	return growth > 0 && again > 0 && again*gap >= 1 && m.Channel.Timeline == nil
}

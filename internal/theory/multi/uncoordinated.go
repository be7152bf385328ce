package multi

import (
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/model/search"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Streams is sources that each send at the same mean rate, without regard to each other.
// A period is the mean time between the updates of one of them.
type Streams struct {
	problem *Problem
	queue   Queue
	poisson bool // or else periodic, and evenly staggered
}

// Streams returns the problem's sources as streams into a link's queue.
func (p *Problem) Streams(c link.Config, poisson bool) Streams {
	return Streams{p, Queue{Discipline: c.Queue, Buffer: c.Buffer}, poisson}
}

// CheckTails refuses a delay whose long draws hold up so many updates that the mean penalty is infinite.
func (s Streams) CheckTails() error {
	if !s.queue.Discipline.Serial() {
		return nil
	}
	return s.problem.checkTails()
}

// CheckGaps refuses a period at which an exponential penalty diverges.
func (s Streams) CheckGaps(period float64) error { return s.problem.checkGaps(!s.poisson, period) }

// Starved reports whether every update is preempted before it is served.
func (s Streams) Starved(period float64) bool {
	p := s.problem
	spacing := period / float64(p.sources)
	return !s.poisson && s.queue.Discipline == link.Preempt && !p.Clock.Slotted && p.Delay.Quantile(0) > spacing*(1+1e-9)
}

// Describe enters the rule and the rate.
func (s Streams) Describe(period float64, into *summary.Prediction) {
	sources := float64(s.problem.sources)
	into.Metrics.Predict(summary.Rate, sources/period, "as given")
	if s.poisson {
		into.Parameters = map[string]float64{"rate": tidy(1 / period)}
		into.Rule = fmt.Sprintf("Each source sends at random, %.4g times per unit on average, whatever the channel is doing.", 1/period)
		return
	}
	into.Parameters = map[string]float64{"period": period}
	into.Rule = fmt.Sprintf("Each source sends every %.4g, whatever the channel is doing; source k starts at k times %.4g.", period, period/sources)
}

// Predict enters the theory of a stable queue, as far as there is one.
func (s Streams) Predict(period float64, into *summary.Prediction) {
	if r := s.evaluate(period); r != nil {
		s.problem.predict(into, r)
	}
	if into.Metrics.Get(summary.Penalty).Theory == nil {
		into.Notes = append(into.Notes, "No formula is known for the penalty of many uncoordinated sources on this channel; sim gives it.")
	}
}

func (s Streams) evaluate(period float64) *result {
	switch {
	case !s.problem.Delay.Independent():
		return nil
	case s.poisson:
		return s.problem.poisson(s.queue, 1/period)
	}
	return s.problem.uniform(s.queue, period)
}

// BestPeriod returns the period from shortest up that has the least mean age, if a formula can find it.
func (s Streams) BestPeriod(shortest float64, into *summary.Prediction) (period float64, found bool) {
	period = s.bestInterval()
	switch {
	case math.IsNaN(period):
		return 0, false
	case period <= shortest:
		return shortest, true
	case !s.poisson && s.problem.atSeriesLimit(period/float64(s.problem.sources)):
		into.Heuristic = true
		into.Notes = append(into.Notes, "Its rate is the highest at which the queue's formula converges; a higher one may do better.")
	default:
		into.Claims = append(into.Claims, "Its rate is the one with the least mean age.")
	}
	return period, true
}

// atSeriesLimit reports whether a spacing is about the least that meanQueueing can evaluate.
func (p *Problem) atSeriesLimit(spacing float64) bool {
	closer := spacing - (spacing-p.Delay.Mean())/20
	return !p.Clock.Slotted && p.Delay.Variance() > 0 && math.IsNaN(p.meanQueueing(closer))
}

// bestInterval minimizes the age in a queue that waits, weighted if the
// penalties are linear. It is NaN if it cannot.
func (s Streams) bestInterval() float64 {
	p := s.problem
	if !s.queue.endless() {
		return math.NaN()
	}
	interval := func(load float64) float64 {
		spacing := p.Delay.Mean() / load
		if p.Clock.Slotted {
			spacing = math.Ceil(spacing - 1e-9)
		}
		return float64(p.sources) * spacing
	}
	linear := !slices.ContainsFunc(p.Groups, func(g schedule.Group) bool {
		_, _, ok := penalty.Linear(g.Penalty)
		return !ok
	})
	objective := func(load float64) float64 {
		r := s.evaluate(interval(load))
		switch {
		case r == nil || math.IsNaN(r.age.value):
			return math.Inf(1)
		case linear:
			return r.penalty.value
		}
		return r.age.value
	}
	highest := 0.9999
	if !s.poisson && p.Delay.Variance() == 0 {
		highest = 1
	}
	if load := search.Minimum(objective, 0.01, highest); !math.IsInf(objective(load), 1) {
		return interval(load)
	}
	return math.NaN()
}

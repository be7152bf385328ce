package multi

import (
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/penalty"
	"github.com/aoilab/aoilab/internal/policy/schedule"
	"github.com/aoilab/aoilab/internal/summary"
	"github.com/aoilab/aoilab/internal/theory/search"
)

// pace is a way for sources to send without regard to each other.
type pace struct {
	key      string // its parameter
	regular  bool
	evaluate func(q Queue, interval float64) *result
}

// Uniform predicts sources that each send once a period, evenly staggered. A nil
// period is solved for. The solution's Plan.Value is the period.
func (p *Problem) Uniform(q Queue, period *float64) (Solution, error) {
	s, err := p.uncoordinated(q, pace{key: "period", regular: true, evaluate: p.uniform}, period)
	s.Parameters = map[string]float64{"period": s.Plan.Value}
	s.Rule = fmt.Sprintf("Each source sends every %.4g, whatever the channel is doing; source k starts at k times %.4g.", s.Plan.Value, s.Plan.Value/float64(p.sources))
	return s, err
}

// Poisson predicts sources that each send a Poisson stream. A nil rate is solved
// for. The solution's Plan.Value is the rate.
func (p *Problem) Poisson(q Queue, rate *float64) (Solution, error) {
	var interval *float64
	if rate != nil {
		interval = new(1 / *rate)
	}
	evaluate := func(q Queue, interval float64) *result { return p.poisson(q, 1/interval) }
	s, err := p.uncoordinated(q, pace{key: "rate", evaluate: evaluate}, interval)
	if s.Plan.Value = 1 / s.Plan.Value; rate != nil {
		s.Plan.Value = *rate
	}
	s.Parameters = map[string]float64{"rate": s.Plan.Value}
	s.Rule = fmt.Sprintf("Each source sends at random, %.4g times per unit on average, whatever the channel is doing.", s.Plan.Value)
	return s, err
}

// uncoordinated solves a pace by the mean interval between a source's updates.
func (p *Problem) uncoordinated(q Queue, by pace, given *float64) (Solution, error) {
	if err := p.checkTails(); err != nil {
		return Solution{}, err
	}
	var s Solution
	if given != nil {
		s.Plan.Value = *given
	} else if s.Plan.Value = p.defaultInterval(q, by); math.IsNaN(s.Plan.Value) {
		return Solution{}, refuse("", "its %s cannot be solved for on this channel; give the %s of each source, or limits.max_rate", by.key, by.key)
	}
	rate := float64(p.sources) / s.Plan.Value
	s.Status = summary.OK
	s.Metrics.Predict(summary.Rate, rate, "as given")
	p.checkRate(&s.Prediction, estimate{value: rate})
	if load := p.load(q, rate); q.endless() && (load > 1+1e-12 || load > 1-1e-12 && (!by.regular || p.Delay.Variance() > 0)) {
		s.Status = summary.Unstable
		s.note("Together the sources offer %.3g times what the channel can carry, so its queue and the age grow without end.", load)
		return s, nil
	}
	if r := p.evaluatePace(q, by, s.Plan.Value); r != nil {
		p.predict(&s.Prediction, r)
	}
	if s.Metrics.Get(summary.Penalty).Theory == nil {
		s.note("No formula is known for the penalty of many uncoordinated sources on this channel; sim gives it.")
	}
	return s, nil
}

func (p *Problem) load(q Queue, rate float64) float64 {
	if q.Rate > 0 {
		return rate * max(p.Delay.Mean(), 1/q.Rate)
	}
	return rate * p.Delay.Mean()
}

func (p *Problem) evaluatePace(q Queue, by pace, interval float64) *result {
	if p.Unmodelled != "" || !p.Delay.Independent() {
		return nil
	}
	return by.evaluate(q, interval)
}

// defaultInterval uses up the rate limit, or without one minimizes the age in a
// queue that waits, weighted if the penalties are linear. It is NaN if it cannot.
func (p *Problem) defaultInterval(q Queue, by pace) float64 {
	sources := float64(p.sources)
	whole := func(t float64) float64 {
		if p.Clock.Slotted && by.regular {
			return math.Ceil(t - 1e-9)
		}
		return t
	}
	if !math.IsInf(p.MaxRate, 1) {
		return whole(sources / p.MaxRate)
	} else if !q.endless() {
		return math.NaN()
	}
	interval := func(load float64) float64 { return sources * whole(p.Delay.Mean()/load) }
	linear := !slices.ContainsFunc(p.Groups, func(g schedule.Group) bool {
		_, _, ok := penalty.Linear(g.Penalty)
		return !ok
	})
	objective := func(load float64) float64 {
		r := p.evaluatePace(q, by, interval(load))
		switch {
		case r == nil || math.IsNaN(r.age.value):
			return math.Inf(1)
		case linear:
			return r.penalty.value
		}
		return r.age.value
	}
	highest := 0.9999
	if by.regular && p.Delay.Variance() == 0 {
		highest = 1
	}
	if load := search.Minimum(objective, 0.01, highest); !math.IsInf(objective(load), 1) {
		return interval(load)
	}
	return math.NaN()
}

package paced

import (
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// predictPath adds the theory of a row of links, and reports whether there is one. Through
// preemptive memoryless servers, a Poisson stream has a mean age of its own mean gap
// plus their mean service times; a constant delay just adds.
func (p paced) predictPath(problem *policy.Problem, rate float64, into *summary.Prediction) bool {
	m := problem.Model
	age := 1 / rate
	for _, l := range m.Channel.Links() {
		constant := l.Queue == link.Parallel && l.Delay.Variance() == 0
		preemptive := l.Queue == link.Preempt && delay.Memoryless(l.Delay)
		if !p.poisson || m.Slotted || m.Erases() || !constant && !preemptive {
			return false
		}
		age += l.Delay.Mean()
	}
	slope, offset, linear := penalty.Linear(m.Sources[0].Penalty)
	if !linear {
		slope = math.NaN()
	}
	if !problem.Declare(policy.Coverage{Values: queueCovers.With(model.Hops), Rates: timerIgnores}) {
		return false
	}
	predict.Ages(m, slope*age+offset, age, math.NaN(), "closed form for preemptive servers in a row", into)
	return true
}

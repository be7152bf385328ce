package waiting

import (
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/search"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/single"
)

// bestOnTrial improves on the rule of the nearest model, by simulating the real
// link. It tries one water level after an ACK, one wait after a loss, and a constant wait.
func (s *oneSource) bestOnTrial(nearest single.Rule, p *summary.Prediction) single.Rule {
	if s.problem.Twin == nil {
		return nearest
	}
	tried := 0
	try := func(r single.Rule) float64 {
		tried++
		s.problem.Progress(fmt.Sprint("simulating the link, try ", tried))
		return s.problem.Twin(s.ctx, func(m *model.Model) (policy.Running, error) { return ruleChooser(nil).Start(m, s.governed(r)) })
	}
	first := try(nearest)
	level, retry, least := 0.0, 0.0, try(single.WaterFilling(0))
	// refine improves one of the two times.
	refine := func(x *float64, reach float64) {
		start := search.Point{At: *x, Cost: least}
		found := search.Descend(func(value float64) float64 {
			*x = value
			return try(single.Rule{Levels: []float64{level}, Retry: retry})
		}, start, reach, s.model.OnClock)
		*x, least = found.At, found.Cost
	}
	// It never pays to wait for more than about the mean age, unless the rate limit asks for it.
	age := max(min(s.Evaluate(nearest).Age, 100*s.MeanTry()+1/s.MaxRate), s.model.SlowestTurn())
	reach := 2 * age / (1 - min(s.model.Channel.Loss(), 0.9))
	refine(&level, reach)
	if s.model.Channel.Lossy() || s.model.LosesFeedback() || s.model.Has(model.HastyTimeout) {
		refine(&retry, min(reach/2, s.MaxWait))
		if retry > 0 {
			refine(&level, reach)
		}
	}
	best := single.Rule{Levels: []float64{level}, Retry: retry}
	if wait := s.LeastWait(); wait > 0 && wait <= s.MaxWait {
		if penalty := try(single.ConstantWait(wait)); penalty < least {
			best, least = single.ConstantWait(wait), penalty
		}
	}
	steady := search.Descend(func(wait float64) float64 { return try(single.ConstantWait(wait)) },
		search.Point{Cost: least}, min(4*s.model.SlowestTurn(), s.MaxWait), s.model.OnClock)
	if steady.Cost < least {
		best, least = single.ConstantWait(steady.At), steady.Cost
	}
	if !(least < first-0.003*math.Abs(least)) {
		return nearest
	}
	p.Parameters, p.Solver, p.Claims = nil, nil, nil
	p.Notes = []string{"Its waits are the best that simulations of this link found."}
	noteOneInFlight(s.model, p)
	return best
}

// governed makes a solved rule keep the rate limit on a link that it was not solved for.
func (s *oneSource) governed(r single.Rule) single.Rule {
	r.Governed = !s.exact() && !math.IsInf(s.MaxRate, 1) && (!s.covered || r.Retry > 0 || !s.MeetsRate(r))
	return r
}

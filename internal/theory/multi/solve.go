package multi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/model/search"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Solution is a solved sampler under a scheduler, and what theory says of it.
// Its status is empty if all is well.
type Solution struct {
	Plan Plan
	summary.Prediction

	result *result // nil while it is not known
}

func (s *Solution) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// claim adds a note that holds only where the theory does.
func (s *Solution) claim(format string, args ...any) {
	s.Claims = append(s.Claims, fmt.Sprintf(format, args...))
}

// evaluate finds a solution's result, unless it has one: exactly if it can, and
// else by Monte Carlo.
func (p *Problem) evaluate(ctx context.Context, kind *schedule.Kind, s *Solution) (err error) {
	switch {
	case s.result != nil, s.Plan.Governed:
	case p.neverWaits(s.Plan):
		s.result = p.zeroWait(kind)
	case s.Plan.Rule == ConstantWait:
		s.result = p.constantWait(kind, s.Plan.Value)
	}
	if s.result != nil {
		return nil
	}
	sampler, err := p.Start(s.Plan, judgingDraws.Named("sampler"))
	if err == nil {
		s.result, err = p.monteCarlo(ctx, kind, sampler)
	}
	return err
}

func (p *Problem) neverWaits(plan Plan) bool {
	switch plan.Rule {
	case LookUp, Joint:
		return false
	case Threshold:
		return plan.Value <= p.thresholdAt(0) || p.MaxWait == 0
	}
	return plan.Value == 0 || p.MaxWait == 0 && plan.Rule == WaterFilling
}

// finish evaluates a solution, and writes its prediction. waiting is its waiting
// rule, as a clause.
func (p *Problem) finish(ctx context.Context, kind *schedule.Kind, s Solution, waiting string) (Solution, error) {
	s.Scheduler, s.Heuristic = kind.Name, s.Heuristic || kind.Heuristic
	s.Rule = fmt.Sprintf("When the feedback is back, %s. Serve %s.", waiting, kind.Rule)
	if s.Plan.Governed {
		s.Rule += " " + schedule.GovernorRule
	}
	if s.Plan.Rule == ConstantWait && s.Plan.Value > p.MaxWait {
		s.BreakLimit("It waits %.4g, past max_wait of %.4g.", s.Plan.Value, p.MaxWait)
	}
	if p.Approximate {
		return s, nil
	}
	if p.turnsOnFirstDraw() {
		s.note("The delay's chain is periodic, so its first draw decides which source meets which delay, and no value is predicted.")
		return s, nil
	}
	if err := p.evaluate(ctx, kind, &s); err != nil {
		return Solution{}, err
	}
	if s.result == nil {
		s.note("No formula covers this policy, and Monte Carlo would take too long with these sources, so no value is predicted; sim gives one.")
	} else {
		p.predict(&s.Prediction, s.result)
	}
	if zeroWait := p.zeroWait(kind); zeroWait != nil && s.result != nil && !p.mayBind() && (s.Plan.Rule != ConstantWait || s.Plan.Value > 0) {
		s.GainOverZeroWait = summary.Known((zeroWait.penalty.value - s.result.penalty.value) / math.Abs(zeroWait.penalty.value))
	}
	if bound, method := p.bound(); s.Status == "" && summary.Known(bound) != nil {
		metric := s.Metrics.At(summary.Penalty)
		metric.Bound, metric.BoundMethod = &bound, method
	}
	return s, ctx.Err()
}

// checkLimits refuses limits that no policy can meet together.
func (p *Problem) checkLimits(kind *schedule.Kind) error {
	if longest := p.allow(math.Inf(1)); !p.Approximate && p.meanTurn(kind)+longest < (1-1e-12)/p.MaxRate {
		needed := 1/p.MaxRate - p.meanTurn(kind)
		if p.Clock.Slotted {
			needed = math.Ceil(needed - 1e-9)
		}
		return spec.Refuse(spec.Infeasible, "limits.max_wait", "no policy can keep both limits: even a wait of %g after every update sends %.4g per unit, past max_rate of %g; raise max_wait to at least %g, or raise max_rate",
			longest, 1/(p.meanTurn(kind)+longest), p.MaxRate, search.RoundUp(needed))
	}
	return nil
}

// meanTurn returns the mean length of a turn without its wait, timeouts included.
func (p *Problem) meanTurn(kind *schedule.Kind) float64 {
	silence := p.Silence()
	if slices.Max(silence) == 0 {
		return p.MeanTrip()
	} else if r := p.zeroWait(kind); r != nil {
		return 1 / r.rate.value
	}
	return p.MeanTrip() + slices.Min(silence)*(p.Timeout-p.MeanTrip())
}

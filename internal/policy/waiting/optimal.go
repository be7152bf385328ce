package waiting

import (
	"context"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/multi"
	"github.com/aoilab/aoilab/internal/theory/single"
)

// Optimal is the kind optimal.
var Optimal = policy.Kind{
	Name: "optimal",
	Keys: "wait_step, scheduler",
	Help: "the waits, and the order of the sources, with the least mean penalty under max_wait and max_rate",
	Read: readOptimal,
}

func readOptimal(entry *spec.Map, m *model.Model) policy.Method {
	step, size := entry.Get("wait_step"), 0.0
	stepGiven := step.Given()
	if stepGiven {
		size = m.OnClock(step.Time(spec.Range{Max: 1e12, OpenMin: true}))
	}
	if scheduler := entry.Get("scheduler"); len(m.Sources) > 1 {
		policy.RequireSamplingAtWill(entry, m)
		o := optimalSharing{sharing: sharing{key: entry.Key()}}
		if scheduler.Given() {
			o.kind = readScheduler(scheduler, m)
		}
		if stepGiven {
			o.step = &size
		}
		return policy.Define(o)
	}
	return defineSampler(entry, m, nil, func(s *oneSource, p *summary.Prediction) (single.Rule, error) {
		o := s.optimum()
		predict.SetParameter(p, "threshold", o.Threshold)
		s.judgeZeroWait(p)
		s.noteTuning(p)
		if o.Iterations > 0 {
			p.Solver = &summary.Solver{Method: "Dinkelbach's iteration on the threshold", Converged: o.Converged, Iterations: o.Iterations}
		}
		if o.RateBinds {
			p.Claims = append(p.Claims, "The rate limit binds, and holds with equality.")
		}
		if s.Restriction != "" {
			p.Heuristic = true
			p.Claims = append(p.Claims, "It is the best of the "+s.Restriction+"; a policy that knew more of the past could do better.")
		}
		if s.Erasure > 0 && s.Clipped(o.Rule) {
			p.Heuristic = true
			p.Claims = append(p.Claims, "max_wait cuts its waits after an ACK short, so waiting longer after a NACK could do slightly better.")
		}
		noteOneInFlight(m, p)
		if stepGiven {
			p.Notes = append(p.Notes, "One source needs no grid of waits, so wait_step has no effect.")
		}
		if !s.exact() {
			return s.bestOnTrial(o.Rule, p), nil
		}
		return o.Rule, nil
	})
}

// optimalSharing is optimal for many sources.
type optimalSharing struct {
	sharing
	step *float64
}

func (o optimalSharing) Solve(ctx context.Context, p *policy.Problem) (multi.Plan, summary.Prediction, error) {
	var judge multi.Judge
	if p.Twin != nil {
		judge = func(kind *schedule.Kind, plan multi.Plan) float64 {
			return p.Twin(ctx, func(m *model.Model) (policy.Running, error) { return sharing{kind: kind}.Start(m, plan) })
		}
	}
	o.solveWith = func(problem *multi.Problem, ctx context.Context, kind *schedule.Kind) (multi.Solution, error) {
		return problem.Optimal(ctx, kind, o.step, judge)
	}
	plan, prediction, err := o.sharing.Solve(ctx, p)
	noteOneInFlight(p.Model, &prediction)
	return plan, prediction, err
}

// noteOneInFlight says so where a policy that does not wait for feedback may do better.
func noteOneInFlight(m *model.Model, p *summary.Prediction) {
	if c := m.Channel; !c.Queue.Serial() || c.Hops != nil || m.FeedbackDelay().Mean() > 0 || m.LosesFeedback() {
		p.Notes = append(p.Notes, "It assumes one update in flight. On this link a policy that sends before the feedback is back, such as uniform, can do better.")
	}
}

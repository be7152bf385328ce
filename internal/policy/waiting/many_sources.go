package waiting

import (
	"cmp"
	"context"
	"slices"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/multi"
)

// solveShared is a sampler's side for many sources, under a scheduler.
type solveShared func(*multi.Problem, context.Context, *schedule.Kind) (multi.Solution, error)

// withParameter binds a sampler's parameter, which is solved for unless it is given.
func withParameter(value float64, given bool,
	solve func(*multi.Problem, context.Context, *schedule.Kind, *float64) (multi.Solution, error),
) solveShared {
	return func(p *multi.Problem, ctx context.Context, kind *schedule.Kind) (multi.Solution, error) {
		if !given {
			return solve(p, ctx, kind, nil)
		}
		return solve(p, ctx, kind, &value)
	}
}

// readScheduler reads a sampler's scheduler, which one source has no use for.
func readScheduler(v spec.Value, m *model.Model) *schedule.Kind {
	if v.Given() || len(m.Sources) > 1 {
		names := schedule.Names()
		if i := slices.Index(names, v.Or(names[0]).Choice(names...)); i >= 0 {
			return schedule.Kinds[i]
		}
	}
	return schedule.Kinds[0]
}

// sharing is a sampler and a scheduler for many sources on one channel.
type sharing struct {
	key       string         // its place in the scenario
	kind      *schedule.Kind // nil leaves it to the solver
	solveWith solveShared
}

func (s sharing) Solve(ctx context.Context, p *policy.Problem) (multi.Plan, summary.Prediction, error) {
	p.Declare(policy.Coverage{Values: predict.ManySourcesCovers})
	solution, err := s.solveWith(predict.SharedProblem(p), ctx, s.kind)
	predict.ManySources(p.Model, &solution.Prediction)
	return solution.Plan, solution.Prediction, p.Locate(err, s.key)
}

func (s sharing) Start(m *model.Model, plan multi.Plan) (policy.Running, error) {
	problem := multi.New(predict.SharedSystem(m), nil)
	sampler, err := problem.Start(plan, m.Draws("sampler"))
	if err != nil {
		return policy.Running{}, err
	}
	kind := cmp.Or(s.kind, schedule.Named(plan.Scheduler), schedule.MaxAgeFirst)
	patience := schedule.Patience{Timeout: m.Feedback.Timeout, Silence: predict.Silence(m, &problem.System), Owner: m.Owner}
	return policy.Running{Controller: coordinator{problem.NewCoordinator(kind, sampler, patience, m.Draws("scheduler"))}}, nil
}

type coordinator struct{ *multi.Coordinator }

func (c coordinator) Next(f policy.Feedback) (policy.Turn, error) {
	wait := 0.0
	switch f.Outcome {
	case policy.Acked:
		wait = c.Delivered(f.Now, f.Sampled, f.Delay)
	case policy.Nacked:
		wait = c.Erased(f.Now, f.Delay)
	case policy.TimedOut:
		wait = c.TimedOut(f.Now)
	default:
		c.Begin(f.Now)
	}
	return policy.Turn{Source: c.Source, Wait: wait}, nil
}

// Package waiting holds the samplers that keep one update in flight, and wait by
// a rule after its feedback. With many sources, each works under a scheduler.
package waiting

import (
	"context"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/single"
)

// ruleChooser is a sampler: a policy that waits by a rule after each feedback. It
// chooses the rule for one source, and may add what only it knows to the prediction.
type ruleChooser func(*oneSource, *summary.Prediction) (single.Rule, error)

// defineSampler is what a sampler's Kind.Read returns, given its side for many
// sources and its side for one.
func defineSampler(entry *spec.Map, m *model.Model, shared solveShared, choose ruleChooser) policy.Method {
	policy.RequireSamplingAtWill(entry, m)
	if kind := readScheduler(entry.Get("scheduler"), m); len(m.Sources) > 1 {
		return policy.Define(sharing{key: entry.Key(), kind: kind, solveWith: shared})
	}
	return policy.Define(choose)
}

// optionalTime reads a time that is solved for if it is left out.
func optionalTime(v spec.Value) (t float64, given bool) {
	if !v.Given() {
		return 0, false
	}
	return v.Time(spec.Between(0, 1e12)), true
}

func (choose ruleChooser) Solve(ctx context.Context, problem *policy.Problem) (single.Rule, summary.Prediction, error) {
	var p summary.Prediction
	problem.Declare(policy.Coverage{Values: predict.OneSourceCovers})
	source, err := policy.Once(problem, "one source", func() (*oneSource, error) { return newOneSource(ctx, problem) })
	if err != nil {
		return single.Rule{}, p, err
	}
	rule, err := choose(source, &p)
	if p.Heuristic || rule.Governed { // its waits were solved for
		rule = source.governed(rule)
	}
	if err == nil {
		err = source.predict(rule, &p)
	}
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	return rule, p, err
}

func (ruleChooser) Start(m *model.Model, rule single.Rule) (policy.Running, error) {
	if err := rule.Validate(); err != nil {
		return policy.Running{}, err
	}
	w := &waiter{rule: rule, maxWait: m.MaxWait(), draws: m.Draws("wait")}
	if rule.Governed {
		w.governor = &schedule.Governor{Account: schedule.Account{Period: 1 / m.MaxRate()}, MaxWait: w.maxWait, Slotted: m.Slotted}
	}
	return policy.Running{Controller: w}, nil
}

// waiter follows a waiting rule.
type waiter struct {
	rule     single.Rule
	maxWait  float64
	draws    random.Stream
	governor *schedule.Governor // nil if the rule needs none
}

func (w *waiter) Next(f policy.Feedback) (policy.Turn, error) {
	wait := w.rule.Retry
	switch f.Outcome {
	case policy.Nothing:
		return policy.Turn{}, nil
	case policy.Acked:
		wait = w.rule.After(f.Delay, f.Now-f.Sampled, w.maxWait, w.draws.Chance(f.Seq, w.rule.Mix))
	}
	if w.governor != nil {
		wait = w.governor.Lengthen(f.Now, wait, f.Outcome == policy.Acked)
	}
	return policy.Turn{Wait: wait}, nil
}

package experiment

import (
	"context"
	"fmt"
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/meter"
	"github.com/aoilab/aoilab/internal/run/sim"
)

// starter returns what starts a solved policy.
func (e *Experiment) starter(index int) func(*model.Model) (policy.Running, error) {
	return func(m *model.Model) (policy.Running, error) {
		return e.Scenario.Policies[index].Start(m, e.Plans[index])
	}
}

// scratchResult is for a twin that only serves another result.
func scratchResult(objective string) *summary.Result {
	return &summary.Result{Objective: objective, Prediction: summary.Prediction{Status: summary.OK, Metrics: summary.Metrics{}}}
}

// runTwin starts a policy, and writes its twin into r.
func runTwin(ctx context.Context, leg role.Leg, start func(*model.Model) (policy.Running, error), r *summary.Result, o sim.Options) error {
	running, err := start(leg.Model)
	if err != nil {
		return fmt.Errorf("it could not start: %w", err)
	}
	if running.Stop != nil {
		defer running.Stop()
	}
	if err := sim.Run(ctx, leg, running, r, o); err != nil {
		return err
	}
	if running.State != nil {
		r.Learnt = running.State()
	}
	return nil
}

// The numbers of other seeds for a short twin, and for a long one whose batches cannot tell its winner.
const otherSeeds, fewOtherSeeds = 8, 3

// replicate finds the noise of the twins on a link that follows the clock. Batches of such
// a run differ by design, so it takes whole runs under other seeds to tell chance from effect.
func (e *Experiment) replicate(ctx context.Context, progress Progress) {
	results := e.Summary.Results
	var updates uint64
	for i := range results {
		if results[i].Twin != nil {
			updates += results[i].Twin.Sent + uint64(len(e.Scenario.Sources))
		}
	}
	runsAProgram := slices.ContainsFunc(results, func(r summary.Result) bool { return r.Kind == "exec" })
	if !e.Scenario.FollowsClock() || runsAProgram {
		return
	}
	seeds := otherSeeds
	if updates > meter.ShortTwin {
		if !e.isUndecided() {
			return
		}
		seeds = fewOtherSeeds
	}
	for i := range results {
		r := &results[i]
		if r.Status != summary.OK || r.Metrics.Get(r.Objective).Simulated == nil {
			continue
		}
		progress.tell("simulating "+r.Policy+" under other seeds", -1)
		if values := e.underOtherSeeds(ctx, i, seeds); values != nil {
			r.Twin.Noise = compare.OverSeeds(e.Scenario.Seed, values, 1)
		}
	}
}

// isUndecided reports whether the leader so far ties with a policy whose value is not its own.
func (e *Experiment) isUndecided() bool {
	e.Summary.Conclude()
	return slices.ContainsFunc(e.Summary.Comparison.Level(), func(s compare.Standing) bool { return !s.IsSlight() })
}

// underOtherSeeds returns a policy's objective in its own twin and then in the others, or nil if one has none.
func (e *Experiment) underOtherSeeds(ctx context.Context, index, seeds int) []float64 {
	own := &e.Summary.Results[index]
	values := []float64{*own.Metrics.Get(own.Objective).Simulated}
	m, leg := *e.Scenario.Model, e.Scenario.Leg(index)
	leg.Model = &m
	for range seeds {
		m.Seed++
		r := scratchResult(own.Objective)
		err := runTwin(ctx, leg, e.starter(index), r, sim.Options{MaxRate: MaxTwinRate})
		value := r.Metrics.Get(r.Objective).Simulated
		if err != nil || value == nil {
			return nil
		}
		values = append(values, *value)
	}
	return values
}

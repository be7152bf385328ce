package experiment

import (
	"context"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/run/sim"
)

// trialTurns is about the length of a trial.
const trialTurns = 30_000

// trial returns the function of policy.Problem.Twin for a model.
func trial(of *model.Model) func(context.Context, func(*model.Model) (policy.Running, error)) float64 {
	return func(ctx context.Context, start func(*model.Model) (policy.Running, error)) float64 {
		m := *of
		turn := max(m.UpdateDelay().Quantile(0.5)+m.FeedbackDelay().Quantile(0.5), m.UpdateDelay().Mean(), 1/m.MaxRate())
		m.Seed, m.Processes = 0, 1
		m.Duration = math.Ceil(min(turn*float64(trialTurns+100*len(m.Sources)), m.Unit.Count(10*365*24*time.Hour)))
		m.Warmup = math.Floor(m.Duration / 20)
		r := scratchResult(summary.Penalty)
		err := runTwin(ctx, role.Leg{Model: &m, Kind: &policy.Kind{}}, start, r, sim.Options{MaxRate: 20 / m.Unit.Duration(turn).Seconds()})
		penalty, rate := r.Metrics.Get(summary.Penalty).Simulated, r.Metrics.Get(summary.Rate).Simulated
		if err != nil || penalty == nil || rate == nil || *rate > 1.002*m.MaxRate() || r.Status == summary.Unstable {
			return math.Inf(1)
		}
		return *penalty
	}
}

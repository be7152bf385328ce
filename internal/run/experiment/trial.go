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

const (
	// trialTurns is about the length of a trial.
	trialTurns       = 30_000
	mostTriedSources = 1000
	// A link that changes is tried for its own duration under some seeds, or for a shorter one if that is too long.
	mostTrialSeeds, longestTrial = 16, 4 * trialTurns
)

// trial returns the function of policy.Problem.Twin for a model, or nil if that would take too long.
func trial(of *model.Model) policy.Twin {
	m, seeds := *of, 1
	m.Processes = 1
	turn := m.UsualTurn()
	wanted := turn * float64(trialTurns+100*len(m.Sources))
	if m.Changes() {
		if excess := m.Duration / (longestTrial * turn); excess > 1 {
			m.Shorten(excess)
		}
		seeds = int(min(math.Ceil(wanted/m.Duration), mostTrialSeeds))
	} else {
		m.Duration = math.Ceil(min(wanted, m.Unit.Count(10*365*24*time.Hour)))
		m.Warmup = math.Floor(m.Duration / 20)
	}
	if len(m.Sources) > mostTriedSources || m.DownForGood() < m.Duration {
		return nil
	}
	return func(ctx context.Context, start func(*model.Model) (policy.Running, error)) float64 {
		total := 0.0
		for seed := 0; seed < seeds && !math.IsInf(total, 1); seed++ {
			m.Seed = uint64(seed)
			total += tryOnce(ctx, &m, start, 20/m.Unit.Duration(turn).Seconds())
		}
		return total / float64(seeds)
	}
}

func tryOnce(ctx context.Context, m *model.Model, start func(*model.Model) (policy.Running, error), mostPerSecond float64) float64 {
	r := scratchResult(summary.Penalty)
	err := runTwin(ctx, role.Leg{Model: m, Kind: &policy.Kind{}}, start, r, sim.Options{MaxRate: mostPerSecond})
	penalty, rate := r.Metrics.Get(summary.Penalty).Simulated, r.Metrics.Get(summary.Rate).Simulated
	if err != nil || penalty == nil || rate == nil || r.Status != summary.OK {
		return math.Inf(1)
	}
	if edge := 2 / float64(r.Twin.Sent); *rate > (1+max(0.002, edge))*m.MaxRate() {
		return math.Inf(1)
	}
	return *penalty
}

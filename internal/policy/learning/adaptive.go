// Package learning holds the policies that need no model, as they adapt to what they see.
package learning

import (
	"context"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/learning/learn"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Adaptive is the kind adaptive.
var Adaptive = policy.Kind{
	Name: "adaptive",
	Keys: "memory",
	Help: "learn the best water level from the delays that it sees",
	Read: func(entry *spec.Map, m *model.Model) policy.Method {
		policy.RequireSamplingAtWill(entry, m)
		if len(m.Sources) > 1 {
			entry.Fail("adaptive serves one source, and this scenario has %d; use acp+, or a sampler such as water-filling", len(m.Sources))
		}
		return policy.Define(adaptive{memory: entry.Get("memory").Or("100000").Int(10, 1e9)})
	},
}

type adaptive struct{ memory int }

func (adaptive) Solve(_ context.Context, p *policy.Problem) (struct{}, summary.Prediction, error) {
	prediction, err := predict.WithoutTheory(p.Model, policy.Turns,
		"After each ACK, wait until the age reaches a level that is learnt from the delays so far. After a loss, send at once.",
		"It learns as it runs, so it has no theory value.")
	if slowest := p.Channel.Delay.Mean() + p.Feedback.Delay.Mean() + p.MaxWait(); p.Within(predict.OneSourceCovers) && !p.Model.Has(model.SilentErasures) && slowest < 1/p.MaxRate() {
		prediction.BreakLimit("Even with the longest wait it sends at the rate %.4g, above the limit of %g.", 1/slowest, p.MaxRate())
	}
	return struct{}{}, prediction, err
}

func (a adaptive) Start(m *model.Model, _ struct{}) (policy.Running, error) {
	c := &adaptiveController{learner: learn.New(learn.Config{
		Penalty: m.Sources[0].Penalty, Slotted: m.Slotted,
		MaxWait: m.Limits.MaxWait, Period: 1 / m.MaxRate(), Memory: a.memory,
	})}
	return policy.Running{Controller: c, State: func() map[string]float64 {
		return map[string]float64{"level": c.learner.Level(), "changes": float64(c.learner.Changes())}
	}}, nil
}

type adaptiveController struct {
	learner *learn.Learner
	tries   int
}

func (c *adaptiveController) Next(f policy.Feedback) (policy.Turn, error) {
	if f.Outcome != policy.Nothing {
		c.tries++
	}
	if f.Outcome != policy.Acked {
		return policy.Turn{}, nil
	}
	delivery := learn.Delivery{Sampled: f.Sampled, Delivered: min(f.Sampled+max(f.Delay, 0), f.Now), Acked: f.Now, Tries: c.tries}
	c.tries = 0
	return policy.Turn{Wait: c.learner.Wait(delivery)}, nil
}

package slotted

import (
	"context"
	"math"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
	"github.com/aoilab/aoilab/internal/theory/cost"
)

// DPP is the kind dpp.
var DPP = policy.Kind{
	Name:  "dpp",
	Keys:  "v",
	Help:  "drift plus penalty: weigh each source's debt against its age limit with v times the cost",
	Style: policy.Slots, Objective: summary.Cost, InitialAge: cost.InitialAge, VirtualQueues: true,
	Read: func(entry *spec.Map, m *model.Model) policy.Method {
		needCostModel(entry, m)
		return policy.Define(dpp{entry.Get("v").Or("800").Float(spec.Between(0, 1e15))})
	},
}

// dpp is the drift-plus-penalty policy of Fountoulakis and others, equations 14 and 20.
type dpp struct {
	weight float64 // of the cost (V)
}

func (d dpp) Solve(ctx context.Context, problem *policy.Problem) (struct{}, summary.Prediction, error) {
	c := cost.New(problem.Model)
	p := newSlotPrediction(problem, "Keep a virtual queue for each source: X' = max(X - max_age, 0) + age'. In each slot, make the transmission "+
		"with the greatest X · (chance of delivery) · (fall in the next age) - v · cost, and stay idle unless that is positive.")
	p.Parameters, p.Heuristic = map[string]float64{"v": d.weight}, true
	p.note("There is no theory value, because the virtual queues have no closed form.")
	d.noteGap(c, p)
	d.checkWarmup(c, p)
	err := boundCost(ctx, problem, c, p)
	return struct{}{}, p.Prediction, err
}

// noteGap gives the paper's Theorem 3, with the constant B of its drift bound.
func (d dpp) noteGap(c *cost.Model, p *slotPrediction) {
	b := 0.0
	for _, u := range c.Users {
		if u.MaxAge > 0 {
			b += (float64(c.Cap)*float64(c.Cap) + u.MaxAge*u.MaxAge) / 2
		}
	}
	if p.Parameters["b"] = b; d.weight > 0 {
		p.Parameters["b_over_v"] = b / d.weight
	}
	if d.weight > 0 && p.model.Within(slotCovers) {
		p.note("In the long run its cost is at most B/V = %.4g above the optimum, by Theorem 3 of Fountoulakis and others.", b/d.weight)
	}
}

// checkWarmup marks the policy if its queues still fill in a part of the counted
// slots that matters. What a queue gains there, its source's age has in excess.
func (d dpp) checkWarmup(c *cost.Model, p *slotPrediction) {
	m, need := p.model, 0.0
	for _, u := range c.Users {
		slots, level := c.WarmUp(u, d.weight)
		if m.Warmup < slots && level*(1-m.Warmup/slots) > slotsApart*u.MaxAge*(m.Duration-m.Warmup) {
			need = max(need, slots)
		}
	}
	if need > 0 {
		p.Status = summary.BreaksLimit
		scale := math.Pow(10, max(0, math.Floor(math.Log10(need))-1))
		p.note("With v = %g the virtual queues take about %.0f slots to fill, and warmup is %.0f, so the ages will be too high and the cost too low. Raise warmup and duration, or lower v.",
			d.weight, math.Ceil(need/scale)*scale, m.Warmup)
	}
}

func (d dpp) Start(m *model.Model, _ struct{}) (policy.Running, error) {
	return runSlots(m, cost.InitialAge, &virtualQueues{cost.New(m), d.weight, make([]float64, len(m.Sources))}), nil
}

type virtualQueues struct {
	*cost.Model
	weight float64
	queues []float64 // by source (X)
}

func (q *virtualQueues) count(v *slotView, _ policy.Turn) {
	for k, u := range q.Users {
		if u.MaxAge > 0 {
			q.queues[k] = max(q.queues[k]-u.MaxAge, 0) + float64(v.age(k))
		}
	}
}

func (q *virtualQueues) decide(v *slotView) policy.Turn {
	turn, best := idleSlot, 0.0
	for k, u := range q.Users {
		s := v.state(k)
		next, worth := min(s.Age+1, q.Cap), q.queues[k]*u.Success
		if gain := worth*float64(next-1) - q.weight*q.Prices.Fresh; gain > best {
			turn, best = policy.Turn{Source: k}, gain
		}
		if gain := worth*float64(next-s.Buffer-1) - q.weight*q.Prices.Cached; s.Buffer != cmdp.Empty && gain > best {
			turn, best = policy.Turn{Source: k, Cached: true}, gain
		}
	}
	return turn
}

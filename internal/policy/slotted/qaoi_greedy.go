package slotted

import (
	"context"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/query"
)

// QAoIGreedy is the kind qaoi-greedy.
var QAoIGreedy = policy.Kind{
	Name:  "qaoi-greedy",
	Help:  "serve the most urgent source whenever the budgets allow",
	Style: policy.Slots, Objective: summary.QAoI, InitialAge: query.InitialAge,
	Read: func(entry *spec.Map, m *model.Model) policy.Method {
		needQueryModel(entry, m)
		return policy.Define(qaoiGreedy{})
	},
}

// qaoiGreedy is the baseline of Zakeri and others, section V.
type qaoiGreedy struct{}

func (qaoiGreedy) Solve(ctx context.Context, problem *policy.Problem) (struct{}, summary.Prediction, error) {
	p := newSlotPrediction(problem, "While the discounted mean of the transmissions so far is within its budget, serve the most urgent source, "+
		"and on a tie the lowest. Sample afresh while the samples are within theirs; otherwise send the buffered packet. "+urgencyRule)
	p.Heuristic = true
	p.note("There is no theory value, because the decisions depend on the whole history.")
	var err error
	if d := query.New(problem.Model).Decouple(); d.Fits() {
		_, err = relaxQuery(ctx, problem, d, p)
	}
	return struct{}{}, p.Prediction, err
}

func (qaoiGreedy) Start(m *model.Model, _ struct{}) (policy.Running, error) {
	return runSlots(m, query.InitialAge, &greedySpender{Model: query.New(m)}), nil
}

// greedySpender keeps, for each budget, the discounted sum of use less budget.
// That is positive exactly when the discounted mean is past the budget. It is
// kept in units of the current slot's weight, which would otherwise underflow.
type greedySpender struct {
	*query.Model
	transmissionDebt, sampleDebt float64
}

func (g *greedySpender) count(_ *slotView, turn policy.Turn) {
	if !turn.Idle {
		if g.transmissionDebt++; !turn.Cached {
			g.sampleDebt++
		}
	}
	g.transmissionDebt = (g.transmissionDebt - g.Transmissions) / g.Discount
	g.sampleDebt = (g.sampleDebt - g.Samples) / g.Discount
}

func (g *greedySpender) decide(v *slotView) policy.Turn {
	if g.transmissionDebt > 0 {
		return idleSlot
	}
	turn, highest := policy.Turn{}, -1.0
	for k, s := range g.Sources {
		if urgency := s.Urgency(v.queries.On[k], v.buffer(k), v.age(k)); urgency > highest {
			turn.Source, highest = k, urgency
		}
	}
	arrives := g.Sources[turn.Source].Arrival > 0
	if turn.Cached = arrives || g.sampleDebt > 0; turn.Cached && !arrives && !v.sources[turn.Source].sampled {
		return idleSlot // it has nothing to send again
	}
	return turn
}

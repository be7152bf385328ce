package slotted

import (
	"context"
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/cost"
	"github.com/aoilab/aoilab/internal/theory/query"
)

// OwnKind returns the style and the objective under which a user's scheduler
// compares with the built-in ones for this model.
func OwnKind(m *model.Model) (k policy.Kind) {
	switch {
	case m.Costs != nil && slices.ContainsFunc(m.Sources, func(s model.Source) bool { return s.MaxAge > 0 }):
		k.Objective, k.InitialAge = summary.Cost, cost.InitialAge
	case m.Discount > 0 || slices.ContainsFunc(m.Sources, func(s model.Source) bool { return s.Query != nil || s.Arrival > 0 }):
		k.Objective, k.InitialAge = summary.QAoI, query.InitialAge
	}
	if k.Objective != "" && m.Channel.Delay.Quantile(1) == 1 && m.Feedback.Delay.Quantile(1) == 0 {
		k.Style = policy.Slots
	}
	return k
}

// PredictOwn gives such a scheduler of the style Slots the model's limits, and its bound if there is one.
func PredictOwn(ctx context.Context, problem *policy.Problem, objective, rule string) (_ summary.Prediction, err error) {
	m := problem.Model
	p := newSlotPrediction(problem, rule)
	p.note("A program of your own has no theory value.")
	switch {
	case m.AgeCap == 0:
	case objective == summary.Cost:
		err = boundCost(ctx, problem, cost.New(m), p)
	case m.Discount > 0 && query.New(m).Decouple().Fits():
		_, err = relaxQuery(ctx, problem, query.New(m).Decouple(), p)
	}
	return p.Prediction, err
}

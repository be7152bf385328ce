package policy

import (
	"context"

	"github.com/aoilab/aoilab/internal/model"
)

// Twin simulates a policy of the style Turns on the model's link, on draws that do not
// depend on the seed: for long enough to compare policies, or on a link that changes for
// the duration. It returns the mean penalty, or +Inf if the policy fails or breaks a limit.
type Twin func(context.Context, func(*model.Model) (Running, error)) float64

// Problem is a model being solved. Its policies are solved one after another,
// and share the work that they have in common.
type Problem struct {
	*model.Model
	// Progress hears how a long solve is going, in a few words. It is never nil.
	Progress func(state string)

	// Twin is nil if it would take too long.
	Twin Twin

	solved   map[string]any
	coverage *Coverage // of the policy that is being solved
}

// NewProblem returns the problem of a model. progress may be nil.
func NewProblem(m *model.Model, progress func(state string)) *Problem {
	if progress == nil {
		progress = func(string) {}
	}
	return &Problem{Model: m, Progress: progress, solved: map[string]any{}}
}

// Once computes the value of that name the first time that it is asked for.
func Once[T any](p *Problem, name string, compute func() (T, error)) (T, error) {
	if value, ok := p.solved[name].(T); ok {
		return value, nil
	}
	value, err := compute()
	if err == nil {
		p.solved[name] = value
	}
	return value, err
}

// Has reports whether Once has computed the value of that name.
func (p *Problem) Has(name string) bool {
	_, ok := p.solved[name]
	return ok
}

package cost

import (
	"context"
	"errors"
	"slices"

	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

// Limits on the size of the relaxed problem.
const (
	maxRelaxedClasses = 40
	maxRelaxedStates  = 2_000_000
)

func (u User) dynamics() cmdp.Source {
	return cmdp.Source{Success: u.Success, Query: cmdp.AlwaysQueried}
}

func (m *Model) dynamics() []cmdp.Source {
	sources := make([]cmdp.Source, len(m.Users))
	for k, u := range m.Users {
		sources[k] = u.dynamics()
	}
	return sources
}

// JointStates is the size of the joint problem; it may be +Inf.
func (m *Model) JointStates() float64 { return cmdp.States(m.Ages, m.dynamics()...) }

// JointFits reports whether the joint problem is within the solver's limits.
func (m *Model) JointFits() bool { return cmdp.Fits(m.Ages, m.dynamics()...) }

// Joint returns the system of all users, which must fit.
func (m *Model) Joint() *cmdp.System { return cmdp.NewSystem(m.Ages, m.dynamics()...) }

// Optimal solves the model exactly, on the joint system, with a price for each
// user's age. The error is an *Unreachable if no policy keeps the limits.
func (m *Model) Optimal(ctx context.Context, joint *cmdp.System, progress func(string)) (*cmdp.Solution, error) {
	return m.solve(ctx, cmdp.Problem{Parts: []cmdp.Part{m.part(joint, 1, m.Users...)}, Progress: progress})
}

// ErrTooLarge is the error for a model of which not even the relaxation can be solved.
var ErrTooLarge = errors.New("too many kinds of source, or too high an age cap")

// Relax solves the model with one transmission a slot on average, instead of
// in every slot. Its bound is one for the model, and limits that it finds
// *Unreachable are so in the model.
func (m *Model) Relax(ctx context.Context, progress func(string)) (*cmdp.Solution, error) {
	classes := cmdp.Classify(m.Users)
	if len(classes.Kinds) > maxRelaxedClasses || float64(len(classes.Kinds))*cmdp.States(m.Ages, m.Users[0].dynamics()) > maxRelaxedStates {
		return nil, ErrTooLarge
	}
	problem := cmdp.Problem{Budgets: []cmdp.Budget{{Of: cmdp.Transmissions, Max: 1}}, Progress: progress}
	for class, u := range classes.Kinds {
		problem.Parts = append(problem.Parts, m.part(cmdp.NewSystem(m.Ages, u.dynamics()), classes.Copies[class], u))
	}
	return m.solve(ctx, problem)
}

func (m *Model) part(system *cmdp.System, copies int, users ...User) cmdp.Part {
	part := cmdp.Part{System: system, Copies: copies, MaxAge: make([]float64, len(users))}
	for k, u := range users {
		part.Cost = append(part.Cost, m.Prices)
		if m.Limited(u) {
			part.MaxAge[k] = max(u.MaxAge, InitialAge)
		}
	}
	return part
}

// Unreachable is the error for age limits that no policy keeps.
type Unreachable struct {
	// Least holds, by user, the least limits in the same proportions that can
	// be kept; 0 where a user has no limit below the cap.
	Least []float64
}

func (*Unreachable) Error() string { return "no policy keeps the age limits" }

func (m *Model) solve(ctx context.Context, problem cmdp.Problem) (*cmdp.Solution, error) {
	problem.Discount = cmdp.Average
	solution, err := problem.Solve(ctx)
	stretch := 1.0
	if infeasible, ok := errors.AsType[*cmdp.Infeasible](err); ok {
		stretch = infeasible.Stretch
	} else if err != nil || !slices.ContainsFunc(m.Users, func(u User) bool { return m.Limited(u) && u.MaxAge < InitialAge }) {
		return solution, err
	}
	least := make([]float64, len(m.Users))
	for k, u := range m.Users {
		if m.Limited(u) {
			least[k] = min(stretch*max(u.MaxAge, InitialAge), float64(m.Cap))
		}
	}
	return nil, &Unreachable{least}
}

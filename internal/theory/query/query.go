// Package query is the model of Zakeri, Moltafet, Leinonen and Codreanu,
// "Query-Age-Optimal Scheduling under Sampling and Transmission Constraints":
// least discounted query age under budgets on transmissions and samples.
package query

import (
	"context"
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

// InitialAge is every source's age in slot 0.
const InitialAge = 0

// Source is a source with the weight of its query age.
type Source struct {
	cmdp.Source
	Weight float64
}

// Model is problem 3 of the paper, for any number of sources.
type Model struct {
	cmdp.Ages
	Sources  []Source
	Discount float64 // λ
	// The budgets, per slot. Transmissions is at most 1; Samples may be +Inf.
	Transmissions, Samples float64
}

// New returns the query model of a slotted model with an age cap and a discount.
func New(m *model.Model) *Model {
	q := &Model{
		Ages: cmdp.Ages{Initial: InitialAge, Cap: m.AgeCap}, Discount: m.Discount,
		Transmissions: min(1, m.Limits.Transmissions, m.Limits.MaxRate), Samples: m.Limits.Samples,
	}
	for _, s := range m.Sources {
		source := Source{cmdp.Source{Success: 1 - s.Erasure, Arrival: s.Arrival, Query: cmdp.AlwaysQueried}, s.Weight}
		if s.Query != nil {
			source.Query = *s.Query
		}
		q.Sources = append(q.Sources, source)
	}
	return q
}

func (m *Model) dynamics() []cmdp.Source {
	sources := make([]cmdp.Source, len(m.Sources))
	for k, s := range m.Sources {
		sources[k] = s.Source
	}
	return sources
}

// JointStates is the size of the joint problem; it may be +Inf.
func (m *Model) JointStates() float64 { return cmdp.States(m.Ages, m.dynamics()...) }

// JointFits reports whether the joint problem is within the solver's limits.
func (m *Model) JointFits() bool { return cmdp.Fits(m.Ages, m.dynamics()...) }

// Joint returns the system of all sources, which must fit.
func (m *Model) Joint() *cmdp.System { return cmdp.NewSystem(m.Ages, m.dynamics()...) }

// Optimal solves the linear program 7 on the joint system. Its one plan is the
// randomized policy of equation 8.
func (m *Model) Optimal(ctx context.Context, joint *cmdp.System, progress func(string)) (*cmdp.Solution, error) {
	part := cmdp.Part{System: joint, Copies: 1}
	for _, s := range m.Sources {
		part.Cost = append(part.Cost, cmdp.Rates{QueryAge: s.Weight})
	}
	return m.solve(ctx, []cmdp.Part{part}, progress)
}

func (m *Model) solve(ctx context.Context, parts []cmdp.Part, progress func(string)) (*cmdp.Solution, error) {
	problem := cmdp.Problem{
		Parts: parts, Discount: m.Discount, Progress: progress,
		Budgets: []cmdp.Budget{{Of: cmdp.Transmissions, Max: m.Transmissions}},
	}
	if !math.IsInf(m.Samples, 1) {
		problem.Budgets = append(problem.Budgets, cmdp.Budget{Of: cmdp.Samples, Max: m.Samples})
	}
	return problem.Solve(ctx)
}

// Urgency is h of equation 11: what a delivery would take off a queried age.
// buffer is the age of the last arrival, and is not read for a source that samples at will.
func (s Source) Urgency(queried bool, buffer, age int) float64 {
	if !queried {
		return 0
	}
	if s.Arrival > 0 {
		age -= buffer
	}
	return s.Weight * float64(age)
}

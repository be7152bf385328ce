// Package policy is the contract of the samplers and schedulers. Each is written
// once, in a file of its family's package with a line in the package kinds, and
// solve, sim and run all use it.
//
// A policy has two halves. Solving turns the model into a plan, which is plain
// data: it is computed once, stored with the run and handed to the source
// processes. Starting turns the plan into the state machine that decides.
package policy

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Style is how a policy drives the sources.
type Style uint8

// The styles of policy.
const (
	// Turns: a Controller in the lead process picks each update after the
	// feedback on the last one.
	Turns Style = iota
	// Slots: a Controller decides every slot, and each transmission takes one.
	// The monitor measures from slot 0.
	Slots
	// Paced: every source sends on its own, by a Pacer.
	Paced
)

// Kind is a family of policies, such as water-filling.
type Kind struct {
	Name  string
	Keys  string // its parameters, for the help text
	Help  string // one line
	Style Style
	// Objective names the metric that it minimizes; empty for the penalty.
	Objective string
	// InitialAge is the age in slot 0 under the Slots style.
	InitialAge int
	// VirtualQueues asks the monitor to measure each source's debt against its
	// age limit: X' = max(X - max_age, 0) + age'.
	VirtualQueues bool

	// Adapt, if set, returns the kind as it is for one entry of policies.
	Adapt func(Kind, *spec.Map, *model.Model) *Kind
	// Read reads the parameters, and refuses a model that the kind cannot serve.
	Read func(*spec.Map, *model.Model) Method
}

// Policy is one entry of a scenario's policies.
type Policy struct {
	*Kind
	Label     string // the user's, or made from the kind
	Transport model.Transport

	method Method
}

// Solution is a solved policy.
type Solution struct {
	summary.Prediction
	Plan json.RawMessage
}

// Read reads one entry of policies, which names one of kinds. The result is only valid if v has not failed.
func Read(v spec.Value, m *model.Model, kinds []*Kind) Policy {
	entry := v.Tagged("kind")
	names := make([]string, len(kinds))
	for i, kind := range kinds {
		names[i] = kind.Name
	}
	name := entry.Get("kind").Choice(names...)
	p := Policy{}
	if label := entry.Get("label"); label.Given() {
		p.Label = label.Text()
	}
	if transport := entry.Get("transport"); transport.Given() {
		p.Transport = model.ReadTransport(transport)
	}
	for _, kind := range kinds {
		if kind.Name == name && !v.Failed() {
			if p.Kind, p.method = kind, kind.Read(entry, m); kind.Adapt != nil {
				p.Kind = kind.Adapt(*kind, entry, m)
			}
		}
	}
	entry.Done()
	return p
}

// Solve computes the plan and the theory. An error of type *spec.Error means
// that the scenario has no answer; a policy that merely cannot keep the limits
// says so in its status. Of the theory, only what the solver has declared to
// cover the model is left.
func (p Policy) Solve(ctx context.Context, problem *Problem) (Solution, error) {
	problem.coverage = nil
	solution, err := p.method.Solve(ctx, problem)
	if own, ok := errors.AsType[ownFault](err); ok {
		err = own.error
		if bad, ok := errors.AsType[*spec.Error](err); ok {
			bad.Cause = fmt.Sprintf("under the policy %q, %s", cmp.Or(p.Label, p.Name), bad.Cause)
		}
	}
	if err != nil {
		qualify(problem.Model, problem.coverage, err)
		return solution, err
	}
	gate(problem.Model, problem.coverage, &solution.Prediction)
	showLimits(problem.Model, p.Style, &solution.Prediction)
	judgeLimits(&solution.Prediction)
	judgeLink(problem.Model, &solution.Prediction)
	solution.Notes = append(solution.Notes, p.unheeded(problem.Model)...)
	return solution, nil
}

// ownFault is a refusal that the scenario's other policies may not share.
type ownFault struct{ error }

// OwnFault marks a refusal as one that concerns this policy alone.
func OwnFault(err error) error { return ownFault{err} }

// Start returns the policy at the beginning of a run. The plan may come from
// another host, so it is checked and holds nothing but numbers and names.
func (p Policy) Start(m *model.Model, plan json.RawMessage) (Running, error) {
	return p.method.Start(m, plan)
}

// Definition is what a policy's file implements, with P the type of its plan.
type Definition[P any] interface {
	Solve(context.Context, *Problem) (P, summary.Prediction, error)
	Start(*model.Model, P) (Running, error)
}

// Method is a Definition whose plan is JSON.
type Method interface {
	Solve(context.Context, *Problem) (Solution, error)
	Start(*model.Model, json.RawMessage) (Running, error)
}

// Define turns a Definition into what Kind.Read returns.
func Define[P any](d Definition[P]) Method { return encoded[P]{d} }

type encoded[P any] struct{ definition Definition[P] }

func (e encoded[P]) Solve(ctx context.Context, problem *Problem) (Solution, error) {
	plan, prediction, err := e.definition.Solve(ctx, problem)
	if err != nil {
		return Solution{}, err
	}
	if prediction.Status == "" {
		prediction.Status = summary.OK
	}
	text, err := json.Marshal(plan)
	if err != nil {
		return Solution{}, fmt.Errorf("storing the solved policy: %w", err)
	}
	return Solution{Prediction: prediction, Plan: text}, nil
}

func (e encoded[P]) Start(m *model.Model, text json.RawMessage) (Running, error) {
	var plan P
	if err := json.Unmarshal(text, &plan); err != nil {
		return Running{}, fmt.Errorf("reading the solved policy: %w", err)
	}
	return e.definition.Start(m, plan)
}

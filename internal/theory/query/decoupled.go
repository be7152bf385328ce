package query

import (
	"cmp"
	"context"
	"slices"

	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

// Limits on the size of the decoupled problem.
const (
	MaxClasses         = 100       // kinds of source
	MaxDecoupledStates = 2_000_000 // over one source of each kind
)

// Decoupled is the model with a system of its own for each kind of source.
type Decoupled struct {
	*Model
	cmdp.Classes[Source]
}

// Decouple sorts the sources into their kinds.
func (m *Model) Decouple() Decoupled { return Decoupled{m, cmdp.Classify(m.Sources)} }

// States is the size of the decoupled problem, which must have at most MaxClasses.
func (d Decoupled) States() (states float64) {
	for _, kind := range d.Kinds {
		states += cmdp.States(d.Ages, kind.Source)
	}
	return states
}

// Fits reports whether the decoupled problem is within the limits.
func (d Decoupled) Fits() bool { return len(d.Kinds) <= MaxClasses && d.States() <= MaxDecoupledStates }

// Systems returns the system of each class.
func (d Decoupled) Systems() []*cmdp.System {
	systems := make([]*cmdp.System, len(d.Kinds))
	for class, kind := range d.Kinds {
		systems[class] = cmdp.NewSystem(d.Ages, kind.Source)
	}
	return systems
}

// Relax solves the linear program 9, in which the sources may send in the same
// slot. Its bound is one for the model, and it has a plan for each class.
func (d Decoupled) Relax(ctx context.Context, systems []*cmdp.System, progress func(string)) (*cmdp.Solution, error) {
	parts := make([]cmdp.Part, len(systems))
	for class, system := range systems {
		parts[class] = cmdp.Part{System: system, Copies: d.Copies[class], Cost: []cmdp.Rates{{QueryAge: d.Kinds[class].Weight}}}
	}
	return d.solve(ctx, parts, progress)
}

// Truncate returns the joint policy in which every source proposes by its
// class's policy, and the most urgent proposal is sent; the lowest source wins a tie.
func (d Decoupled) Truncate(joint *cmdp.System, systems []*cmdp.System, policies []*cmdp.Policy) *cmdp.Policy {
	type proposal struct {
		source  int
		urgency float64
		choices []cmdp.Choice
	}
	truncated, proposals := &cmdp.Policy{}, make([]proposal, len(d.Sources))
	var choices []cmdp.Choice
	for state := range joint.Len() {
		for k, class := range d.Of {
			s := joint.Of(state, k)
			proposals[k] = proposal{k, d.Sources[k].Urgency(s.Queried, s.Buffer, s.Age), policies[class].At(systems[class].Term(0, s))}
		}
		slices.SortStableFunc(proposals, func(a, b proposal) int { return cmp.Compare(b.urgency, a.urgency) })
		choices = choices[:0]
		free := 1.0 // the chance that no more urgent source proposes
		for _, p := range proposals {
			silent := 0.0
			for _, c := range p.choices {
				if c.Action == cmdp.Idle {
					silent = c.Probability
				} else if free > 0 {
					choices = append(choices, cmdp.Choice{Action: cmdp.Send(p.source, c.Action.Cached()), Probability: free * c.Probability})
				}
			}
			free *= silent
		}
		if free > 0 {
			choices = append(choices, cmdp.Choice{Action: cmdp.Idle, Probability: free})
		}
		truncated.Append(choices...)
	}
	return truncated
}

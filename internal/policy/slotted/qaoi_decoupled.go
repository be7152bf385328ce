package slotted

import (
	"context"
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
	"github.com/aoilab/aoilab/internal/theory/query"
)

// QAoIDecoupled is the kind qaoi-decoupled.
var QAoIDecoupled = policy.Kind{
	Name:  "qaoi-decoupled",
	Help:  "a table for each source, and the most urgent wins a clash; any number of sources",
	Style: policy.Slots, Objective: summary.QAoI, InitialAge: query.InitialAge,
	Read: func(entry *spec.Map, m *model.Model) policy.Method {
		if !needQueryModel(entry, m) {
			return nil
		}
		if d := query.New(m).Decouple(); len(d.Kinds) > query.MaxClasses {
			refuseKind(entry, "solves up to %d different kinds of source, not %d; make more of them alike, or use qaoi-greedy", query.MaxClasses, len(d.Kinds))
		} else if !d.Fits() {
			refuseKind(entry, "solves up to %d states over one source of each kind; age_cap %d gives %.3g; lower it, or use qaoi-greedy",
				query.MaxDecoupledStates, m.AgeCap, d.States())
		}
		return policy.Define(qaoiDecoupled{})
	},
}

// qaoiDecoupled is the low-complexity policy of Zakeri and others, equations 9 to 11.
type qaoiDecoupled struct{}

type qaoiDecoupledPlan struct {
	Legend string       `json:"legend"`
	Tables []classTable `json:"tables"`
}

// classTable serves one source and all that are like it. In its rules, each is source 0.
type classTable struct {
	FirstSource int        `json:"first_source"`
	Sources     int        `json:"sources"`
	Rules       cmdp.Table `json:"rules"`
	Shifts      []shift    `json:"shifts,omitempty"` // in place of Rules
}

const urgencyRule = "Urgency is weight · query flag · age, with the age of an arrived packet taken off."

// relaxQuery solves the decoupled problem, and enters its bound in a prediction.
func relaxQuery(ctx context.Context, problem *policy.Problem, d query.Decoupled, p *slotPrediction) (*cmdp.Solution, error) {
	solution, err := policy.Once(problem, "qaoi-relaxed", func() (*cmdp.Solution, error) { return d.Relax(ctx, d.Systems(), problem.Progress) })
	if err == nil {
		p.bound(summary.QAoI, solution, "sources may send in the same slot; discounted")
	}
	return solution, err
}

func (qaoiDecoupled) Solve(ctx context.Context, problem *policy.Problem) (qaoiDecoupledPlan, summary.Prediction, error) {
	d := query.New(problem.Model).Decouple()
	p := newSlotPrediction(problem, "In each slot, every source draws from its own solved table whether to propose a transmission. "+
		"The most urgent proposal is sent, and on a tie that of the lowest source. "+urgencyRule)
	p.Heuristic = len(d.Sources) > 1
	solution, err := relaxQuery(ctx, problem, d, p)
	if err != nil {
		return qaoiDecoupledPlan{}, summary.Prediction{}, err
	}
	p.solver(solution)
	p.Solver.Method += ", on the relaxed problem"
	plan := qaoiDecoupledPlan{cmdp.Legend + " A table serves its first source and all like it, each as source 0.", make([]classTable, len(d.Kinds))}
	systems, policies, inShifts := d.Systems(), make([]*cmdp.Policy, len(d.Kinds)), false
	for class, solved := range solution.Plans {
		table := classTable{Sources: d.Copies[class]}
		table.Rules, table.Shifts = storeShifts(systems[class], solved)
		plan.Tables[class], policies[class], inShifts = table, solved.Phases[0].Policy, inShifts || table.Shifts != nil
	}
	if inShifts {
		p.Rule += shiftsRule
	}
	for source := len(d.Of) - 1; source >= 0; source-- {
		plan.Tables[d.Of[source]].FirstSource = source
	}
	if !p.applies() {
		return plan, p.Prediction, nil
	}
	if inShifts && len(d.Sources) == 1 {
		p.predictDiscounted(solution.Plans[0], "discounted occupancy of the source's chain")
		return plan, p.Prediction, nil
	} else if inShifts {
		p.note("There is only a bound: the effect of clashes has no theory value where tables take turns.")
		return plan, p.Prediction, nil
	} else if !d.JointFits() || d.JointStates() > quickJointStates {
		p.note("There is only a bound: the effect of clashes has a theory value up to %d joint states.", quickJointStates)
		noteDrift(p, d, solution)
		return plan, p.Prediction, nil
	}
	joint := d.Joint()
	truncated := d.Truncate(joint, systems, policies)
	if usage := joint.Evaluate(ctx, truncated, d.Discount); usage != nil {
		p.predictDiscounted(cmdp.Plan{Usage: usage, LongRun: joint.Evaluate(ctx, truncated, cmdp.Average)},
			"discounted occupancy of the joint chain, clashes included")
	} else {
		p.note("There is only a bound: the joint chain mixes too slowly to compute the effect of clashes.")
	}
	return plan, p.Prediction, ctx.Err()
}

// noteDrift warns if the tables, clashes aside, give a run something else than their discounted query age.
func noteDrift(p *slotPrediction, d query.Decoupled, relaxed *cmdp.Solution) {
	longRun := 0.0
	for class, plan := range relaxed.Plans {
		if plan.LongRun == nil {
			return
		}
		longRun += float64(d.Copies[class]) * d.Kinds[class].Weight * plan.LongRun[0].QueryAge
	}
	if math.Abs(longRun-relaxed.Cost) > slotsApart*relaxed.Cost {
		p.note("The bound is discounted at %g. A run measures a time average, which for these tables is %.5g before clashes.", d.Discount, longRun)
	}
}

func (qaoiDecoupled) Start(m *model.Model, plan qaoiDecoupledPlan) (policy.Running, error) {
	d := query.New(m).Decouple()
	if len(plan.Tables) != len(d.Kinds) {
		return policy.Running{}, fmt.Errorf("the solved policy has %d tables, but the scenario has %d kinds of source", len(plan.Tables), len(d.Kinds))
	}
	rule := &proposals{Decoupled: d, systems: d.Systems(), draws: m.Draws("action")}
	for class, table := range plan.Tables {
		rules, err := loadShifts(rule.systems[class], table.Rules, table.Shifts)
		if err != nil {
			return policy.Running{}, fmt.Errorf("the solved policy does not fit the scenario: table %d: %w", class, err)
		}
		rule.policies = append(rule.policies, rules)
	}
	return runSlots(m, query.InitialAge, rule), nil
}

type proposals struct {
	query.Decoupled
	systems  []*cmdp.System // by class
	policies []rota
	draws    random.Stream
}

func (r *proposals) decide(v *slotView) policy.Turn {
	turn, highest := idleSlot, -1.0
	for k, class := range r.Of {
		s := v.state(k)
		action := r.policies[class].at(v.slot, k).Draw(r.systems[class].Term(0, s), r.draws.Uniform(uint64(v.slot)*uint64(len(r.Of))+uint64(k)))
		if urgency := r.Sources[k].Urgency(s.Queried, s.Buffer, s.Age); action != cmdp.Idle && urgency > highest {
			turn, highest = policy.Turn{Source: k, Cached: action.Cached()}, urgency
		}
	}
	return turn
}

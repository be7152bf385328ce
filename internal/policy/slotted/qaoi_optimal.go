package slotted

import (
	"context"
	"fmt"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
	"github.com/aoilab/aoilab/internal/theory/query"
)

// QAoIOptimal is the kind qaoi-optimal.
var QAoIOptimal = policy.Kind{
	Name:  "qaoi-optimal",
	Help:  "least query age within the budgets, from the joint state of a few sources",
	Style: policy.Slots, Objective: summary.QAoI, InitialAge: query.InitialAge,
	Read: func(entry *spec.Map, m *model.Model) policy.Method {
		if needQueryModel(entry, m) {
			if q := query.New(m); !q.JointFits() {
				refuseJoint(entry, m, q.JointStates(), "qaoi-decoupled, which takes any number of sources")
			}
		}
		return policy.Define(qaoiOptimal{})
	},
}

// qaoiOptimal is the randomized policy of Zakeri and others, equation 8.
type qaoiOptimal struct{}

type qaoiOptimalPlan struct {
	Legend string     `json:"legend"`
	Rules  cmdp.Table `json:"rules"`
	Shifts []shift    `json:"shifts,omitempty"` // in place of Rules
}

func (qaoiOptimal) Solve(ctx context.Context, problem *policy.Problem) (qaoiOptimalPlan, summary.Prediction, error) {
	q := query.New(problem.Model)
	joint := q.Joint()
	solution, err := policy.Once(problem, "qaoi-optimal", func() (*cmdp.Solution, error) { return q.Optimal(ctx, joint, problem.Progress) })
	if err != nil {
		return qaoiOptimalPlan{}, summary.Prediction{}, err
	}
	p := newSlotPrediction(problem, "In each slot, look up all sources' query flags, buffered packets and ages in the solved table, "+
		"and draw from it whether to stay idle, send a source's buffered packet, or sample and send.")
	p.solver(solution)
	p.bound(summary.QAoI, solution, "dual of the joint problem, discounted")
	if p.applies() {
		p.predictDiscounted(solution.Plans[0], "discounted occupancy of the joint chain")
	}
	plan := qaoiOptimalPlan{Legend: cmdp.Legend}
	if plan.Rules, plan.Shifts = storeShifts(joint, solution.Plans[0]); plan.Shifts != nil {
		p.Rule += shiftsRule
	}
	return plan, p.Prediction, nil
}

func (qaoiOptimal) Start(m *model.Model, plan qaoiOptimalPlan) (policy.Running, error) {
	joint := query.New(m).Joint()
	tables, err := loadShifts(joint, plan.Rules, plan.Shifts)
	if err != nil {
		return policy.Running{}, fmt.Errorf("the solved policy does not fit the scenario: %w", err)
	}
	return runSlots(m, query.InitialAge, &jointRota{jointTable{joint: joint, draws: m.Draws("action")}, tables}), nil
}

// jointTable is the rule of a policy on the joint system.
type jointTable struct {
	joint  *cmdp.System
	policy *cmdp.Policy
	draws  random.Stream
}

func (t *jointTable) decide(v *slotView) policy.Turn {
	return slotTurn(t.policy.Draw(v.joint(t.joint), t.draws.Uniform(uint64(v.slot))))
}

// jointRota is a jointTable whose tables take turns.
type jointRota struct {
	jointTable
	tables rota
}

func (r *jointRota) decide(v *slotView) policy.Turn {
	r.policy = r.tables.at(v.slot, 0)
	return r.jointTable.decide(v)
}

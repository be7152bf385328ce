package slotted

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
	"github.com/aoilab/aoilab/internal/theory/cost"
)

// CostOptimal is the kind cost-optimal.
var CostOptimal = policy.Kind{
	Name:  "cost-optimal",
	Help:  "least cost within the age limits, from the joint state of a few sources",
	Style: policy.Slots, Objective: summary.Cost, InitialAge: cost.InitialAge,
	Read: func(entry *spec.Map, m *model.Model) policy.Method {
		if needCostModel(entry, m) {
			if c := cost.New(m); !c.JointFits() {
				refuseJoint(entry, m, c.JointStates(), "dpp, which takes any number of sources and reports a bound")
			}
		}
		return policy.Define(costOptimal{})
	},
}

// costOptimal is the exact optimum of problem 13 of Fountoulakis and others.
type costOptimal struct{}

type costOptimalPlan struct {
	Legend string       `json:"legend"`
	Tables []phaseTable `json:"tables"`
}

// phaseTable is a table with its share of the slots, and the mean ages that it gives alone.
type phaseTable struct {
	Share float64    `json:"share"`
	Ages  []float64  `json:"mean_ages"`
	Rules cmdp.Table `json:"rules"`
}

func (costOptimal) Solve(ctx context.Context, problem *policy.Problem) (costOptimalPlan, summary.Prediction, error) {
	c := cost.New(problem.Model)
	problem.Declare(policy.Coverage{Bounds: slotCovers.With(onlyHarm...)})
	solution, err := leastCost(ctx, problem, c)
	if err != nil {
		return costOptimalPlan{}, summary.Prediction{}, err
	}
	solved := solution.Plans[0]
	p := newSlotPrediction(problem, "In each slot, look up all sources' cached packets and ages in the solved table, "+
		"and draw from it whether to stay idle, send a source's cached packet, or sample and send.")
	if len(solved.Phases) > 1 {
		p.Rule += fmt.Sprintf(" There are %d tables. In slot t, take the one that best offsets the errors of the mean ages so far, and keep it for √t slots, or age_cap if that is more.", len(solved.Phases))
	}
	p.solver(solution)
	p.bound(summary.Cost, solution, "dual of the joint problem")
	if p.applies() {
		p.predict(solved.Usage, solved.Usage, false, "steady state of the joint chain")
	}
	plan, joint := costOptimalPlan{Legend: cmdp.Legend}, c.Joint()
	for _, phase := range solved.Phases {
		table := phaseTable{Share: phase.Share, Rules: joint.Table(phase.Policy)}
		for _, u := range phase.Usage {
			table.Ages = append(table.Ages, u.Age)
		}
		plan.Tables = append(plan.Tables, table)
	}
	return plan, p.Prediction, nil
}

func (costOptimal) Start(m *model.Model, plan costOptimalPlan) (policy.Running, error) {
	rule := &alternation{
		jointTable: jointTable{joint: cost.New(m).Joint(), draws: m.Draws("action")},
		tables:     plan.Tables, targets: make([]float64, len(m.Sources)), debts: make([]float64, len(m.Sources)),
	}
	if len(plan.Tables) > cmdp.MaxSources+1 {
		return policy.Running{}, fmt.Errorf("the solved policy has %d tables; no optimum needs more than %d", len(plan.Tables), cmdp.MaxSources+1)
	}
	shares := 0.0
	for i, table := range plan.Tables {
		rules, err := rule.joint.Policy(table.Rules)
		if len(table.Ages) != len(m.Sources) || table.Share <= 0 || slices.Min(table.Ages) < 0 || slices.Max(table.Ages) > float64(m.AgeCap+1) {
			err = errors.New("it needs a positive share, and for each source a mean age within the cap")
		}
		if err != nil {
			return policy.Running{}, fmt.Errorf("the solved policy does not fit the scenario: table %d: %w", i, err)
		}
		rule.policies, shares = append(rule.policies, rules), shares+table.Share
		for k, age := range table.Ages {
			rule.targets[k] += table.Share * age
		}
	}
	if math.Abs(shares-1) > 1e-5 {
		return policy.Running{}, fmt.Errorf("the shares of the solved policy's tables sum to %g, not 1", shares)
	}
	return runSlots(m, cost.InitialAge, rule), nil
}

// alternation lets tables take turns so that the mean ages approach those of
// their mixture (Blackwell's rule). The turns grow, so that the cost of
// changing over vanishes, but more slowly than the run, so that the errors do too.
type alternation struct {
	jointTable
	tables   []phaseTable
	policies []*cmdp.Policy
	targets  []float64 // by source: the mixture's mean age
	debts    []float64 // by source: age less target, summed over the slots
	until    int64     // the end of the current table's turn
}

func (a *alternation) count(v *slotView, _ policy.Turn) {
	for k, target := range a.targets {
		a.debts[k] += float64(v.age(k)) - target
	}
}

func (a *alternation) decide(v *slotView) policy.Turn {
	if v.slot >= a.until {
		length := max(float64(v.Cap), math.Floor(math.Sqrt(float64(v.slot))))
		a.until = v.slot + int64(length)
		least := math.Inf(1)
		for i, table := range a.tables {
			distance := 0.0
			for k, age := range table.Ages {
				debt := a.debts[k] + length*(age-a.targets[k])
				distance += debt * debt
			}
			if distance < least {
				a.policy, least = a.policies[i], distance
			}
		}
	}
	return a.jointTable.decide(v)
}

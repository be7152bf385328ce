package slotted

import (
	"context"
	"fmt"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/model/search"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
	"github.com/aoilab/aoilab/internal/theory/cost"
)

// stationary is what the two stationary randomized policies of Fountoulakis and
// others share: each slot goes to a source at random, which then draws what to do.
type stationary struct {
	rule, method string
	// search returns a user's cheapest probabilities, if any keep its limit.
	search     func(context.Context, *cost.Model, cost.User) (cost.Probabilities, bool)
	parameters func(cost.Probabilities) map[string]float64
}

type stationaryPlan struct {
	// Groups has an entry for each entry of the scenario's sources.
	Groups []cost.Probabilities `json:"probabilities_by_group"`
}

// readGrid reads the step of the probabilities.
func readGrid(entry *spec.Map, finest float64) []float64 {
	step := entry.Get("step").Or("0.01").Float(spec.Between(finest, 1))
	if entry.Failed() {
		return nil
	}
	return cost.Grid(step)
}

func (s stationary) Solve(ctx context.Context, problem *policy.Problem) (stationaryPlan, summary.Prediction, error) {
	c := cost.New(problem.Model)
	p := newSlotPrediction(problem, "Give each slot to one source, all equally likely. "+s.rule)
	if err := boundCost(ctx, problem, c, p); err != nil {
		return stationaryPlan{}, summary.Prediction{}, err
	}
	classes := cmdp.Classify(c.Users)
	best, usages := make([]cost.Probabilities, len(classes.Kinds)), make([]cmdp.Usage, len(classes.Kinds))
	var plan stationaryPlan
	var usage []cmdp.Usage
	for i, class := range classes.Of {
		if u := c.Users[i]; usages[class].Age == 0 {
			problem.Progress(fmt.Sprintf("searching the grid, %d of %d", class+1, len(best)))
			var ok bool
			if best[class], ok = s.search(ctx, c, u); ctx.Err() != nil {
				return stationaryPlan{}, summary.Prediction{}, ctx.Err()
			} else if !ok {
				p.Status, p.Sources = summary.Infeasible, nil
				p.note("With 1/%d of the slots, source %d cannot meet its max_age of %g; the least that this policy can meet is %g.",
					len(c.Users), i, u.MaxAge, search.RoundUp(c.LeastRandomizedAge(u)))
				return stationaryPlan{}, p.Prediction, nil
			}
			usages[class] = c.Randomized(u, best[class])
			if int64(len(c.Users))*int64(c.Cap) > maxAgeShares {
				usages[class].Ages = nil
			}
		}
		if problem.Sources[i].Group == len(plan.Groups) {
			plan.Groups = append(plan.Groups, best[class])
		}
		usage = append(usage, usages[class])
		p.Sources[i].Parameters = s.parameters(best[class])
	}
	p.Parameters = s.overview(plan, len(best) == 1)
	p.Parameters["slot_share"] = 1 / float64(len(c.Users))
	if p.applies() {
		p.predict(usage, usage, false, s.method)
	}
	return plan, p.Prediction, nil
}

// overview returns the probabilities of all sources if they are alike, or else those of a few groups.
func (s stationary) overview(plan stationaryPlan, alike bool) map[string]float64 {
	const mostGroups = 6
	if alike {
		return s.parameters(plan.Groups[0])
	}
	all := map[string]float64{}
	for i, group := range plan.Groups[:min(len(plan.Groups), mostGroups)] {
		for name, value := range s.parameters(group) {
			all[fmt.Sprintf("sources.%d.%s", i, name)] = value
		}
	}
	return all
}

func (stationary) Start(m *model.Model, plan stationaryPlan) (policy.Running, error) {
	if groups := m.Sources[len(m.Sources)-1].Group + 1; len(plan.Groups) != groups {
		return policy.Running{}, fmt.Errorf("the solved policy has probabilities for %d groups of sources, but the scenario has %d", len(plan.Groups), groups)
	}
	for i, p := range plan.Groups {
		if min(p.Sample, p.Resample, p.Resend) < 0 || max(p.Sample, p.Resample+p.Resend) > 1+1e-9 {
			return policy.Running{}, fmt.Errorf("the solved policy's numbers for sources.%d are not probabilities", i)
		}
	}
	return runSlots(m, cost.InitialAge, &lottery{m.Sources, plan.Groups, m.Draws("scheduled"), m.Draws("action")}), nil
}

type lottery struct {
	sources         []model.Source
	groups          []cost.Probabilities
	winner, actions random.Stream
}

func (l *lottery) decide(v *slotView) policy.Turn {
	k := int(l.winner.Bits(uint64(v.slot)) % uint64(len(l.sources)))
	p, u := l.groups[l.sources[k].Group], l.actions.Uniform(uint64(v.slot))
	switch held := v.state(k).Buffer != cmdp.Empty; {
	case !held && u < p.Sample, held && u < p.Resample:
		return policy.Turn{Source: k}
	case held && u < p.Resample+p.Resend:
		return policy.Turn{Source: k, Cached: true}
	}
	return idleSlot
}

package multi

import (
	"cmp"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/model/search"
)

const (
	// mostTriedSources limits the search on the real link, whose trials grow with the sources.
	mostTriedSources = 100
	// worthChanging is the gain for which a rule from theory gives way to one from trials.
	worthChanging = 0.003
)

// improveOnTrial searches the simple samplers on the real link, and returns the best
// of them if that beats a contender which was solved for a simpler one.
func (p *Problem) improveOnTrial(solved *contender, kinds []*schedule.Kind, judge Judge) *contender {
	const mostSearched = 2 // schedulers
	try := func(kind *schedule.Kind, plan Plan) float64 {
		p.progress("simulating the link")
		return judge(kind, p.governedIfApproximate(plan))
	}
	// Sending at once may flood the link, so the schedulers are also tried with a wait.
	atOnce, gently := map[*schedule.Kind]float64{}, map[*schedule.Kind]float64{}
	for _, kind := range kinds {
		atOnce[kind] = try(kind, Plan{Rule: ConstantWait})
		gently[kind] = try(kind, Plan{Rule: ConstantWait, Value: p.allow(p.MeanTrip())})
	}
	slices.SortStableFunc(kinds, func(a, b *schedule.Kind) int {
		return cmp.Compare(min(atOnce[a], gently[a]), min(atOnce[b], gently[b]))
	})

	best, least := solved, try(solved.kind, solved.Plan)
	if !math.IsInf(least, 1) {
		least -= worthChanging * math.Abs(least)
	}
	turn := max(p.MeanTrip(), p.UsualTurn)
	for _, kind := range kinds[:min(len(kinds), mostSearched)] {
		for _, f := range []struct {
			rule  Rule
			reach float64
			round func(float64) float64
		}{{ConstantWait, min(4*turn, p.MaxWait), p.allow}, {WaterFilling, 2 * float64(p.sources+1) * turn, tidy}} {
			cost := func(x float64) float64 { return try(kind, Plan{Rule: f.rule, Value: x}) }
			found := search.Descend(cost, search.Point{Cost: atOnce[kind]}, f.reach, f.round)
			if found.Cost < least {
				best, least = p.describe(kind, Solution{Plan: Plan{Rule: f.rule, Value: found.At}}), found.Cost
				best.note("Its scheduler and its waits are the best that simulations of this link found.")
			}
		}
	}
	return best
}

// schedulersToTry lists those that optimal may choose from.
func (p *Problem) schedulersToTry() []*schedule.Kind {
	if p.equal() { // the others then serve in the same order as max-age-first
		return []*schedule.Kind{schedule.MaxAgeFirst, schedule.RoundRobin, schedule.Random}
	}
	kinds := slices.Clone(schedule.Kinds)
	if p.delaysDiffer() {
		kinds = append(kinds, schedule.WhittlePerTime)
	}
	return kinds
}

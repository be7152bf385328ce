package experiment

import (
	"context"
	"time"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/sim"
)

const (
	// restless is a confidence interval, as a part of the mean age, that growth would explain.
	restless = 0.12
	// A longer twin lasts so many times as long, and the age grows if it is then that much higher.
	stretch, growth = 8, 2
	// mostStretched limits the updates and the slots of a longer twin, to about a second of work.
	mostStretched = 3_000_000
)

// checkGrowth marks a policy whose age has no mean, where neither theory nor a steadily
// growing queue has shown that. If its twin is restless, longer twins decide.
func (e *Experiment) checkGrowth(ctx context.Context, index int, progress Progress) {
	r := &e.Summary.Results[index]
	age := r.Metrics.Get(summary.Age)
	isRestless := age.Simulated != nil && age.SimulatedCI95 != nil && *age.SimulatedCI95 > restless**age.Simulated
	if !isRestless || r.Status != summary.OK || age.Expected() != nil || r.Kind == "exec" || !mayGrow(e.Scenario.Model) {
		return
	}
	progress.tell("simulating "+r.Policy+" for longer", -1)
	m, leg := *e.Scenario.Model, e.Scenario.Leg(index)
	leg.Model = &m
	last, sent := *age.Simulated, r.Twin.Sent
	for range 2 {
		if !affordable(&m, sent) {
			break
		}
		m.Duration *= stretch
		longer := scratchResult(r.Objective)
		err := runTwin(ctx, leg, e.starter(index), longer, sim.Options{MaxRate: MaxTwinRate})
		later := longer.Metrics.Get(summary.Age).Simulated
		if err != nil || later == nil || *later < growth*last {
			return
		}
		last, sent = *later, longer.Twin.Sent
	}
	if m.Duration > e.Scenario.Duration {
		r.Mark(summary.Unstable, "Its age has no mean that a run can find: it grows with the duration, to %s in a twin that is %g times as long.",
			e.Summary.Time(last), m.Duration/e.Scenario.Duration)
		r.TooShort = nil
	}
}

// mayGrow reports whether a growing age would be a fault. A bounded penalty may leave a source
// unserved by design, and a timeline that goes on past the duration would be another scenario.
func mayGrow(m *model.Model) bool {
	for _, s := range m.Groups() {
		if g := penalty.GrowthOf(s.Penalty); g.Degree+g.Rate == 0 {
			return false
		}
	}
	return m.AgeCap == 0 && m.LastChange() < m.Duration
}

// affordable reports whether a twin that sent so many updates can be stretched.
func affordable(m *model.Model, sent uint64) bool {
	const longest = 15 * 365 * 24 * time.Hour
	work := float64(sent)
	if m.Has(model.RandomQueries, model.Penalties) { // queries and signals take steps of their own
		work = max(work, m.Duration*float64(len(m.Sources)))
	}
	return stretch*work <= mostStretched && stretch*m.Duration <= m.Unit.Count(longest)
}

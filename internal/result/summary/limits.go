package summary

import (
	"fmt"
	"math"
)

// CheckLimits marks a policy whose twin or real run is clearly past a limit.
// One that spends a budget exactly is a little past it in half of all runs,
// so the excess must be more than chance explains.
func (r *Result) CheckLimits(linkFollowsClock bool) {
	if r.Status != OK && r.Status != Unstable {
		return
	}
	for _, name := range Limited {
		m := r.Metrics.Get(name)
		if linkFollowsClock {
			m = r.withChanceAlone(m)
		}
		if r.markIfPast(m, Describe(name).InLimit()) {
			return
		}
	}
	for source, m := range r.Each(Age) {
		if linkFollowsClock {
			m = r.withChanceAlone(m)
		}
		if m.Limit != nil && r.markIfPast(m, fmt.Sprintf("mean age of source %d", source)) {
			return
		}
	}
}

// withChanceAlone narrows the intervals of a metric to what the number of updates leaves
// to chance. Where the link changes, the batches of a run differ by design too.
func (r *Result) withChanceAlone(m Metric) Metric {
	const spread = 3 // twice the standard deviation of one update's share, for a rough link
	if r.Updates == nil || m.Simulated == nil {
		return m
	}
	perSource := float64(*r.Updates) / float64(max(r.SourceCount(), 1))
	chance := spread * *m.Simulated / math.Sqrt(perSource)
	for _, interval := range []**float64{&m.SimulatedCI95, &m.CI95} {
		if *interval != nil && chance < **interval {
			*interval = &chance
		}
	}
	return m
}

func (r *Result) markIfPast(m Metric, what string) bool {
	if m.Limit == nil || m.Simulated == nil || m.Theory != nil && r.Status == Unstable { // its theory has said so
		return false
	}
	run, value, most := "twin", *m.Simulated, *m.Limit+r.allowance(m)
	if m.Measured != nil && m.CI95 != nil {
		run, value, most = "real run", *m.Measured, 1.02*max(*m.Limit, *m.Simulated)+2**m.CI95
	}
	if value > most {
		r.Mark(BreaksLimit, "In the %s, the %s comes to %s, past the limit of %g.", run, what, Number(value), *m.Limit)
	}
	return value > most
}

// allowance is how far past its limit chance can put a metric of the twin.
func (r *Result) allowance(m Metric) float64 {
	edge := 0.002 // the updates at the two ends of the window, as a part of all
	if r.Updates != nil {
		edge = max(edge, 2/float64(max(*r.Updates, 1)))
	}
	noise := m.SimulatedCI95
	if noise == nil && r.SourceCount() > 0 { // one of many sources has no interval of its own
		if all := r.Metrics.Get(Age).SimulatedCI95; all != nil {
			noise = new(2 * *all * math.Sqrt(float64(r.SourceCount())))
		}
	}
	// A discounted theory keeps a limit on average over runs, and vouches for none of them.
	vouched := m.Expected() != nil && *m.Expected() <= *m.Limit*(1+edge) && m.LongRun == nil
	switch objective := r.Metrics.Get(r.Objective); {
	case noise == nil, vouched && r.TooShort != nil && *m.Simulated < 1.5**m.Limit:
		return math.Inf(1)
	case vouched:
		return *m.Limit*(0.02+edge) + 3**noise
	case r.Objective == Cost && objective.Bound != nil && objective.Simulated != nil && objective.SimulatedCI95 != nil &&
		*objective.Simulated+2**objective.SimulatedCI95 < *objective.Bound*(1-edge):
		// No policy that keeps the limits is that cheap, so any excess is no chance.
		return 0
	case m.Theory != nil:
		return *m.Limit*(0.01+edge) + 2**noise
	}
	return *m.Limit*edge + 2**noise
}

// Mark gives a result a status, with a note that says why. A status that says
// more, such as unstable over breaks-limit, stands.
func (r *Result) Mark(status Status, format string, args ...any) {
	if r.Status == OK || r.Status == BreaksLimit && status == Unstable {
		r.Status = status
	}
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

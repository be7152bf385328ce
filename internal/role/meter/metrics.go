package meter

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/signal"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/stats"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
)

// combination is how the sources' values make the total.
type combination uint8

const (
	pooled   combination = iota // the ratio of the summed tallies
	averaged                    // the mean of the sources' ratios
	weighted                    // their sum, with the sources' weights
)

// metric is a ratio of two entries of a tally.
type metric struct {
	name  string
	total combination
	unit  string
	ratio func(t *totals) (sum, weight float64)
}

// metrics lists what this leg's model has. What counts the updates sent is multiplied by lag.
func (m *Meter) metrics(lag float64) []metric {
	list := []metric{
		{summary.Penalty, weighted, "", func(t *totals) (float64, float64) { return t.penalty, t.Time }},
		{summary.Age, averaged, "", func(t *totals) (float64, float64) { return t.Age, t.Time }},
		{summary.PeakAge, averaged, "", func(t *totals) (float64, float64) { return t.Peaks, t.Falls }},
		{summary.Rate, pooled, "", func(t *totals) (float64, float64) { return lag * t.sent, t.span }},
		{summary.Throughput, pooled, "", func(t *totals) (float64, float64) { return t.delivered, t.span }},
	}
	add := func(name string, total combination, unit string, ratio func(*totals) (float64, float64)) {
		list = append(list, metric{name, total, unit, ratio})
	}
	if g, alike := m.commonPenalty(); alike {
		if unit, ok := penalty.Utility(g); ok {
			add(summary.Utility, weighted, unit, func(t *totals) (float64, float64) { return -t.penalty, t.Time })
		}
		if m.sources[0].estimator != nil {
			add(summary.SignalError, averaged, signal.Unit(g), func(t *totals) (float64, float64) { return t.signalError, t.signalTime })
			add(summary.ExpectedError, averaged, signal.Unit(g), func(t *totals) (float64, float64) { return t.expectedError, t.signalTime })
		}
	}
	if m.Kind.Objective == summary.QAoI || hasQueries(m.Model) {
		add(summary.QAoI, weighted, "", func(t *totals) (float64, float64) { return t.qaoi, t.Time })
	}
	if m.Costs != nil {
		add(summary.Cost, pooled, "", func(t *totals) (float64, float64) { return lag * t.cost(m.Costs), t.span })
	}
	if m.Kind.Style == policy.Slots || min(m.Limits.Transmissions, m.Limits.Samples) <= 1 {
		add(summary.Transmissions, pooled, "", func(t *totals) (float64, float64) { return lag * t.sent, t.span })
		add(summary.Samples, pooled, "", func(t *totals) (float64, float64) { return lag * t.samples, t.span })
	}
	if m.Kind.Style == policy.Slots {
		add(summary.FreshShare, pooled, "", func(t *totals) (float64, float64) { return t.samples, t.sent })
		add(summary.CachedShare, pooled, "", func(t *totals) (float64, float64) { return t.sent - t.samples, t.sent })
	}
	if m.Kind.VirtualQueues {
		add(summary.VirtualQueue, averaged, "", func(t *totals) (float64, float64) { return t.virtualQueue, t.Time })
	}
	return list
}

// commonPenalty returns the first source's penalty, and whether all sources
// have one of its sort, so that their utilities and errors can be combined.
func (m *Meter) commonPenalty() (penalty.Penalty, bool) {
	first := m.Sources[0].Penalty
	unit, _ := penalty.Utility(first)
	for _, s := range m.Sources {
		if own, _ := penalty.Utility(s.Penalty); own != unit || signal.Unit(s.Penalty) != signal.Unit(first) {
			return first, false
		}
	}
	return first, true
}

func (k metric) of(t totals) float64 {
	sum, weight := k.ratio(&t)
	return sum / weight
}

// errors are those of the metric's batches, from cumulative snapshots.
func (k metric) errors(snapshots []totals) stats.Errors {
	cumulative := make([]stats.Batch, len(snapshots))
	for i := range snapshots {
		cumulative[i].Sum, cumulative[i].Weight = k.ratio(&snapshots[i])
	}
	return errorsOf(cumulative)
}

func errorsOf(cumulative []stats.Batch) stats.Errors {
	batches := make([]stats.Batch, len(cumulative))
	var last stats.Batch
	for i, c := range cumulative {
		batches[i], last = stats.Batch{Sum: c.Sum - last.Sum, Weight: c.Weight - last.Weight}, c
	}
	return stats.ErrorsOf(batches)
}

// overallErrors are those of the metric over all sources. A time average is
// over the same window for every source, so their tallies can be pooled. A mean
// of peaks is not: a source that seldom delivers counts as much as any other.
func (m *Meter) overallErrors(k metric) stats.Errors {
	count := float64(len(m.sources))
	if k.name != summary.PeakAge {
		e := k.errors(m.history.total)
		if k.total == weighted {
			floats.Scale(count, e)
		}
		return e
	}
	e := make(stats.Errors, len(m.history.total))
	for _, s := range m.history.strata {
		if s.sources > 0 {
			floats.AddScaled(e, s.sources/count, errorsOf(s.peaks))
		}
	}
	return e
}

// overall returns the metric over all sources. It is NaN if one of them lacks it,
// unless that one has only just begun to deliver.
func (m *Meter) overall(k metric) (value, halfWidth float64) {
	halfWidth = m.overallErrors(k).HalfWidth95()
	if k.total == pooled {
		return k.of(*m.history.last()), halfWidth
	}
	var mean tally.Mean
	for i := range m.sources {
		s := &m.sources[i]
		if s.omitted {
			continue
		}
		if k.total == weighted {
			mean.Add(s.weight * k.of(s.totals(m.span())))
		} else if s.Time > 0 || !s.Known() {
			mean.Add(k.of(s.totals(m.span())))
		}
	}
	if k.total == weighted {
		return mean.Sum(), halfWidth
	}
	return mean.OfAll(), halfWidth
}

// percentile is a quantile of the age; in slotted time, of the whole ages.
func (m *Meter) percentile(p float64) float64 {
	x := m.occupancy.Quantile(p)
	if p == 1 {
		x = m.occupancy.Highest()
	}
	if m.Slotted {
		x = m.clock.Capped(math.Ceil(x-1e-6) - 1)
	}
	return x
}

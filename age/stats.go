package age

import (
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// Stats are the figures of one source, or of all. A figure is 0 until there is
// something to measure. Over several sources, each source that has a figure
// counts equally, unless a field says otherwise.
type Stats struct {
	// Mean is the time average of the age.
	Mean time.Duration
	// Peak is the mean peak age: the average of the age just before a newer update arrives.
	Peak time.Duration
	// Max is the highest age that any source reached.
	Max time.Duration
	// Current is the age at the end of the measurement, of the stalest source.
	Current time.Duration
	// Span is the measured time, of the source that was measured longest.
	Span time.Duration
	// Updates counts the updates, and Stale those that were no newer than an earlier one.
	Updates, Stale uint64
	// Penalties has the time average of each penalty, in the order of the options.
	Penalties []float64

	ages *tally.Occupancy
}

// Percentile returns the age that was not exceeded for p percent of the time,
// with p from 0 to 100. It is within 0.8% of the exact value. Over several
// sources, every measured moment of every source counts equally.
func (s Stats) Percentile(p float64) (time.Duration, error) {
	if !(p >= 0 && p <= 100) {
		return 0, fmt.Errorf("age: a percentile is from 0 to 100, not %g", p)
	}
	if s.ages == nil || s.Span == 0 {
		return 0, nil
	}
	// Rounding leaves crumbs of time in the buckets below the lowest age.
	return duration(s.ages.Quantile(max(p/100, 1e-9))), nil
}

// duration is 0 for a figure that is not known.
func duration(units float64) time.Duration {
	if math.IsNaN(units) {
		return 0
	}
	return time.Duration(math.Round(units * float64(unit)))
}

// opening returns the instant from which the sources count.
func (m *Meter) opening() timing.Instant {
	if m.startIsStale {
		m.start, m.startIsStale = tally.Start{}, false
		var unused tally.Occupancy
		for _, s := range m.sources {
			s.whole(&unused).Join(&m.start)
		}
	}
	return m.start.Opening(m.end)
}

func (m *Meter) summarize(names []string, from timing.Instant) Stats {
	s := Stats{ages: new(tally.Occupancy), Penalties: make([]float64, len(m.penalties))}
	var mean, peak tally.Mean
	penalties := make([]tally.Mean, len(m.penalties))
	for _, name := range names {
		s.ages.Merge(&m.sources[name].ages)
		stream := m.sources[name].whole(s.ages)
		r := stream.Read(from, m.end, s.ages)
		mean.Add(r.Mean())
		peak.Add(r.Peak())
		for i, cost := range r.Costs {
			penalties[i].Add(cost / r.Time)
		}
		s.Updates += stream.Updates
		s.Stale += stream.Stale
		s.Span = max(s.Span, duration(r.Time))
		s.Current = max(s.Current, duration(stream.At(m.end)))
		highest, _ := stream.Highest(m.end)
		s.Max = max(s.Max, highest)
	}
	s.Mean, s.Peak = duration(mean.OfKnown()), duration(peak.OfKnown())
	for i := 0; s.Span > 0 && i < len(penalties); i++ {
		s.Penalties[i] = penalties[i].OfKnown()
	}
	return s
}

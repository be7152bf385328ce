package meter

import (
	"time"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/stats"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// extras are a source's integrals and counts beside those of its age.
type extras struct {
	penalty, qaoi, virtualQueue            float64
	sent, samples, delivered               float64
	transit                                float64 // from sending to delivery, summed over the deliveries
	signalError, expectedError, signalTime float64
}

func (e *extras) cost(c *model.Costs) float64 {
	if c == nil {
		return 0
	}
	return c.Transmit*e.sent + c.Sample*e.samples
}

func (e *extras) addCounts(other *extras) {
	e.sent += other.sent
	e.samples += other.samples
	e.delivered += other.delivered
	e.transit += other.transit
}

// totals are those of one source, or of all, since the window opened.
type totals struct {
	tally.Sums
	extras
	span float64 // the window's length
}

func (s *gauge) totals(span float64) totals { return totals{s.Sums, s.extras, span} }

// add adds a source, whose penalty and query age count with its weight.
func (t *totals) add(s *gauge) {
	t.Add(s.Sums)
	t.addCounts(&s.extras)
	t.penalty += s.weight * s.penalty
	t.qaoi += s.weight * s.qaoi
	t.virtualQueue += s.virtualQueue
	t.signalError += s.signalError
	t.expectedError += s.expectedError
	t.signalTime += s.signalTime
}

const (
	snapshots   = 80 // when they run out, every other one goes
	fewSources  = 32 // up to here each source gets confidence intervals of its own
	manySources = 500
	mostStrata  = 1024
)

// history keeps the tallies at the ends of equal batches of time, for the
// confidence intervals. Batches double in length as the run goes on.
type history struct {
	width time.Duration
	next  timing.Instant
	total []totals
	each  [][]totals // by source, if they are few
	// strata hold the peaks of each source, or of those that are alike if there are many.
	strata []stratum
}

// stratum is some sources whose peaks come equally often.
type stratum struct {
	sources float64
	peaks   []stats.Batch // cumulative
	current stats.Batch
}

func newHistory(m *model.Model) history {
	// Short first batches give an interrupted run its intervals too, but every
	// batch's end costs a pass over the sources.
	batches := 4.0 * snapshots
	if len(m.Sources) > manySources {
		batches = snapshots / 2
	}
	h := history{width: max(1, m.Unit.Duration((m.Duration-m.Warmup)/batches)), next: timing.Never}
	if m.Slotted {
		h.width = time.Duration(m.Unit.Start(max(1, m.Unit.Slot(timing.Instant(h.width)))))
	}
	h.total = make([]totals, 0, snapshots)
	if n := len(m.Sources); n > 1 && n <= fewSources {
		for range n {
			h.each = append(h.each, make([]totals, 0, snapshots))
		}
	}
	h.strata = make([]stratum, min(len(m.Sources), mostStrata))
	for i := range m.Sources {
		s := &h.strata[stratumOf(m, i)]
		if s.sources++; s.peaks == nil {
			s.peaks = make([]stats.Batch, 0, snapshots)
		}
	}
	return h
}

func stratumOf(m *model.Model, source int) int {
	if len(m.Sources) <= mostStrata {
		return source
	}
	return m.Sources[source].Group % mostStrata
}

// last returns the totals at the end of the latest batch.
func (h *history) last() *totals { return &h.total[len(h.total)-1] }

func (h *history) restart(t timing.Instant) {
	h.next, h.total = t.Add(h.width), h.total[:0]
	for i := range h.each {
		h.each[i] = h.each[i][:0]
	}
	for i := range h.strata {
		h.strata[i].peaks = h.strata[i].peaks[:0]
	}
}

// record ends a batch. The sources are settled.
func (h *history) record(m *model.Model, sources []gauge, span float64) {
	total := totals{span: span}
	for i := range sources {
		total.add(&sources[i])
		s := &h.strata[stratumOf(m, i)].current
		s.Sum, s.Weight = s.Sum+sources[i].Peaks, s.Weight+sources[i].Falls
	}
	for i := range h.strata {
		if s := &h.strata[i]; s.sources > 0 {
			s.peaks, s.current = keep(s.peaks, s.current), stats.Batch{}
		}
	}
	if len(h.total) == snapshots-1 {
		h.width *= 2
	}
	h.next = h.next.Add(h.width)
	h.total = keep(h.total, total)
	for i := range h.each {
		h.each[i] = keep(h.each[i], sources[i].totals(span))
	}
}

// keep appends a snapshot, and halves a list that is full.
func keep[T any](list []T, t T) []T {
	if list = append(list, t); len(list) < snapshots {
		return list
	}
	return everyOther(list)
}

// everyOther halves a list of cumulative values in place.
func everyOther[T any](list []T) []T {
	for i := range len(list) / 2 {
		list[i] = list[2*i+1]
	}
	return list[:len(list)/2]
}

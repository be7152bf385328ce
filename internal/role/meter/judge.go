package meter

import (
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Judge marks what only a run can show: a mean that has no end, a duration too
// short for the intervals, and a broken limit. Close comes first, and r holds
// the run's packet counts. A real run meets the twin's draws, so the twin
// judges the duration for both.
func (m *Meter) Judge(r *summary.Result, c Column) {
	if m.markStarvation(r, c) || len(m.history.total) == 0 {
		return
	}
	stable := r.Status != summary.Unstable && !m.markGrowingQueue(r, c) && !m.markStarvedSource(r, c)
	if c == Simulated && stable {
		r.TooShort = m.shortfall(r)
	}
	before := r.Status
	r.CheckLimits(m.FollowsClock())
	if r.Status != before && m.Kind.VirtualQueues && rising(m.stretches(4, func(t *totals) (float64, float64) { return t.virtualQueue, t.Time })) {
		r.Notes = append(r.Notes, "Its virtual queues are still filling, so the ages are too high and the cost too low. Raise warmup and duration, or lower v.")
	}
}

// markStarvation marks a twin in which the link's queue dropped every update.
func (m *Meter) markStarvation(r *summary.Result, c Column) bool {
	const fewest = 20 // with fewer, it may be chance
	p := r.Packets
	if c != Simulated || p.Delivered > 0 || p.Dropped < fewest || m.FollowsClock() || !m.Channel.Ever(preempts) {
		return false
	}
	r.Status = summary.Infeasible
	r.Notes = append(r.Notes, fmt.Sprintf("In the twin none of its %d updates arrives: each is preempted by the next. Send less often.", p.Sent))
	return true
}

func preempts(c link.Config) bool { return c.Queue == link.Preempt }

// markGrowingQueue marks a run in which updates take ever longer to arrive. A
// stable queue near its capacity wanders too, but by no more than a few times
// the root of the number of packets, and not steadily.
func (m *Meter) markGrowingQueue(r *summary.Result, c Column) bool {
	const ratio = 2 // of the last delay to the first
	p := r.Packets
	if held := p.Sent - min(p.Sent, p.Delivered+p.Erased+p.Dropped); c == Simulated && p.Dropped > 0 && held >= link.MaxWaiting*99/100 &&
		m.Channel.Buffer >= link.MaxWaiting && len(m.sources) < link.MaxWaiting/2 {
		r.Mark(summary.Unstable, "In the %v the queue grows to its cap of %d packets, so the age has no mean.", c, link.MaxWaiting)
		return true
	}
	transit := func(t *totals) (float64, float64) { return t.transit, t.delivered }
	quarters, delivered := m.stretches(4, transit), m.history.last().delivered
	if !rising(quarters) || quarters[3] < ratio*quarters[0] || delivered < 4*float64(len(m.sources)) {
		return false
	}
	if m.mayBePassing(r) {
		return false
	}
	backlog := (quarters[3] - quarters[0]) * delivered / m.span() // its growth, by Little's law
	wandering := 3*math.Sqrt(delivered) + 10
	if expected := r.Metrics.Get(summary.Age).Expected(); expected != nil { // theory says that it is stable
		wandering = 2*wandering + 10**expected*delivered/m.span()
	}
	if backlog < wandering && (backlog < 5 || !rising(m.stretches(16, transit))) {
		return false
	}
	r.Mark(summary.Unstable, "In the %v a queue grows throughout: an update takes %s in the first quarter of the run and %s in the last. The age has no mean, and grows with the duration.",
		c, summary.TimeInUnits(quarters[0], m.Unit, m.Slotted), summary.TimeInUnits(quarters[3], m.Unit, m.Slotted))
	return true
}

// ShortTwin is the most updates of a twin that is cheap to run again, for longer or under other seeds.
const ShortTwin = 300_000

// mayBePassing reports whether a queue may owe its growth to settings of the link that
// end within the run. Longer twins then decide.
func (m *Meter) mayBePassing(r *summary.Result) bool {
	last := m.LastChange()
	return last > 0 && last < m.Duration && r.Packets.Sent <= ShortTwin && r.Kind != "exec"
}

// markStarvedSource marks a run in which a source with an unbounded penalty has
// stopped getting updates through, although theory knows of no mean.
func (m *Meter) markStarvedSource(r *summary.Result, c Column) bool {
	if c != Simulated || r.Objective != summary.Penalty || r.Metrics.Get(r.Objective).Theory != nil {
		return false
	}
	const fewest = 50 // deliveries for each source; with fewer, a long silence is no surprise
	delivered := m.history.last().delivered
	for i := range m.sources {
		s := &m.sources[i]
		growth, silence := penalty.GrowthOf(s.g), s.At(m.now, m.Unit)
		// A source that gets no turn is starved. One whose updates are slow or lost may be unlucky.
		if growth.Degree+growth.Rate == 0 || s.weight == 0 || silence < 0.9*m.span() || delivered < fewest*float64(len(m.sources)) || s.sent > 2 {
			continue
		}
		r.Mark(summary.Unstable, "In the %v, source %d gets next to nothing through, so its age grows throughout the run and its penalty has no mean.", c, i)
		return true
	}
	return false
}

// stretches returns a ratio over each of n equal stretches of the window, or nil if the window has fewer batches.
func (m *Meter) stretches(n int, ratio func(*totals) (sum, weight float64)) []float64 {
	all := m.history.total
	if len(all) < n {
		return nil
	}
	means := make([]float64, n)
	var lastSum, lastWeight float64
	for i := range means {
		sum, weight := ratio(&all[(i+1)*len(all)/n-1])
		means[i], lastSum, lastWeight = (sum-lastSum)/(weight-lastWeight), sum, weight
	}
	return means
}

// rising reports whether there are values, and each is above the one before.
func rising(values []float64) bool {
	for i := 1; i < len(values); i++ {
		if !(values[i] > values[i-1]) {
			return false
		}
	}
	return len(values) > 0
}

package meter

import (
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// Column is where a meter's values go.
type Column uint8

// The columns.
const (
	Simulated Column = iota
	Measured
)

func (c Column) put(metrics *summary.Metrics, name, unit string, value, halfWidth float64) {
	known := summary.Known(value)
	if known == nil {
		return
	}
	metric := metrics.At(name)
	if metric.CI95 = summary.Known(halfWidth); c == Measured {
		metric.Measured = known
	} else {
		metric.Simulated, metric.SimulatedCI95 = known, metric.CI95
	}
	if unit != "" {
		metric.Unit = unit
	}
}

func (c Column) String() string {
	if c == Measured {
		return "real run"
	}
	return "twin"
}

var unknown = math.NaN()

// Close ends the window at end, and writes the metrics into a column of r and
// the window into trial. What the run was too short to show is left out, with a note.
func (m *Meter) Close(end timing.Instant, r *summary.Result, c Column, trial *summary.Trial) {
	if !m.shut {
		m.moveTo(m.clock.Floor(end))
	}
	switch {
	case m.warmup != timing.Never:
		r.Notes = append(r.Notes, fmt.Sprintf("The %v ended within the warm-up, so it has no metrics.", c))
		return
	case !m.open || m.now == m.from:
		r.Notes = append(r.Notes, fmt.Sprintf("The %v had too few deliveries for an age; it needs a longer duration.", c))
		return
	}
	m.settleAll(m.now)
	m.history.record(m.Model, m.sources, m.span())
	trial.From, trial.To = m.Unit.Since(m.from), m.Unit.Since(m.now)

	trial.FromStart, trial.Noise = m.fromStart, m.noise(c)
	lag := m.lag(trial.Sent)
	metrics := m.metrics(lag)
	for _, k := range metrics {
		value, halfWidth := m.overall(k)
		if lag != 1 && k.name == summary.Rate { // the batches tell only of the updates that arrived
			halfWidth = max(halfWidth, 2*value/math.Sqrt(float64(trial.Sent)))
		}
		c.put(&r.Metrics, k.name, k.unit, value, halfWidth)
	}
	for _, p := range summary.Percentiles {
		c.put(&r.AgePercentiles, p.Name, "", m.percentile(p.Share), unknown)
	}
	m.closeSources(metrics, r, c)
	m.explainGaps(r, c)
}

// lag is how much faster the sources sent than the meter heard of it. It learns
// their counts from the updates that arrive, which keeps up with them unless a
// queue grows without end or the link falls silent. The rate is then that of the whole run.
func (m *Meter) lag(sent uint64) float64 {
	unheard := float64(sent) - m.heard
	if unheard <= float64(sent)/100+float64(len(m.sources)) {
		return 1
	}
	total := m.history.last()
	queues := m.Kind.Style == policy.Paced || total.transit > m.Timeout()*total.delivered // turns do, if they time out in flight
	if !queues && !m.gaps.IsManyGaps(m.now.Sub(m.lastArrival)) {
		return 1
	}
	return float64(sent) / m.Unit.Since(m.now) / (m.counted.sent / m.span())
}

func (m *Meter) closeSources(metrics []metric, r *summary.Result, c Column) {
	if len(m.sources) == 1 && len(r.Sources) == 0 && m.ledger == nil {
		return
	}
	for i := len(r.Sources); i < len(m.sources) && r.Table == nil; i++ {
		r.Sources = append(r.Sources, summary.Source{Source: i})
	}
	for _, k := range metrics {
		c.putEach(r, k.name, k.unit, len(m.sources), func(i int) (float64, float64) {
			if m.history.each == nil {
				return k.of(m.sources[i].totals(m.span())), unknown
			}
			return k.of(m.sources[i].totals(m.span())), k.errors(m.history.each[i]).HalfWidth95()
		})
	}
	c.putEach(r, summary.Share, "", len(m.sources), func(i int) (float64, float64) { return m.sources[i].sent / m.counted.sent, unknown })
	for i := range m.sources {
		if shares := m.ledger.distribution(m, i); shares != nil && c == Measured {
			r.Distribution(i).Measured = shares
		} else if shares != nil {
			r.Distribution(i).Simulated = shares
		}
	}
}

// putEach is put for every source.
func (c Column) putEach(r *summary.Result, name, unit string, sources int, of func(source int) (value, halfWidth float64)) {
	values, halfWidths := make([]float64, sources), make([]float64, sources)
	for i := range sources {
		if values[i], halfWidths[i] = of(i); r.Table == nil {
			c.put(&r.Sources[i].Metrics, name, unit, values[i], halfWidths[i])
		}
	}
	if r.Table == nil {
		return
	}
	if r.Table.Put(name, "ci95", unit, halfWidths); c == Measured {
		r.Table.Put(name, "measured", unit, values)
	} else {
		r.Table.Put(name, "simulated", unit, values)
		r.Table.Put(name, "simulated_ci95", unit, halfWidths)
	}
}

func (m *Meter) explainGaps(r *summary.Result, c Column) {
	unmeasured := 0
	for i := range m.sources {
		if s := &m.sources[i]; s.Time == 0 && !s.omitted && (!s.Known() || r.Objective != summary.Age) {
			unmeasured++
		}
	}
	if unmeasured > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("In the %v, %d of %d sources had no delivery in time, so the totals over sources are left out.",
			c, unmeasured, len(m.sources)))
	} else if summary.Known(m.history.last().penalty) == nil {
		r.Notes = append(r.Notes, fmt.Sprintf("In the %v the penalty grew past the largest floating-point number, so it is left out.", c))
	}
}

// Package meter turns the deliveries of one run into its metrics. It sees nothing
// but timestamps, counts and payloads, and its memory does not grow with the run.
// The age, the window and the combining of sources are those of package tally.
package meter

import (
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/signal"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/timing"
)

// Meter measures one leg. Its calls come in order of time.
type Meter struct {
	role.Leg
	window
	clock   *tally.Clock
	age     penalty.Penalty // the age as this model reads it
	sources []gauge
	heard   float64 // the updates that the sources are known to have sent, since instant 0
	ledger  *ledger

	counted   extras // the counts and the query age over all sources, up to now
	running   tally.Running
	occupancy tally.Occupancy
	history   history
	pairing   pairing
}

// gauge is one source.
type gauge struct {
	tally.Source
	extras
	weight    float64
	g         penalty.Penalty
	estimator *signal.Estimator

	early                 early
	omitted               bool   // it is no part of this traffic
	deliveries            uint64 // since instant 0
	freshestSeq           uint64
	lastSent, lastSamples uint32 // the source's own counts, as last heard
}

// ClockOf returns how a model reads the age.
func ClockOf(m *model.Model) *tally.Clock {
	return &tally.Clock{Unit: m.Unit, Slotted: m.Slotted, Cap: float64(m.AgeCap), Age: penalty.Age(m.Clock())}
}

// New returns the meter of a run, at instant 0.
func New(leg role.Leg) *Meter {
	m := &Meter{
		Leg: leg, window: newWindow(leg.Model), clock: ClockOf(leg.Model), age: penalty.Age(leg.Clock()),
		sources: make([]gauge, len(leg.Sources)), history: newHistory(leg.Model), ledger: newLedger(leg), pairing: newPairing(leg),
	}
	m.running.Grow(len(m.sources))
	for i, s := range leg.Sources {
		m.sources[i] = gauge{weight: s.Weight, g: s.Penalty, estimator: signal.NewEstimator(leg.Model, i)}
	}
	if leg.Kind.Style == policy.Slots {
		for i := range m.sources {
			m.sources[i].Assume(0, leg.Unit.Start(int64(-leg.Kind.InitialAge)))
		}
		m.unheard = 0
		m.reopen(0)
	}
	return m
}

// ForRecord returns the meter of recorded traffic, whose sources need not have been there from instant 0.
func ForRecord(m *model.Model) *Meter {
	meter := New(role.Leg{Model: m, Kind: &policy.Kind{Style: policy.Paced}})
	meter.recorded = true
	return meter
}

// Omit leaves out a source of recorded traffic that has no part in it. It comes before any delivery.
func (m *Meter) Omit(source int) {
	m.sources[source].omitted = true
	m.unheard--
}

// Retire says that a source of recorded traffic has ended with its last delivery, so that it does not age on.
func (m *Meter) Retire(source int) {
	m.sources[source].Retire()
	m.start.End(m.now)
}

// advance passes the end of the warm-up and the ends of batches before t.
func (m *Meter) advance(t timing.Instant) {
	for next := min(m.warmup, m.history.next); next < t; next = min(m.warmup, m.history.next) {
		m.now = next
		if next == m.warmup {
			m.endWarmup()
		} else {
			m.settleAll(next)
			m.history.record(m.Model, m.sources, m.span())
		}
	}
	m.now = max(m.now, t)
	if m.ledger != nil {
		m.ledger.catchUp(m)
	}
}

// settle integrates one source up to t.
func (m *Meter) settle(s *gauge, t timing.Instant) {
	if s.estimator != nil && s.Known() {
		s.estimator.Advance(m.Unit.Since(t))
		measured, expected, time := s.estimator.Take()
		s.signalError += measured
		s.expectedError += expected
		s.signalTime += time
	}
	m.charge(s, s.Advance(t, m.clock))
}

// charge accounts for a ramp that the source's tally has counted.
func (m *Meter) charge(s *gauge, ramp tally.Ramp) {
	if ramp.To > ramp.From {
		s.penalty += s.g.Integral(ramp.To) - s.g.Integral(ramp.From)
		m.occupancy.Add(ramp)
	}
}

func (m *Meter) settleAll(t timing.Instant) {
	if m.ledger != nil {
		m.ledger.catchUp(m)
	}
	for i := range m.sources {
		m.settle(&m.sources[i], t)
	}
}

// peek returns a source's sums and its penalty's integral as they would be if it were settled now.
func (m *Meter) peek(s *gauge) (sums tally.Sums, area float64) {
	ahead := s.Source
	area = s.penalty
	if ramp := ahead.Advance(m.now, m.clock); ramp.To > ramp.From {
		area += s.g.Integral(ramp.To) - s.g.Integral(ramp.From)
	}
	return ahead.Sums, area
}

// Count takes a source's own counts from an update or a notice. Differences of
// them also cover the updates that never arrived.
func (m *Meter) Count(arrived timing.Instant, source int, transmissions, samples uint32) {
	m.reach(arrived)
	s := &m.sources[source]
	sent := float64(int32(transmissions - s.lastSent))
	if sent <= 0 {
		return
	}
	if fresh := float64(samples - s.lastSamples); m.counts() {
		s.sent += sent
		s.samples += fresh
		m.counted.sent += sent
		m.counted.samples += fresh
	}
	s.lastSent, s.lastSamples = transmissions, samples
	m.heard += sent
	m.pairing.pass(m)
}

// Deliver takes an update of which Source, Seq, Cached, Sampled, Sent and
// Delivered are set, and fills in its Age, Peak and Fresh.
func (m *Meter) Deliver(u *summary.Update, payload []byte) {
	now := m.reach(u.Delivered)
	s := &m.sources[u.Source]
	m.settle(s, m.now)
	wasKnown, before := s.Known(), s.Sums
	// After a delay of exactly zero, the twin's next sample has the same timestamp.
	isNew := !u.Cached && u.Seq > s.freshestSeq
	d := s.Deliver(now, u.Sampled, isNew, m.clock)
	u.Age, u.Peak, u.Fresh = d.Age, d.Peak, d.Fresh
	if m.shut {
		s.Sums = before
		return
	}
	if m.counts() {
		s.delivered++
		s.transit += m.Unit.Count(u.Delivered.Sub(u.Sent))
	}
	if u.Fresh {
		s.freshestSeq = u.Seq
		if s.estimator != nil {
			s.estimator.Deliver(m.Unit.Since(now), m.Unit.Since(m.clock.Floor(u.Sampled)), payload)
		}
	}
	s.deliveries++
	if m.unheard > 0 {
		m.startUp(s, wasKnown)
	}
}

// Running returns the mean age and the mean of the policy's objective so far, which
// end as those of the results. It takes constant time.
func (m *Meter) Running() (meanAge, objective float64) {
	if m.warmup != timing.Never {
		return math.NaN(), math.NaN()
	}
	m.running.Refresh(func(source int) tally.Figures {
		s := &m.sources[source]
		sums, area := m.peek(s)
		return tally.Figures{Age: sums.Mean(), Other: s.weight * area / sums.Time}
	})
	switch m.Kind.Objective {
	case summary.QAoI:
		objective = m.counted.qaoi / m.span()
	case summary.Cost:
		objective = m.counted.cost(m.Costs) / m.span()
	default:
		objective = m.running.Other.OfKnown() * float64(len(m.sources))
	}
	return m.running.Age.OfKnown(), objective
}

package meter

import (
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// window is the time that the metrics cover. It leaves out an ordinary start-up, and
// under the style Turns it ends with the last turn, so that it holds whole cycles.
// Neither may hide a silence: then it reaches from instant 0, or to the duration.
type window struct {
	open      bool
	from, now timing.Instant
	warmup    timing.Instant // Never once it is over
	begins    timing.Instant // the end of the warm-up
	duration  timing.Instant

	recorded  bool // the sources need not have been there from instant 0
	unheard   int  // sources that have no age yet
	start     tally.Start
	patience  timing.Instant // a first delivery that comes later follows a silence
	change    timing.Instant // so does any source's, if it comes after the link has changed
	fromStart bool           // the sources count from instant 0, as if delivered then

	gaps        tally.Gaps
	lastArrival timing.Instant
	shut        bool // it has closed at the duration, and later arrivals do not count
}

// early is what a source did before its first delivery, or before the window first opened.
type early struct {
	extras
	first timing.Instant // its first delivery
}

func newWindow(m *model.Model) window {
	// A first delivery is late if it takes a good part of the run, and more than its delay explains.
	const partOfRun, delays = 0.1, 2
	w := window{
		warmup: timing.Never, begins: m.Unit.At(m.Warmup), duration: m.Unit.At(m.Duration), unheard: len(m.Sources),
		patience: m.Unit.At(max(partOfRun*m.Duration, delays*m.UpdateDelay().Quantile(0.5)+1)),
		change:   m.Unit.At(m.FirstChange()),
	}
	if m.Warmup > 0 {
		w.warmup = w.begins
	}
	w.start.Begin(0)
	return w
}

func (m *Meter) span() float64 { return m.Unit.Count(m.now.Sub(m.from)) }

// counts reports whether an arrival at now lies in the window. Those of the slot at
// whose end it opened lie outside, whichever came first.
func (m *Meter) counts() bool { return !m.shut && (!m.Slotted || m.now != m.from) }

// reach moves to the instant at which an arrival counts, and returns it.
func (m *Meter) reach(arrived timing.Instant) timing.Instant {
	arrived = m.clock.Arrival(arrived)
	if arrived <= m.now || m.shut {
		return max(arrived, m.now)
	}
	if arrived > m.duration && m.overruns(arrived) {
		m.moveTo(max(m.now, m.duration))
		m.settleAll(m.now)
		m.shut = true
		return arrived
	}
	if m.heard > 0 {
		m.gaps.Add(arrived.Sub(m.now))
	}
	m.moveTo(arrived)
	m.lastArrival = arrived
	return arrived
}

func (m *Meter) moveTo(t timing.Instant) {
	m.advance(t)
	if m.unheard > 0 && m.startsInSilence() {
		m.countFromStart()
	}
}

// overruns reports whether a turn that ends at t, past the duration, meets what the other
// policies do not: the rest of a silence, or a later stretch of a link that follows the clock.
func (m *Meter) overruns(t timing.Instant) bool {
	const slight = 100 // a hundredth of the duration
	switch {
	case m.Kind.Style != policy.Turns:
		return false
	case m.now >= m.duration: // a real run takes as many turns as its twin, and they take longer
		return m.FollowsClock()
	}
	isSilence := m.gaps.IsManyGaps(t.Sub(m.now))
	return isSilence && (m.FollowsClock() || t-m.duration > m.duration/slight)
}

// End returns the close of the window, where it may end with the last arrival. over
// is how long the traffic is known to have gone on.
func (m *Meter) End(over timing.Instant) timing.Instant { return m.gaps.End(m.now, over) }

// startsInSilence reports whether the sources that have no age yet are past an ordinary start-up.
func (m *Meter) startsInSilence() bool {
	if m.recorded || m.warmup != timing.Never {
		return false
	}
	return m.start.Crowded() || m.now > m.change || !m.open && m.now > m.patience
}

// startUp takes a delivery while some sources have no age yet.
func (m *Meter) startUp(s *gauge, wasKnown bool) {
	m.start.Hear(s.deliveries, tally.Update{Received: m.now})
	if wasKnown {
		return
	}
	s.early.first = m.now
	m.unheard--
	together := m.unheard == 0 && m.start.Opening(m.duration) != tally.FromOwnStart
	if !m.open || together {
		m.reopen(m.now)
	}
}

func (m *Meter) endWarmup() {
	m.warmup = timing.Never
	wasOpen := m.open
	m.reopen(m.now)
	if m.open = wasOpen; !wasOpen {
		m.history.next = timing.Never
	}
	for i := range m.sources {
		m.sources[i].early.extras = extras{}
	}
}

// reopen forgets everything before t, which is now.
func (m *Meter) reopen(t timing.Instant) {
	m.settleAll(t)
	for i := range m.sources {
		s := &m.sources[i]
		s.early.addCounts(&s.extras)
		s.extras = extras{}
		s.Reopen(t)
	}
	m.open, m.from = true, t
	m.counted, m.occupancy = extras{}, tally.Occupancy{}
	m.running.Reset()
	m.history.restart(t)
	m.pairing.restart()
	if m.ledger != nil {
		clear(m.ledger.slotsAtAge)
	}
}

// countFromStart moves the opening back to instant 0, or to the end of the warm-up.
// Until its first delivery, a source's age is then the time since instant 0.
func (m *Meter) countFromStart() {
	if !m.open {
		m.reopen(m.now)
	}
	m.from, m.unheard, m.fromStart = m.begins, 0, true
	for i := range m.sources {
		s := &m.sources[i]
		if !s.Known() {
			s.Assume(m.now, 0)
			s.early.first = m.now
		}
		s.addCounts(&s.early.extras)
		s.qaoi += s.early.qaoi
		m.counted.addCounts(&s.early.extras)
		m.counted.qaoi += s.weight * s.early.qaoi
		if s.early.first > m.begins {
			unheard := tally.Ramp{From: m.Unit.Since(m.begins), To: m.Unit.Since(s.early.first)}
			s.Rise(unheard, m.clock)
			m.charge(s, unheard)
			m.ledger.countRamp(m, i, unheard)
		}
	}
}

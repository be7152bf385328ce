package age

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// span is how far a time may lie from a meter's first one.
const span = 100 * 365 * 24 * time.Hour

// Meter measures the age of any number of sources. It is safe for concurrent
// use. Its zero value is a meter without options.
type Meter struct {
	penalties []tally.Curve

	mutex    sync.Mutex
	sources  map[string]*source
	started  bool
	origin   time.Time      // instant 0
	end      timing.Instant // of the measured window
	rejected uint64
	err      error

	// start is made anew when it is read after an update that may bear on it.
	start        tally.Start
	startIsStale bool
}

// NewMeter returns a meter that has seen no update. A bad option is reported by
// [Meter.Err].
func NewMeter(options ...Option) *Meter {
	m := &Meter{}
	for _, option := range options {
		if option.penalty != nil {
			m.penalties = append(m.penalties, inSeconds{option.penalty})
		}
		m.err = cmp.Or(m.err, option.err)
	}
	return m
}

// Observe records that an update, which the source made at the time generated,
// arrived at the time received.
//
// Sources may be observed in any order. The updates of one source should come
// in their order of arrival; up to 16 of them may overtake each other, as they
// do when several goroutines receive. An update that cannot be measured is left
// out: see [Meter.Err].
func (m *Meter) Observe(source string, generated, received time.Time) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if fault := m.observe(source, generated.Round(0), received.Round(0)); fault != "" {
		if m.rejected++; m.err == nil {
			m.err = fmt.Errorf("age: the update of %q generated at %s and received at %s is left out: %s",
				source, generated.Format(time.RFC3339Nano), received.Format(time.RFC3339Nano), fault)
		}
	}
}

func (m *Meter) observe(name string, generated, received time.Time) (fault string) {
	switch {
	case generated.After(received):
		return "it arrived before it was generated, so the two clocks disagree"
	case received.Sub(generated) > span:
		return "its times are over 100 years apart, so one seems to be unset"
	case !m.started:
		m.started, m.origin, m.sources = true, received, map[string]*source{}
	case received.Sub(m.origin).Abs() > span:
		return "it arrived over 100 years from the first update"
	}
	s := m.sources[name]
	if s == nil {
		s = newSource(m.penalties)
		m.sources[name] = s
	}
	u := tally.Update{Generated: timing.Instant(generated.Sub(m.origin)), Received: timing.Instant(received.Sub(m.origin))}
	if !s.observe(u) {
		return "later arrivals of its source were observed long before it; sort them by their time of arrival"
	}
	m.end = max(m.end, u.Received)
	m.startIsStale = m.startIsStale || s.stream.Updates <= tally.StartUpDeliveries+1
	return ""
}

// AdvanceTo extends the measurement to now, with no update since the last one.
// Call it before reading a live meter, so that an outage counts while it lasts.
// It does nothing before the first update, or with a time that has passed.
func (m *Meter) AdvanceTo(now time.Time) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.started {
		m.end = max(m.end, timing.Instant(min(now.Round(0).Sub(m.origin), span)))
	}
}

// Err returns the first bad option, or else why the first update that was left
// out could not be measured. [Meter.Rejected] counts such updates.
func (m *Meter) Err() error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.err
}

// Rejected returns the number of updates that were left out.
func (m *Meter) Rejected() uint64 {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.rejected
}

// Mean returns the mean age over time and sources. It is 0 until some time has been measured.
func (m *Meter) Mean() time.Duration { return m.Stats().Mean }

// Stats returns the figures of all sources together.
func (m *Meter) Stats() Stats {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.summarize(m.names(), m.opening())
}

// SourceStats returns the figures of one source, and whether it has been seen.
func (m *Meter) SourceStats(source string) (Stats, bool) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.sources[source] == nil {
		return Stats{}, false
	}
	return m.summarize([]string{source}, m.opening()), true
}

// Sources returns the names of the sources, sorted.
func (m *Meter) Sources() []string {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.names()
}

// names are sorted, so that sums are rounded in the same way every time.
func (m *Meter) names() []string { return slices.Sorted(maps.Keys(m.sources)) }

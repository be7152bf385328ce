package analyze

import (
	"cmp"
	"runtime/debug"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// order merges the sources' delivered updates by receipt, and lets go of their
// records. It returns the flow's length, or 0 if it has no age.
func (f *flow) order(numbers map[string]uint32) time.Duration {
	const large = 1 << 18
	delivered := 0
	for _, s := range f.series {
		answered, lost, _ := s.Counts()
		delivered, f.sent = delivered+answered, f.sent+uint64(answered+lost)
	}
	if delivered > large {
		debug.FreeOSMemory() // what the records outgrew
	}
	f.updates, f.members = make([]update, 0, delivered), map[uint32]*member{}
	for _, s := range f.series {
		f.add(s, numbers[s.Source])
	}
	if delivered > large {
		debug.FreeOSMemory()
	}
	slices.SortFunc(f.updates, func(a, b update) int {
		if a.received != b.received {
			return cmp.Compare(a.received, b.received)
		}
		return cmp.Or(cmp.Compare(a.generated, b.generated), cmp.Compare(a.source, b.source), cmp.Compare(a.count, b.count))
	})
	if n := len(f.updates); n > 1 && f.updates[n-1].received > f.updates[0].received {
		return f.updates[n-1].received.Sub(f.origin)
	}
	return 0
}

func (f *flow) add(s *trace.Series, source uint32) {
	trace.TimeLastLosses(s.Records)
	trace.TimeLosses(s.Records)
	bySending := func(a, b trace.Record) int { return cmp.Compare(a.Sent, b.Sent) }
	if !slices.IsSortedFunc(s.Records, bySending) {
		slices.SortFunc(s.Records, func(a, b trace.Record) int { return cmp.Or(bySending(a, b), cmp.Compare(a.Delay, b.Delay)) })
	}
	longest, usual := longestOrdinaryGap(s, f.unplaced > 0)
	m := &member{Series: s, spacing: spacingOf(s.Records, longest, usual), first: timing.Never, last: -timing.Never}
	m.faster = tryFaster(s.Records, longest, max(fewestTried, mostTried/len(f.series)))
	f.members[source] = m
	f.origin = min(f.origin, s.Records[0].Sent)
	f.over = max(f.over, s.Records[len(s.Records)-1].Sent)
	for i, r := range s.Records {
		if r.Delay != trace.Lost {
			received := r.Sent.Add(r.Delay)
			m.first, m.last = min(m.first, received), max(m.last, received)
			m.updates++
			f.updates = append(f.updates, update{r.Sent, received, source, uint32(i + 1)})
		}
	}
	f.over = max(f.over, m.last)
	s.Records = nil
}

// settleEnds finds how long each flow is known to have gone on.
func (t *Traffic) settleEnds() {
	switch {
	case t.stored != nil:
		t.stored.extend(t.flows)
	case !t.log.OwnClocks:
		t.shareEnds()
	}
	if messages := t.log.Messages; messages.Known && len(t.flows) == 1 {
		t.flows[0].over = max(t.flows[0].over, messages.To)
	}
}

// shareEnds lets flows that ran side by side go on until the last of them is over, so
// that one which died does not look fresh. Flows that followed each other keep their own ends.
func (t *Traffic) shareEnds() {
	ends := make([]timing.Instant, len(t.flows))
	for i, f := range t.flows {
		ends[i] = f.over
		for _, other := range t.flows {
			shorter := min(f.over-f.origin, other.over-other.origin)
			if beganTogether := max(f.origin, other.origin)-min(f.origin, other.origin) < shorter/2; beganTogether {
				ends[i] = max(ends[i], other.over)
			}
		}
	}
	for i, f := range t.flows {
		f.over = ends[i]
	}
}

// hasLength reports whether some flow goes on after a delivery.
func (t *Traffic) hasLength() bool {
	return slices.ContainsFunc(t.flows, func(f *flow) bool { return len(f.updates) > 0 && f.over > f.updates[0].received })
}

// isSilentFor reports whether a time without updates is far beyond the source's usual gaps.
func (m *member) isSilentFor(length time.Duration) bool {
	return m.updates > 1 && tally.IsManyGapsOf(length, m.last.Sub(m.first), m.updates-1)
}

// outlasts reports whether the flow goes on well after a source's last update.
func (f *flow) outlasts(m *member) bool { return m.isSilentFor(f.over.Sub(m.last)) }

// hasLost reports whether a source has fallen silent for good, without a sign that it meant to.
func (f *flow) hasLost(m *member) bool { return m.Ending == 0 && f.outlasts(m) }

func (f *flow) endsInSilence() bool {
	for _, m := range f.members {
		if !f.outlasts(m) {
			return false
		}
	}
	return true
}

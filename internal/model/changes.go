package model

import (
	"cmp"
	"math"
	"slices"
)

// MaxMarked is how many of a link's changes the results tell of.
const MaxMarked = 40

// Change is a moment at which a timeline changes the link.
type Change struct {
	At   float64
	What string // as the user wrote it
	Down bool   // no update passes from then on
}

// Timeline lists the first changes of all links within the duration, in order.
func (m *Model) Timeline() (changes []Change) {
	forward := m.Channel.Links()
	for place, l := range slices.Concat(forward, m.Feedback.Links()) {
		if l.Timeline == nil {
			continue
		}
		isForward, way := place < len(forward), ""
		if !isForward {
			way = "feedback: "
		}
		for round := 0.0; round == 0 || round <= MaxMarked && l.Timeline.Repeat > 0; round++ {
			for _, p := range l.Phases() {
				if at := p.At + round*l.Timeline.Repeat; at > 0 && at < m.Duration {
					changes = append(changes, Change{at, way + cmp.Or(p.Change(), "the first settings again"), isForward && p.Down()})
				}
			}
		}
	}
	slices.SortStableFunc(changes, func(a, b Change) int { return cmp.Compare(a.At, b.At) })
	changes = slices.CompactFunc(changes, func(a, b Change) bool { return a.At == b.At })
	return changes[:min(len(changes), MaxMarked)]
}

// FirstChange returns when a timeline first changes the link, or 0 if the link starts
// out down. It is +Inf if neither happens.
func (m *Model) FirstChange() float64 {
	first := math.Inf(1)
	for _, l := range slices.Concat(m.Channel.Links(), m.Feedback.Links()) {
		if phases := l.Phases(); phases[0].Down() {
			return 0
		} else if len(phases) > 1 {
			first = min(first, phases[1].At)
		}
	}
	return first
}

// LastChange returns when a timeline last changes the link, in its first round. It is 0 without one.
func (m *Model) LastChange() (last float64) {
	for _, l := range slices.Concat(m.Channel.Links(), m.Feedback.Links()) {
		phases := l.Phases()
		last = max(last, phases[len(phases)-1].At)
	}
	return last
}

// DownForGood returns the time from which the channel never carries an update again, or +Inf.
func (m *Model) DownForGood() float64 {
	since := math.Inf(1)
	for _, l := range m.Channel.Links() {
		phases := l.Phases()
		first := len(phases)
		for first > 0 && phases[first-1].Down() {
			first--
		}
		startsOver := l.Timeline != nil && l.Timeline.Repeat > 0 && first > 0
		if first < len(phases) && !startsOver {
			since = min(since, phases[first].At)
		}
	}
	return since
}

// Shorten divides the duration by a factor, and leaves each setting of a timeline its share of it.
func (m *Model) Shorten(factor float64) {
	m.Duration, m.Warmup = math.Ceil(m.Duration/factor), math.Floor(m.Warmup/factor)
	m.Channel, m.Feedback.Config = m.Channel.Shortened(factor, m.Duration), m.Feedback.Shortened(factor, m.Duration)
}

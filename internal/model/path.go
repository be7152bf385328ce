package model

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/random"
)

// UpdateDelay returns the delay of an update that finds the channel idle, before
// any change. It is exact for a plain link, and otherwise serves to choose rules.
func (m *Model) UpdateDelay() delay.Process { return m.updateDelay }

// FeedbackDelay is UpdateDelay for the way back.
func (m *Model) FeedbackDelay() delay.Process { return m.feedbackDelay }

// DelayOf is UpdateDelay for one source.
func (m *Model) DelayOf(s *Source) delay.Process {
	return m.overPath(m.Channel, []*link.Own{s.Own}, m.updateBytes())
}

// overPath returns the delay over all the links of a direction. The sources take
// turns, if they have delays of their own.
func (m *Model) overPath(c link.Config, owns []*link.Own, size int) delay.Process {
	owns = slices.Compact(owns)
	if !slices.ContainsFunc(owns, func(o *link.Own) bool { return o != nil && o.Delay != nil }) {
		owns = []*link.Own{nil}
	}
	held := m.holdOf(c, owns, size)
	if first := owns[0].On(c); c.Hops == nil && len(owns) == 1 {
		// A slight hold is not worth the loss of the delay's own law.
		const slight = 0.01
		y := first.Delay
		if held == 0 || y.Variance() > 0 && held <= slight*y.Mean() {
			return y
		} else if y.Variance() == 0 {
			return delay.Constant(m.OnClock(y.Mean() + held))
		}
	}
	sums := slices.Repeat([]float64{held}, 4096)
	for i, l := range c.Links() {
		draws, starts := random.New(0, "path").Sub(uint64(i)), []delay.Sampler(nil)
		for _, own := range owns[:min(len(owns), 64)] {
			if starts = append(starts, own.On(l).Delay.Start(draws)); i > 0 {
				starts[0] = l.Delay.Start(draws)
				break
			}
		}
		for n := range sums {
			sums[n] += starts[n%len(starts)].At(uint64(n))
		}
	}
	return delay.Empirical(sums, delay.Shaping{Max: math.Inf(1), Slotted: m.Slotted})
}

// holdOf returns the time that the rate limits add to a packet on an idle path. Where
// nothing else takes time, it is the gap that they keep between packets.
func (m *Model) holdOf(c link.Config, owns []*link.Own, size int) float64 {
	var sending, gaps, delays float64
	for place, l := range c.Links() {
		if place == 0 {
			l = owns[0].On(l)
		}
		sending += l.SendingTime(m.Unit, size)
		gaps += 1 / l.Capacity(m.Unit, size)
		delays += l.Delay.Mean()
	}
	switch {
	case delays == 0:
		return gaps
	case m.Slotted: // a packet whose last bit goes within a slot counts as sent in it
		return math.Floor(sending)
	}
	return sending
}

// DelayMoments returns the mean and the variance of the delay over all the links of
// the channel, without waits. Every source counts alike.
func (m *Model) DelayMoments() (mean, variance float64) {
	for place, l := range m.Channel.Links() {
		var first, second float64
		for own, share := range m.ownShares(place) {
			y := own.On(l).Delay
			first += share * y.Mean()
			second += share * (y.Variance() + y.Mean()*y.Mean())
		}
		if place > 0 || !m.Has(OwnDelays) {
			variance += l.Delay.Variance()
		} else {
			variance += second - first*first
		}
		mean += first
	}
	return mean, variance
}

// Changes reports whether a direction's settings or delays follow the clock.
func (m *Model) Changes() bool {
	return slices.ContainsFunc(slices.Concat(m.Channel.Links(), m.Feedback.Links()), func(c link.Config) bool {
		return c.Timeline != nil || delay.ByTime(c.Delay) != nil
	})
}

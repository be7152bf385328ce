package model

import (
	"iter"
	"math"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
)

// Load is what a steady stream of updates asks of the busiest link of the channel.
type Load struct {
	// Capacity is the rate of updates, over all sources, that would just fill that
	// link. It is +Inf if updates never wait for each other.
	Capacity float64
	// Exact is set if Capacity is no estimate.
	Exact bool
	// Grows is set if a queue is certain to grow without end, and MayGrow if that cannot be ruled out.
	Grows, MayGrow bool
}

// loadCovers are the features under which a link's load is known. A rate trace has its mean.
var loadCovers = FeatureSet{
	Hops, OwnDelays, OwnBursts, PacketRate, SlackRate, BitRate, RateTrace, Bursts, ReplayedLosses, Duplicates, KeptOrder,
	ManagedBuffer, OtherQueue, CorrelatedDelays, Erasures, FiniteBuffer, ClassicQueue,
}.With(OfFeedback...).With(OfTheTask...)

// Sets of features that many solvers treat alike.
var (
	// OfFeedback are those of the way back, which a source that never listens does not meet.
	OfFeedback = FeatureSet{FeedbackLink, FeedbackErasures, HastyTimeout, TightTimeout, SilentErasures, FeedbackDelay}
	// OfTheTask are those that say who sends and what counts, and leave the link as it is.
	OfTheTask = FeatureSet{
		ManySources, Weights, Penalties, RateLimit, WaitLimit, AgeLimits,
		SlottedTime, SeveralSlots, CappedAge, Budgets, PricedUpdates, Discounting, RandomQueries,
	}
)

// station is one link of the channel, as sources that send equally often meet it.
type station struct {
	link.Config
	link.Service // for each update that is sent, whether it gets this far or not
	// afterDrops is set if a queue before it may drop, so that Service is only a ceiling.
	afterDrops bool
	// steady is set if periodic updates reach it periodically, and its service has no chance in it.
	steady bool
}

func (m *Model) stations() (all []station) {
	reaching, afterDrops, periodic := 1.0, false, true
	size := m.updateBytes()
	for place, l := range m.Channel.Links() {
		s := station{Config: l, afterDrops: afterDrops, steady: periodic}
		passing := 0.0
		for own, share := range m.ownShares(place) {
			c := own.On(l)
			service := c.Service(m.Unit, size, m.Slotted)
			s.Least += reaching * share * service.Least
			s.Most += reaching * share * service.Most
			passing += share * (1 - c.Loss())
			_, cyclic := delay.Cycle(c.Delay)
			s.steady = s.steady && (c.Queue.Propagates() || cyclic || c.Delay.Variance() == 0)
			periodic = periodic && !c.Lossy() && c.Delay.Variance() == 0
		}
		reaching *= passing
		afterDrops = afterDrops || !l.KeepsAll()
		all = append(all, s)
	}
	return all
}

// ownShares yields what the sources have in place of a link's settings, with their share of the sources.
func (m *Model) ownShares(place int) iter.Seq2[*link.Own, float64] {
	return func(yield func(*link.Own, float64) bool) {
		if place > 0 {
			yield(nil, 1)
			return
		}
		for first, i := 0, 1; i <= len(m.Sources); i++ {
			if i < len(m.Sources) && m.Sources[i].Own == m.Sources[first].Own {
				continue
			}
			if !yield(m.Sources[first].Own, float64(i-first)/float64(len(m.Sources))) {
				return
			}
			first = i
		}
	}
}

// Load returns that of sources which together send at a rate, all equally often.
func (m *Model) Load(rate float64, periodic bool) Load {
	const rounding = 1e-12
	known := m.Within(loadCovers)
	load := Load{Capacity: math.Inf(1), Exact: known}
	for _, s := range m.stations() {
		exact := known && s.Least == s.Most && !s.afterDrops
		if 1/s.Least < load.Capacity {
			load.Capacity, load.Exact = 1/s.Least, exact
		}
		if !s.KeepsAll() {
			continue
		}
		// At a load of exactly 1, any chance makes the queue wander off.
		clockwork := periodic && s.steady
		overloaded := rate*s.Least > 1+rounding || exact && !clockwork && rate*s.Least > 1-rounding
		load.Grows = load.Grows || known && overloaded && !s.afterDrops
		load.MayGrow = load.MayGrow || rate*s.Most > 1+rounding || !clockwork && rate*s.Most > 1-rounding
	}
	return load
}

// ModerateRate returns a rate of updates, over all sources, that suits the channel
// where no best one is known. It half fills a link in which updates can pile up or
// starve, and fills one that keeps few. If none of them makes updates wait, it is
// one update for each delay of the path. load is 0 if that decided.
func (m *Model) ModerateRate(periodic bool) (rate, load float64) {
	rate = math.Inf(1)
	hasServer := false
	for _, s := range m.stations() {
		wanted := 1.0
		if s.KeepsAll() || s.Limited() || s.Queue == link.Preempt && periodic {
			wanted = 0.5
		}
		service := s.Most
		if math.IsInf(service, 1) {
			service = m.UpdateDelay().Quantile(0.5)
		}
		if wanted/service < rate {
			rate, load = wanted/service, wanted
		}
		hasServer = hasServer || !s.Queue.Propagates() && service > 0
	}
	trip := m.UpdateDelay().Mean()
	if math.IsInf(trip, 1) {
		trip = m.UpdateDelay().Quantile(0.5)
	}
	if !hasServer && 1/trip < rate {
		return 1 / trip, 0
	}
	return rate, load
}

// UsualTurn returns about how long one update takes when each waits for the feedback
// of the last, with all that the link and the rate limit do to it.
func (m *Model) UsualTurn() float64 {
	trip := m.UpdateDelay().Quantile(0.5) + m.FeedbackDelay().Quantile(0.5)
	return max(trip, m.UpdateDelay().Mean(), 1/m.MaxRate(), 1/m.Load(0, false).Capacity)
}

// SlowestTurn is UsualTurn under the slowest settings that the timelines give the links.
func (m *Model) SlowestTurn() float64 {
	mean := func(c link.Config) float64 { return c.Delay.Mean() }
	slowest := m.Channel.Worst(mean) + m.Feedback.Worst(mean)
	if !m.Changes() || math.IsInf(slowest, 1) {
		return m.UsualTurn()
	}
	return max(m.UsualTurn(), slowest)
}

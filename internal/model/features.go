package model

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
)

// Feature is something that a model may have beyond the simplest one: a single
// source, independent delays and an endless queue, in continuous time. A solver
// names the features that it covers, and is believed about no others.
type Feature string

// The features. Each has a line in Features.
const (
	Timeline         Feature = "timeline"
	DelaysByTime     Feature = "delays by time"
	Hops             Feature = "hops"
	OwnDelays        Feature = "own delays"
	OwnBursts        Feature = "own bursts"
	PacketRate       Feature = "packet rate"
	SlackRate        Feature = "slack rate"
	BitRate          Feature = "bit rate"
	RateTrace        Feature = "rate trace"
	Bursts           Feature = "bursts"
	ReplayedLosses   Feature = "replayed losses"
	Duplicates       Feature = "duplicates"
	KeptOrder        Feature = "kept order"
	ManagedBuffer    Feature = "managed buffer"
	OtherQueue       Feature = "other queue"
	FeedbackLink     Feature = "feedback link"
	FeedbackErasures Feature = "feedback erasures"
	HastyTimeout     Feature = "hasty timeout"
	TightTimeout     Feature = "tight timeout"
	SilentErasures   Feature = "silent erasures"
	FeedbackDelay    Feature = "feedback delay"
	CorrelatedDelays Feature = "correlated delays"
	Erasures         Feature = "erasures"
	FiniteBuffer     Feature = "finite buffer"
	ClassicQueue     Feature = "classic queue"
	ManySources      Feature = "many sources"
	Weights          Feature = "weights"
	Penalties        Feature = "penalties"
	RateLimit        Feature = "rate limit"
	WaitLimit        Feature = "wait limit"
	AgeLimits        Feature = "age limits"
	SlottedTime      Feature = "slotted time"
	SeveralSlots     Feature = "several slots"
	CappedAge        Feature = "capped age"
	Budgets          Feature = "budgets"
	PricedUpdates    Feature = "costs"
	Discounting      Feature = "discounting"
	RandomArrivals   Feature = "arrivals"
	RandomQueries    Feature = "queries"
)

// FeatureKind describes a feature.
type FeatureKind struct {
	Name Feature
	// Clause completes "there is no theory, because".
	Clause string
	// Fields are those of the model's types that the feature accounts for.
	Fields string
	// Examples are ways to get it, each some --set arguments between semicolons.
	// The tests of the laws cross them with all others.
	Examples []string
	used     func(*Model) bool
}

// Features is the table of features, with the most telling first.
var Features = []FeatureKind{
	{Timeline, "the link changes with time", "Timeline Paused", []string{
		"channel.timeline=[{at: 300, erasure: 1}, {at: 400, erasure: 0.1}]",
		"channel.timeline=[{at: 0, rate: 0}, {at: 200, rate: none}]",
		"channel.timeline={repeat: 200, changes: [{at: 150, delay: 2}]}",
		"channel.timeline=[{at: 500, erasure: 1}]",
	}, func(m *Model) bool { return slices.ContainsFunc(m.Channel.Links(), hasTimeline) }},
	{DelaysByTime, "the link's delays change with time", "", []string{"channel.delay={dist: trace, file: delays.csv, order: time}"},
		onChannel(func(c link.Config) bool { return delay.ByTime(c.Delay) != nil })},
	{Hops, "the link has several hops", "Hops", []string{
		"channel.hops=[{delay: 1}]", "channel.hops=[{delay: {dist: exponential, mean: 2}, queue: fcfs}]",
		"channel.hops=[{delay: {dist: exponential, mean: 1}, queue: preempt}, {erasure: 0.2}]", "channel.hops=[{rate: 0.3}]",
	}, func(m *Model) bool { return m.Channel.Hops != nil }},
	{OwnDelays, "some sources have delays of their own", "Own", []string{
		"sources.0.delay=3", "sources.0.delay={dist: markov, values: [1, 4], transitions: [[0.9, 0.1], [0.2, 0.8]]}",
	}, ofASource(func(s *Source) bool { return s.Own != nil && s.Own.Delay != nil })},
	{OwnBursts, "some sources have bursts of loss of their own", "", []string{"sources.0.burst_loss={enter: 0.1, leave: 0.2}"},
		ofASource(func(s *Source) bool { return s.Own != nil && s.Own.BurstLoss != nil })},
	{PacketRate, "the link's rate limit holds updates back", "Limit Rate Burst", []string{"channel.rate=0.4", "channel.rate={limit: 0.5, burst: 4}"},
		func(m *Model) bool { return m.Channel.Ever(hasPacketRate) && !m.rateIsSlack() }},
	{SlackRate, "the link's rate limit holds back updates that follow each other closely", "", []string{"channel.queue=parallel;channel.delay=2;channel.rate=1"},
		(*Model).rateIsSlack},
	{BitRate, "the link's bit rate adds to the delay", "BitRate", []string{"channel.rate=100kbit", "channel.rate={limit: 200kbit, burst: 500}"},
		onChannel(func(c link.Config) bool { return c.BitRate > 0 })},
	{RateTrace, "the link's rate follows a trace", "Deliveries Throughput", []string{"channel.rate={trace: deliveries.up, count: packets}"},
		onChannel(followsRateTrace)},
	{Bursts, "the link loses updates in bursts", "BurstLoss", []string{"channel.burst_loss={enter: 0.05, leave: 0.3}"},
		onChannel(func(c link.Config) bool { return c.BurstLoss.Enter > 0 })},
	{ReplayedLosses, "the link replays the losses of a trace", "LossPattern", []string{"channel.delay={dist: trace, file: delays.csv, order: replay, losses: erase}"},
		onChannel(func(c link.Config) bool { return c.LossPattern != nil })},
	{Duplicates, "the link duplicates updates", "Duplicate", []string{"channel.duplicate=0.2"},
		onChannel(func(c link.Config) bool { return c.Duplicate > 0 })},
	{KeptOrder, "the link holds updates back to keep their order", "KeepOrder", []string{"channel.queue=parallel;channel.keep_order=true"},
		onChannel(func(c link.Config) bool { return c.KeepOrder && c.Queue.Propagates() })},
	{ManagedBuffer, "the link's buffer drops by size, position or waiting time", "BufferBytes DropHead CoDel", []string{
		"channel.drop=codel", "channel.buffer=3;channel.drop=head", "channel.buffer=500B",
	}, onChannel(func(c link.Config) bool { return c.BufferBytes > 0 || c.DropHead || c.CoDel != link.CoDel{} })},
	{OtherQueue, "no formula covers the link's queue", "Queue", []string{"channel.queue=newest;channel.rate=0.6"},
		onChannel(func(c link.Config) bool { return c.Queue != link.FCFS && !isClassic(c.Queue) })},
	{FeedbackLink, "the way back does more than delay feedback and erase it independently", "", []string{
		"feedback.rate=0.4", "feedback.burst_loss={enter: 0.05, leave: 0.4}", "feedback.hops=[{delay: 1}];feedback.erasure=0.05",
		"feedback.timeline=[{at: 300, erasure: 1}, {at: 350, erasure: 0}]",
	}, (*Model).feedbackIsElaborate},
	{FeedbackErasures, "feedback can be lost", "", []string{"feedback.erasure=0.1"}, func(m *Model) bool { return m.Feedback.Lossy() }},
	{HastyTimeout, "the timeout can pass while an update or its feedback is still on its way", "Timeout TimeoutGiven", []string{"feedback.timeout=2"},
		func(m *Model) bool { return m.Feedback.TimeoutGiven && m.Feedback.Timeout < m.longTrip(seldom) }},
	{TightTimeout, "the timeout can pass while an update or its feedback is still on its way", "", []string{"channel.delay={dist: exponential, mean: 1};feedback.timeout=14"},
		(*Model).timeoutIsTight},
	{SilentErasures, "an erased update draws no NACK", "Silent", []string{"channel.erasure=0.2;feedback.on_erasure=timeout"}, func(m *Model) bool { return m.Feedback.Silent }},
	{FeedbackDelay, "feedback takes time", "", []string{"feedback.delay=1", "feedback.delay={dist: exponential, mean: 0.5}"},
		func(m *Model) bool { return m.Feedback.Delay.Quantile(1) > 0 }},
	{CorrelatedDelays, "the delays depend on each other", "", []string{
		"channel.delay={dist: sequence, values: [1, 3, 1]}", "channel.delay={dist: markov, values: [1, 5], transitions: [[0.9, 0.1], [0.3, 0.7]]}",
		"channel.delay={dist: lognormal, mean: 1, sigma: 0.7, ar: 0.6}",
	}, onChannel(func(c link.Config) bool { return !c.Delay.Independent() })},
	{Erasures, "the link erases updates", "Erasure", []string{"channel.erasure=0.1", "channel.erasure=0.4", "sources.0.erasure=0.5"},
		ofASource(func(s *Source) bool { return s.Erasure > 0 })},
	{FiniteBuffer, "the link's buffer is finite", "Buffer", []string{"channel.buffer=0", "channel.buffer=2"},
		onChannel(func(c link.Config) bool { return c.Buffer < link.MaxWaiting })},
	{ClassicQueue, "updates do not simply wait their turn", "", []string{"channel.queue=replace", "channel.queue=preempt", "channel.queue=parallel"},
		onChannel(func(c link.Config) bool { return isClassic(c.Queue) })},
	{ManySources, "several sources share the link", "", []string{"sources.0.count=2", "sources.0.count=3"}, func(m *Model) bool { return len(m.Sources) > 1 }},
	{Weights, "the sources have weights", "Weight", []string{"sources.0.weight=4"}, ofASource(func(s *Source) bool { return s.Weight != 1 })},
	{Penalties, "the penalty is not the age", "Penalty OwnPenalty", []string{
		"penalty={kind: power, exponent: 2}", "penalty={kind: stair, rate: 0.3}", "penalty={kind: violation, threshold: 6}",
		"penalty={kind: exponential, rate: 0.02}", "penalty={kind: gauss-markov, a: 0.9}", "sources.0.penalty={kind: power, exponent: 0.5}",
	}, ofASource(func(s *Source) bool { return !isAge(s.Penalty) })},
	{RateLimit, "the rate of updates is limited", "MaxRate", []string{"limits.max_rate=0.2", "limits.max_rate=0.35"}, func(m *Model) bool { return isFinite(m.Limits.MaxRate) }},
	{WaitLimit, "waits are limited", "MaxWait", []string{"limits.max_wait=3"}, func(m *Model) bool { return isFinite(m.Limits.MaxWait) }},
	{AgeLimits, "the sources' ages are limited", "MaxAge", []string{"sources.0.max_age=6"}, ofASource(func(s *Source) bool { return s.MaxAge > 0 })},
	{SlottedTime, "time is slotted", "Slotted", []string{"time=slotted"}, func(m *Model) bool { return m.Slotted }},
	{SeveralSlots, "an update can take more than one slot", "", []string{"time=slotted;channel.delay=2", "time=slotted;age_cap=10;sources.0.delay=2"},
		func(m *Model) bool { return m.Slotted && m.Channel.Delay.Quantile(1) > 1 }},
	{CappedAge, "the age is capped", "AgeCap", []string{"time=slotted;age_cap=10"}, func(m *Model) bool { return m.AgeCap > 0 }},
	{Budgets, "transmissions or samples have a budget", "Transmissions Samples", []string{"time=slotted;limits.transmissions=0.5", "time=slotted;limits.samples=0.3"},
		func(m *Model) bool { return isFinite(min(m.Limits.Transmissions, m.Limits.Samples)) }},
	{PricedUpdates, "updates have costs", "Costs Sample Transmit", []string{"time=slotted;age_cap=10;costs={sample: 10, transmit: 5};sources.0.max_age=6"},
		func(m *Model) bool { return m.Costs != nil }},
	{Discounting, "the future is discounted", "Discount", []string{"time=slotted;age_cap=8;discount=0.99999"}, func(m *Model) bool { return m.Discount > 0 }},
	{RandomArrivals, "packets arrive at random", "Arrival", []string{"time=slotted;age_cap=8;discount=0.99999;sources.0.arrival=0.6"},
		ofASource(func(s *Source) bool { return s.Arrival > 0 })},
	{RandomQueries, "the monitor is queried at random", "Query StayOn StayOff", []string{"time=slotted;sources.0.query={stay_on: 0.7, stay_off: 0.6}"},
		ofASource(func(s *Source) bool { return s.Query != nil })},
}

func onChannel(has func(link.Config) bool) func(*Model) bool {
	return func(m *Model) bool { return m.Channel.Ever(has) }
}

func ofASource(has func(*Source) bool) func(*Model) bool {
	return func(m *Model) bool {
		for _, s := range m.Groups() {
			if has(s) {
				return true
			}
		}
		return false
	}
}

func hasTimeline(c link.Config) bool      { return c.Timeline != nil }
func hasPacketRate(c link.Config) bool    { return c.Rate > 0 }
func followsRateTrace(c link.Config) bool { return c.Deliveries != nil || c.Throughput != nil }
func isFinite(x float64) bool             { return !math.IsInf(x, 1) }

func isClassic(q link.Queue) bool {
	return q == link.Replace || q == link.Preempt || q == link.Parallel
}

func isAge(g penalty.Penalty) bool {
	slope, offset, linear := penalty.Linear(g)
	return linear && slope == 1 && offset == 0
}

// The chances of an event that hardly shows in a mean, and of one that changes no digit.
const (
	seldom = 1e-4
	never  = 1e-9
)

// longTrip returns a round trip that is exceeded with about that chance.
func (m *Model) longTrip(chance float64) float64 {
	return m.UpdateDelay().Quantile(1-chance) + m.FeedbackDelay().Quantile(1-chance)
}

// timeoutIsTight reports whether feedback on its way can miss the timeout at all.
func (m *Model) timeoutIsTight() bool {
	trip := m.longTrip(never)
	return m.Feedback.Timeout < trip || m.Feedback.Timeout == trip && !m.Slotted
}

// rateIsSlack reports whether the link has a packet rate that one update in flight cannot reach.
func (m *Model) rateIsSlack() bool {
	c := m.Channel
	if c.Rate == 0 || c.Timeline != nil || c.Hops != nil {
		return false
	}
	shortest := math.Inf(1)
	for _, s := range m.Groups() {
		shortest = min(shortest, s.Own.On(c).Delay.Quantile(never))
	}
	return (shortest+m.Feedback.Delay.Quantile(never))*c.Rate >= 1
}

// feedbackIsElaborate reports whether the way back has more than a delay, erasures and a queue of the classic kinds.
func (m *Model) feedbackIsElaborate() bool {
	c := m.Feedback.Config
	plain := link.Config{Delay: c.Delay, Erasure: c.Erasure, Queue: c.Queue, Buffer: c.Buffer}
	return !c.SameSettings(plain) || c.Timeline != nil || delay.ByTime(c.Delay) != nil || c.Queue != link.FCFS && !isClassic(c.Queue)
}

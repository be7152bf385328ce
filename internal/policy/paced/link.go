package paced

import (
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
)

var (
	// queueCovers are the features that the theory of queues knows of.
	queueCovers = model.FeatureSet{model.Erasures, model.CorrelatedDelays, model.FiniteBuffer, model.ClassicQueue}.
			With(model.OfFeedback...).With(model.OfTheTask...)
	// timerIgnores are further features, which do not move a timer.
	timerIgnores = model.FeatureSet{
		model.Timeline, model.DelaysByTime, model.Hops, model.OwnDelays, model.OwnBursts, model.PacketRate, model.SlackRate, model.BitRate,
		model.RateTrace, model.Bursts, model.ReplayedLosses, model.Duplicates, model.KeptOrder, model.ManagedBuffer, model.OtherQueue,
	}
)

// coverage is that of the formulas for updates that are so far apart, over all sources.
func (p paced) coverage(m *model.Model, spacing float64) policy.Coverage {
	c := policy.Coverage{Values: queueCovers, Rates: timerIgnores}
	if p.poisson {
		return c
	}
	if neverMeetsLimit(m, spacing) {
		c.Values = c.Values.With(model.PacketRate, model.SlackRate, model.BitRate)
	}
	if m.Channel.Queue != link.Parallel || m.Has(model.ManySources) {
		return c
	}
	// One periodic source on a parallel link has a formula for each of these.
	if _, cyclic := delay.Cycle(m.Channel.Delay); cyclic && !m.Has(model.Erasures, model.Bursts) {
		c.Values = c.Values.With(model.ReplayedLosses, model.KeptOrder)
	} else {
		c.Values = c.Values.With(model.Bursts)
	}
	return c
}

// neverMeetsLimit reports whether periodic updates never wait for the link's rate
// limit, which then adds no more than a fixed sending time.
func neverMeetsLimit(m *model.Model, spacing float64) bool {
	c := m.Channel
	if m.Slotted {
		spacing = math.Floor(spacing)
	}
	hasRoom := spacing*m.LinkRate() >= 1
	isIdle := c.Queue.Propagates() || m.UpdateDelay().Quantile(1) < spacing
	sameSize := !m.Has(model.ManySources) || !m.Has(model.Penalties) // a signal's sample takes room
	addsFixedTime := c.BitRate > 0 && c.Burst == 0 && c.Delay.Variance() == 0 && !m.Slotted && sameSize
	return hasRoom && isIdle && (c.Rate > 0 || addsFixedTime)
}

// tunable reports whether the best rate in theory suits the link. It still does
// beside a rate limit that hardly slows the link's server.
func tunable(m *model.Model) bool {
	const hardly = 1.01
	if m.Within(queueCovers) {
		return true
	}
	slowing := 1 / m.Load(0, false).Capacity / m.Channel.Delay.Mean()
	return m.Within(queueCovers.With(model.PacketRate, model.SlackRate, model.BitRate)) && m.Channel.Queue.Serial() && slowing < hardly
}

// moderateRate returns the rate over all sources where no best one is known, and says so.
func (p paced) moderateRate(m *model.Model, into *summary.Prediction) float64 {
	rate, load := m.ModerateRate(!p.poisson)
	choice := fmt.Sprintf("it offers the busiest link a load of %g", load)
	if load == 0 {
		choice = "it sends one update for each mean delay"
	} else if !m.Load(rate, !p.poisson).Exact {
		choice = fmt.Sprintf("it aims at a load of %g on the busiest link", load)
	}
	if rate < m.MaxRate() {
		into.Heuristic = true
		into.Notes = append(into.Notes, "No best rate is known for this channel, so "+choice+".")
	}
	return rate
}

// judgeLoad enters the load of sources that together send at that rate, and reports whether it is unstable.
func (p paced) judgeLoad(m *model.Model, rate float64, into *summary.Prediction) bool {
	load := m.Load(rate, !p.poisson)
	if load.Exact && !math.IsInf(load.Capacity, 1) {
		into.Capacity, into.Load = summary.Known(load.Capacity), summary.Known(rate/load.Capacity)
	}
	if into.Load != nil && *into.Load > 1 && !load.MayGrow {
		into.Notes = append(into.Notes, fmt.Sprintf("Its rate is %.4g and the channel's capacity %.4g, so the queue drops the rest.", rate, load.Capacity))
	}
	if !load.Grows {
		return false
	}
	bound := ""
	if !load.Exact {
		bound = "at most "
	}
	into.Status = summary.Unstable
	into.Notes = append(into.Notes, fmt.Sprintf("Its rate is %.6g and the channel's capacity %s%.6g, so the age has no mean: the queue grows to its cap of %d packets.",
		rate, bound, load.Capacity, link.MaxWaiting))
	return true
}

package link

import (
	"slices"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/random"
)

// Own is what some sources have in place of the first link's settings, whatever
// its timeline says. A field is nil where they have the link's. Each source has a
// chain of bursts to itself, and also of delays, if those depend on each other.
type Own struct {
	Delay       delay.Process
	LossPattern []bool
	Erasure     *float64
	BurstLoss   *BurstLoss
}

// ReadOwn reads the keys delay, erasure and burst_loss of a group of sources on
// the link c. It returns nil if the group has none of them.
func ReadOwn(m *spec.Map, c Config, d Defaults) *Own {
	var own Own
	if slices.ContainsFunc(c.Hops, Config.takesTime) { // as for the link's delay
		d.Least = 0
	}
	if v := m.Get(delayKey); v.Given() {
		shared := c.Erasure
		readDelay(v, d)(&c)
		if own.Delay, own.LossPattern = c.Delay, c.LossPattern; c.Erasure != shared {
			own.Erasure = &c.Erasure
		}
	}
	if v := m.Get("erasure"); v.Given() {
		erasure := v.Float(spec.BelowOne)
		if own.Delay != nil {
			erasure = either(erasure, randomLoss(own.Delay))
		}
		own.Erasure = &erasure
	}
	if v := m.Get("burst_loss"); v.Given() {
		readBurstLoss(v, d)(&c)
		own.BurstLoss = &c.BurstLoss
	}
	if own.Delay == nil && own.Erasure == nil && own.BurstLoss == nil {
		return nil
	}
	return &own
}

// On returns the link's settings, before any change, as those sources meet them.
func (o *Own) On(c Config) Config {
	if o == nil {
		return c
	}
	if o.Delay != nil {
		c.Delay, c.LossPattern = o.Delay, o.LossPattern
	}
	if o.Erasure != nil {
		c.Erasure = *o.Erasure
	}
	if o.BurstLoss != nil {
		c.BurstLoss = *o.BurstLoss
	}
	return c
}

// ownState is one source's Own, while it runs.
type ownState struct {
	*Own
	delays  *delays
	bursts  *bursts
	offered uint64
}

func startOwn(owns []*Own, draws random.Stream) []ownState {
	if !slices.ContainsFunc(owns, func(o *Own) bool { return o != nil }) {
		return nil
	}
	states, shared := make([]ownState, len(owns)), map[*Own]*delays{}
	for source, own := range owns {
		if own == nil {
			continue
		}
		state, alone := &states[source], draws.Named("source").Sub(uint64(source))
		if state.Own = own; own.BurstLoss != nil {
			state.bursts = new(newBursts(*own.BurstLoss, alone))
		}
		switch {
		case own.Delay == nil:
		case !own.Delay.Independent():
			state.delays = startDelays(own.Delay, own.LossPattern, alone, true)
		case shared[own] == nil:
			shared[own] = startDelays(own.Delay, own.LossPattern, draws, false)
			fallthrough
		default:
			state.delays = shared[own]
		}
	}
	return states
}

// ownOf returns what the source of a packet has to itself, or nil.
func (s *stage[T]) ownOf(source uint32) *ownState {
	if int(source) < len(s.own) && s.own[source].Own != nil {
		return &s.own[source]
	}
	return nil
}

// erasure returns the source's probability of one, on a link with this.
func (o *ownState) erasure(link float64) float64 {
	if o.Erasure != nil && link < 1 { // an outage spares nobody
		return *o.Erasure
	}
	return link
}

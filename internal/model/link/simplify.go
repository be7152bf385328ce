package link

import (
	"reflect"
	"slices"
)

const (
	// negligible is the chance of an event that changes no digit of a result.
	negligible = 1e-9
	// vast is a number of packets in one delay of the path. A limit that passes so many changes no digit either.
	vast = 1e5
)

// Simplified returns the same path without what does nothing on it: changes that
// repeat the settings, packet rates that no packet meets, and links that only pass
// packets on. owns are the sources' own settings on the first link.
func (c Config) Simplified(owns []*Own) Config {
	var kept []Config
	whole := c.Worst(func(l Config) float64 { return l.Delay.Quantile(0.5) })
	for place, l := range c.Links() {
		l = l.WithoutIdleChanges()
		if place > 0 {
			owns = nil
		}
		isVast := l.Rate*whole >= vast && l.Timeline == nil
		if isVast || l.rateIsIdle(owns) {
			l.Limit = Limit{}
		}
		l = l.withoutIdleLosses()
		hasOwn := slices.ContainsFunc(owns, func(o *Own) bool { return o != nil })
		isLastResort := kept == nil && place == len(c.Hops)
		if l.passesAtOnce() && !hasOwn && !isLastResort {
			continue
		}
		if place > len(kept) {
			l.place = place
		}
		kept = append(kept, l)
	}
	first := kept[0]
	if len(kept) > 1 {
		first.Hops = kept[1:]
	}
	return first
}

// WithoutIdleChanges returns one link without the edits of its timeline that leave
// the settings as they are. A timeline that acts only at its start becomes the settings.
func (c Config) WithoutIdleChanges() Config {
	if c.Timeline == nil {
		return c
	}
	timeline := *c.Timeline
	timeline.changes = nil
	now := c
	for _, written := range c.Timeline.changes {
		effective := change{at: written.at, written: written.written}
		for _, e := range written.edits {
			before := now
			now.apply([]keyedEdit{e})
			if !before.SameSettings(now) {
				effective.edits = append(effective.edits, e)
			}
		}
		if effective.edits != nil {
			timeline.changes = append(timeline.changes, effective)
		}
	}
	actsLater := slices.ContainsFunc(timeline.changes, func(c change) bool { return c.at > 0 })
	if !actsLater && !now.Down() {
		now.Timeline = nil
		return now
	}
	c.Timeline = &timeline
	return c
}

// withoutIdleLosses takes out bursts that erase nothing, and the choice of what to drop from a buffer without a limit.
func (c Config) withoutIdleLosses() Config {
	if c.Timeline != nil {
		return c
	}
	if c.BurstLoss.Erasure == 0 {
		c.BurstLoss = BurstLoss{}
	}
	if c.Buffer >= MaxWaiting && c.BufferBytes == 0 {
		c.DropHead = false
	}
	return c
}

// SameSettings reports whether two paths start with the same settings.
func (c Config) SameSettings(other Config) bool {
	c.Timeline, c.written, c.place = nil, nil, 0
	other.Timeline, other.written, other.place = nil, nil, 0
	return reflect.DeepEqual(c, other)
}

// rateIsIdle reports whether a single server never finishes its packets as fast as its packet rate allows.
func (c Config) rateIsIdle(owns []*Own) bool {
	if c.Rate == 0 || c.Timeline != nil || !c.Queue.Serial() {
		return false
	}
	outruns := func(o *Own) bool { return o.On(c).Delay.Quantile(negligible)*c.Rate < 1 }
	if owns == nil {
		return !outruns(nil)
	}
	return !slices.ContainsFunc(slices.Compact(slices.Clone(owns)), outruns)
}

// passesAtOnce reports whether one link hands on every packet as it comes. Where
// nothing takes time, nothing waits, so the settings of the queue do not matter.
func (c Config) passesAtOnce() bool {
	if c.Delay.Quantile(1) > 0 {
		return false
	}
	idle := Config{
		Delay: c.Delay, Queue: c.Queue, Buffer: c.Buffer, BufferBytes: c.BufferBytes,
		DropHead: c.DropHead, CoDel: c.CoDel, KeepOrder: c.KeepOrder,
	}
	return c.Timeline == nil && c.SameSettings(idle)
}

// Beside returns what is left of the settings once those are taken out that the
// link c has anyway, or nil. alone says that no other source shares the link.
func (o *Own) Beside(c Config, alone bool) *Own {
	if o == nil {
		return nil
	}
	rest := *o
	if o.Erasure != nil && !c.everDiffers(func(l Config) bool { return l.Erasure == *o.Erasure || l.Erasure == 1 }) {
		rest.Erasure = nil
	}
	// A chain to itself is not the chain that all share, whatever its probabilities.
	hasSameDelay := func(l Config) bool {
		return reflect.DeepEqual(l.Delay, o.Delay) && slices.Equal(l.LossPattern, o.LossPattern)
	}
	if o.Delay != nil && (alone || o.Delay.Independent()) && !c.everDiffers(hasSameDelay) {
		rest.Delay, rest.LossPattern = nil, nil
	}
	if o.BurstLoss != nil && (alone || o.BurstLoss.Enter == 0) && !c.everDiffers(func(l Config) bool { return l.BurstLoss == *o.BurstLoss }) {
		rest.BurstLoss = nil
	}
	if reflect.ValueOf(rest).IsZero() {
		return nil
	}
	return &rest
}

// everDiffers reports whether the first link's settings fail a test at some time.
func (c Config) everDiffers(same func(Config) bool) bool {
	return slices.ContainsFunc(c.Phases(), func(p Phase) bool { return !same(p.Config) })
}

// Package link is the emulator's engine: one direction of a channel, as a state
// machine that delays, queues and erases whatever it is given. A direction is a
// row of one or more links, whose settings may change while they hold packets.
package link

import (
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/timing"
)

// Queue is what happens to a packet that finds the link busy.
type Queue string

// The queue disciplines.
const (
	FCFS     Queue = "fcfs"     // it waits its turn
	Replace  Queue = "replace"  // it replaces the waiting packet
	Preempt  Queue = "preempt"  // it replaces the packet in service
	Parallel Queue = "parallel" // the link is never busy: each packet has its own delay
	Newest   Queue = "newest"   // as Parallel, but at the rate limit it replaces its source's waiting packet
)

// Propagates reports whether packets take their delays side by side, and wait
// only for a rate limit. Otherwise the delay is a single server's service time.
func (q Queue) Propagates() bool { return q == Parallel || q == Newest }

// Serial reports whether a packet waits until the one before it has taken its whole delay.
func (q Queue) Serial() bool { return q == FCFS || q == Replace }

// onePlace reports whether all sources share a single waiting place.
func (q Queue) onePlace() bool { return q == Replace || q == Preempt }

// MaxWaiting caps the waiting places of a queue that has no buffer key, so that
// an unstable queue takes bounded memory.
const MaxWaiting = 100_000

// MaxHeld caps all the packets in a link, waiting or not.
const MaxHeld = 1_000_000

// Config describes one direction. Times are in model units.
type Config struct {
	Delay     delay.Process
	Erasure   float64 // independent, per packet
	BurstLoss BurstLoss
	// LossPattern, from a replayed trace, tells for each of its delays whether the packet is erased.
	LossPattern []bool
	Duplicate   float64 // the probability that a packet is delivered twice
	Queue       Queue
	Buffer      int  // waiting places; replace and preempt have one, whatever this says
	BufferBytes int  // a limit on the waiting bytes, with HeaderBytes a packet; 0 for none
	DropHead    bool // a full buffer drops its oldest packet, not the one that arrives
	CoDel       CoDel
	KeepOrder   bool // where the delay is propagation, a packet leaves no sooner than the one before
	Limit

	// Timeline changes the settings above as time passes. It is nil if they stay.
	Timeline *Timeline
	// Hops are the links that follow this one, in a row. They have no hops of their own.
	Hops []Config

	place   int         // in the path as it was written, if links before it were taken out; it picks the draws
	written []keyedEdit // what set the fields before Timeline
}

// Limit is a rate limit. At most one of its first five fields is set.
type Limit struct {
	Rate       float64 // packets per unit
	BitRate    float64 // bits per second, with HeaderBytes a packet
	Deliveries *Deliveries
	Throughput *Throughput
	Paused     bool // no packet passes
	// Burst is what may pass at once after a pause: packets under Rate, bytes under BitRate.
	Burst int
}

// Links returns the links that a packet crosses, in order, each without hops.
func (c Config) Links() []Config {
	hops := c.Hops
	c.Hops = nil
	return append([]Config{c}, hops...)
}

// Ever reports whether some link of the path, at some time, has settings that pass the test.
func (c Config) Ever(test func(Config) bool) bool {
	if c.Timeline == nil && c.Hops == nil {
		return test(c)
	}
	return slices.ContainsFunc(c.Links(), func(l Config) bool {
		return slices.ContainsFunc(l.Phases(), func(p Phase) bool { return test(p.Config) })
	})
}

// Worst returns the sum, over the links of the path, of the greatest value that
// a link's settings ever give.
func (c Config) Worst(value func(Config) float64) (sum float64) {
	for _, l := range c.Links() {
		worst := math.Inf(-1)
		for _, p := range l.Phases() {
			worst = max(worst, value(p.Config))
		}
		sum += worst
	}
	return sum
}

// Limited reports whether the path ever has a rate limit of any kind.
func (c Config) Limited() bool { return c.Ever(func(c Config) bool { return c.Limit != Limit{} }) }

// Lossy reports whether the path ever erases any packets.
func (c Config) Lossy() bool {
	return c.Ever(func(c Config) bool {
		return c.Erasure > 0 || c.BurstLoss.Enter*c.BurstLoss.Erasure > 0 || slices.Contains(c.LossPattern, true)
	})
}

// Down reports whether the link's own settings let no packet through.
func (c Config) Down() bool { return c.Erasure == 1 || c.Paused }

// Loss returns the long-run share of packets that the path erases, in bursts or
// not, before any change.
func (c Config) Loss() float64 {
	lost := 0.0
	for _, erased := range c.LossPattern {
		if erased {
			lost++
		}
	}
	inTrace := lost / float64(max(1, len(c.LossPattern)))
	loss := either(c.Erasure, either(inTrace, c.BurstLoss.badShare()*c.BurstLoss.Erasure))
	for _, hop := range c.Hops {
		loss = either(loss, hop.Loss())
	}
	return loss
}

// either returns the probability of at least one of two independent events.
func either(p, q float64) float64 {
	if q == 1 {
		return 1
	}
	return p + (1-p)*q
}

// LongestHold returns how long, in model units, the rate limit can hold a
// packet of that size when no other packet waits, unless it is paused.
func (l Limit) LongestHold(unit timing.Unit, size int) float64 {
	switch {
	case l.Deliveries != nil:
		return unit.Count(l.Deliveries.longestGap()) * float64(2+l.Deliveries.cost(size)/OpportunityBytes)
	case l.Throughput != nil:
		return unit.Count(l.Throughput.longestHold(size))
	}
	return 1 / l.Capacity(unit, size)
}

// Capacity returns the packets of that size that the rate limit passes in a
// unit of time, on average. It is +Inf without a limit, or while it is paused.
func (l Limit) Capacity(unit timing.Unit, size int) float64 {
	second, bits := unit.Count(time.Second), 8*float64(size+HeaderBytes)
	switch {
	case l.Deliveries != nil:
		return float64(len(l.Deliveries.Opportunities)) / unit.Count(l.Deliveries.Period) * OpportunityBytes / float64(l.Deliveries.cost(size))
	case l.Throughput != nil:
		return l.Throughput.Mean() / bits / second
	case l.BitRate > 0:
		return l.BitRate / bits / second
	case l.Rate > 0:
		return l.Rate
	}
	return math.Inf(1)
}

// Package pace times a sender that knows nothing of its path. Where the path has room, it
// holds nothing back. Where it has not, the bottleneck stays busy and almost nothing waits there.
//
// It reads the queue from how the one-way delay rises above its least, so it needs no common
// clock. Jitter, reordering and random loss are no queue, and do not slow it.
//
// A pacer begins open: only a window limits it, which grows whenever it is full. Once it meets a
// queue it knows the bottleneck's rate, predicts when that will be free, and sends just before.
package pace

import (
	"cmp"
	"math"
	"time"
)

const never = time.Duration(math.MaxInt64)

// The rates between which it works, in bytes a second, and its first window in bytes.
const (
	leastRate, mostRate = 100, 1e9
	firstWindow         = 1200
)

// longestDoubt is by how much one arrival must contradict the predicted queue to overrule it.
const longestDoubt = 200 * time.Millisecond

// Datagram is one that was sent.
type Datagram struct {
	Size  int
	Total uint64 // of all sizes so far
	Sent  time.Duration
}

// sample is a datagram that has arrived.
type sample struct {
	Datagram

	at     time.Duration // by the receiver's clock
	waited time.Duration // above the least delay
}

// Pacer is one sender's knowledge of its path. Its times are those of the sender, unless they say otherwise.
type Pacer struct {
	// Rate is the bottleneck's, or the sender's share of it, in bytes a second. While the pacer is open, it is what has passed lately.
	Rate float64
	// Held is set by the sender when something has to wait for the pacer.
	Held bool
	// Age is about the mean age of the sender's data. A queue that is small beside it does no harm.
	Age time.Duration

	roundTrip
	floor  floor
	jitter jitter
	losses losses

	isPacing bool
	window   float64 // while it is open
	last     Datagram
	free     time.Duration // when the bottleneck will have passed all that was sent
	earliest time.Duration // for the next datagram

	heard, newest sample // the last to arrive, and the last that was sent of those
	round         round
	passed        float64  // bytes a second, smoothed
	former        float64  // the highest of those lately
	anchors       []sample // of the rounds in a row that have met a queue
	climb         climb
	rest          rest
	trial         trial
	noise         time.Duration // in the least wait of a round
	lastLeast     time.Duration // that wait, of the last round
	// evidence is the wait that made it pace, for as long as that may have been jitter.
	evidence time.Duration
	// granted is the rate that the receiver allows, as others share the bottleneck, or 0.
	granted   float64
	isCrowded bool
	// depth is the longest wait that the bottleneck's buffer holds. It is 0 until that has overflowed.
	depth time.Duration
	// idle is the Total of the last datagram that should have found the bottleneck idle.
	idle uint64
}

// New returns a pacer that is open.
func New() Pacer { return Pacer{window: firstWindow, Rate: firstWindow, passed: leastRate} }

// Restart forgets what depends on the receiver's clock.
func (p *Pacer) Restart() {
	p.floor, p.round, p.anchors = floor{}, round{}, nil
	p.heard, p.newest, p.rest = sample{}, sample{}, rest{}
}

// IsPacing reports whether it has met the bottleneck.
func (p *Pacer) IsPacing() bool { return p.isPacing }

// tolerance is a queue that costs next to nothing.
func (p *Pacer) tolerance() time.Duration {
	if p.isCrowded {
		// Senders that each allow a part of their own age end up equally fresh.
		return time.Millisecond + min(p.Age/crowdedShare, 200*time.Millisecond)
	}
	tolerance := time.Millisecond + min(p.Age/aloneShare, 15*time.Millisecond) + timeFor(p.last.Size, p.Rate)/16
	if p.depth > 0 {
		return min(tolerance, p.depth/2+time.Millisecond/4)
	}
	return tolerance
}

// The mean age is so many times the queue that a sender keeps.
const aloneShare, crowdedShare = 40, 14

// margin is the queue that it aims at.
func (p *Pacer) margin() time.Duration { return p.tolerance() + p.noise }

// Next returns when the next datagram may leave, if the Window has room.
func (p *Pacer) Next() time.Duration {
	switch {
	case !p.isPacing:
		return p.earliest
	case p.rest.isOn:
		return max(p.earliest, p.free+p.rest.lead)
	}
	return max(p.earliest, p.free-p.margin())
}

// Send notes a datagram that leaves now.
func (p *Pacer) Send(now time.Duration, size int) Datagram {
	const slack = 3 * time.Millisecond // by which a timer may be late
	p.last = Datagram{size, p.last.Total + uint64(size), now}
	takes := timeFor(size, p.Rate)
	if p.free < now && p.isPacing {
		p.idle = p.last.Total
	}
	if p.rest.isOn {
		p.free = max(p.free, now-p.rest.lead-slack) + takes + takes/restingShare
		p.rest.send(p.last)
	} else {
		p.free = max(p.free, now) + takes
	}
	if now-p.earliest > slack {
		p.earliest = now
	}
	p.earliest += p.spacingAfter(size)
	return p.last
}

// spacingAfter returns the least time until the next datagram, which keeps a burst from overflowing a short buffer.
func (p *Pacer) spacingAfter(size int) time.Duration {
	const windowsATrip = 1.5
	switch {
	case !p.isPacing:
		return time.Duration(float64(size) / (windowsATrip * p.window) * float64(p.RTT))
	case p.depth > 0:
		return timeFor(size, p.Rate)
	case p.granted > 0:
		return timeFor(size, p.granted)
	}
	return timeFor(size, p.Rate) * 3 / 4
}

// Window is how many bytes may be unanswered. It holds the sender back when the path stops.
func (p *Pacer) Window() float64 {
	if !p.isPacing {
		return p.window
	}
	// Its own queue must not widen the window.
	trip := max(p.least, p.RTT-max(0, p.lastLeast-p.tolerance()))
	return firstWindow + p.Rate*(trip+trip/2+p.Silence).Seconds()
}

// Arrived takes a datagram with the time of its arrival, by the receiver's clock. They come in that order.
func (p *Pacer) Arrived(now time.Duration, d Datagram, at time.Duration) {
	s := sample{d, at, p.floor.above(d.Sent, at-d.Sent, d.Size, min(p.passed, p.Rate))}
	if p.heard.Size > 0 {
		p.jitter.add(p.heard, s, min(p.passed, p.Rate))
	}
	p.addToRound(s)
	// After a stall the queue drains at once, which a round is too slow to see.
	if free := p.freeAfter(s); p.free-free > p.margin()+p.jitter.Range+longestDoubt {
		p.free = free
	}
	if p.heard = s; d.Total > p.newest.Total {
		p.newest = s
	}
	if p.isRoundOver() {
		p.endRound(now)
	}
}

// Confirmed takes each datagram that is known to have arrived, as soon as that is so.
func (p *Pacer) Confirmed(d Datagram) {
	if !p.isPacing && p.Held && p.anchors == nil && p.granted == 0 {
		p.window = min(p.window+float64(d.Size), mostRate)
	}
}

// Settled takes each datagram whose fate is certain, in the order of sending.
func (p *Pacer) Settled(now time.Duration, d Datagram, isLost bool) {
	p.losses.add(d, isLost)
	p.judgeLosses(now)
}

// Loss returns the share of the datagrams that are lost.
func (p *Pacer) Loss() float64 { return p.losses.recent }

// Jitter returns about the range over which the delay varies.
func (p *Pacer) Jitter() time.Duration { return p.jitter.Range }

// Grant takes the receiver's word on whether others may share the bottleneck, and
// how many bytes a second may arrive from this sender. 0 is no limit.
func (p *Pacer) Grant(isCrowded bool, goodput float64) {
	const mostLoss = 0.35
	p.isCrowded, p.granted = isCrowded, goodput/(1-min(p.losses.usual.share(), mostLoss))
	if p.isPacing {
		p.setRate(p.Rate)
	}
}

// IsGranted reports whether it has only a share of its bottleneck.
func (p *Pacer) IsGranted() bool { return p.granted > 0 }

func (p *Pacer) setRate(rate float64) {
	const leastOfGrant = 0.75
	if p.granted > 0 && !p.trial.isOn {
		rate = max(rate, leastOfGrant*p.granted)
	}
	if p.granted > 0 {
		rate = min(rate, p.granted)
	}
	p.Rate = min(max(rate, leastRate), mostRate)
}

// pace ends the open state, at the rate that the bottleneck has shown.
func (p *Pacer) pace(rate float64) {
	p.isPacing, p.climb, p.idle = true, climb{}, 0
	p.setRate(rate)
}

func (p *Pacer) open() {
	p.evidence = 0
	p.window = max(firstWindow, 1.5*p.Rate*p.RTT.Seconds())
	p.isPacing, p.anchors, p.rest.isOn, p.depth = false, nil, false, 0
}

// roundTrip is the time from a datagram to its answer.
type roundTrip struct {
	RTT, spread time.Duration // smoothed; 0 until known
	least       time.Duration
	isMeasured  bool
	// Silence is set by the sender: how long it may be between two answers, though the path works.
	Silence time.Duration
}

// Suppose gives a round trip to go by until one has been measured.
func (r *roundTrip) Suppose(took time.Duration) {
	if !r.isMeasured {
		r.RTT, r.spread = max(took, time.Microsecond), took/4
	}
}

// Answered takes one round trip.
func (r *roundTrip) Answered(took time.Duration) {
	took = max(took, time.Microsecond)
	if !r.isMeasured {
		r.RTT, r.spread, r.isMeasured = took, took/4, true
	}
	r.least = min(cmp.Or(r.least, took), took)
	r.spread += ((took - r.RTT).Abs() - r.spread) / 4
	r.RTT += (took - r.RTT) / 8
}

// Patience is how long a round trip may take before a datagram counts as lost.
func (r *roundTrip) Patience() time.Duration {
	if r.RTT == 0 {
		return time.Second
	}
	return r.RTT + max(4*r.spread, r.RTT/4) + 5*time.Millisecond
}

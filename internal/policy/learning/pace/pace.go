// Package pace times a sender that knows nothing of its path, so that the path's
// bottleneck stays busy and almost nothing waits there.
//
// It reads the queue from how the one-way delay rises above its least, so it needs no
// common clock, and random loss does not slow it. From that, the path's rate and what it
// has sent since, it predicts when the bottleneck will be free, and sends just before.
package pace

import (
	"math"
	"time"
)

// The rates between which it works, in bytes a second.
const firstRate, leastRate, mostRate = 10e3, 500, 125e6

const never = time.Duration(math.MaxInt64)

// Datagram is one that was sent.
type Datagram struct {
	Number uint32
	Size   int
	Total  uint64 // of all sizes so far
	Sent   time.Duration
}

// receipt is a datagram that has arrived.
type receipt struct {
	Datagram
	at     time.Duration // by the receiver's clock
	waited time.Duration // above the least delay
}

// Pacer is one sender's knowledge of its path.
type Pacer struct {
	Rate float64       // of the bottleneck, in bytes a second
	RTT  time.Duration // smoothed; 0 until known
	// Held is set by the sender when something has to wait for the pacer.
	Held bool

	last     Datagram
	free     time.Duration // when the bottleneck will have passed all that was sent
	earliest time.Duration // for the next datagram
	emptyRTT time.Duration // the last round trip, less its time in the queue
	floor    floor
	// jitter is how far the delay falls within a round, beyond what a queue can.
	jitter time.Duration
	// foreign is the part of a wait that this sender does not cause: a queue of others, or a longer route.
	foreign  time.Duration
	newest   receipt
	drained  time.Duration // when it last paused to let the queue drain
	peak     float64       // the highest rate since
	round    round
	empty    int // rounds in a row without a queue
	draining bool
	steady   bool // it has met a queue, so the start is over
}

// round collects the ACKs of about half a round trip.
type round struct {
	from, best receipt // best has the most hopeful news of the queue
	least      time.Duration
	high, fall time.Duration // the latest that the bottleneck seemed free, and the largest step back from that
	arrived    int
}

// New returns a pacer that starts slowly.
func New() Pacer { return Pacer{Rate: firstRate, floor: newFloor()} }

// Restart forgets what depends on the receiver's clock.
func (p *Pacer) Restart() { p.floor, p.round, p.newest, p.foreign = newFloor(), round{}, receipt{}, 0 }

func (p *Pacer) timeFor(bytes int) time.Duration { return time.Duration(float64(bytes) / p.Rate * 1e9) }

// margin is the queue that it aims at.
func (p *Pacer) margin() time.Duration {
	return p.timeFor(p.last.Size)/5 + time.Millisecond + p.jitter
}

// Next returns when the next datagram may leave.
func (p *Pacer) Next() time.Duration {
	const longest = 500 * time.Millisecond
	if p.draining {
		return p.free + p.margin() + min(p.foreign, longest)
	}
	return max(p.earliest, p.free-p.margin())
}

// Send notes a datagram that leaves now. Now and then, and when the rate has fallen, a
// pause follows. The next datagram then shows how much of the wait is this sender's own.
func (p *Pacer) Send(now time.Duration, number uint32, size int) Datagram {
	const slack, every, soonest = 3 * time.Millisecond, 3 * time.Second, 300 * time.Millisecond
	p.last = Datagram{number, size, p.last.Total + uint64(size), now}
	p.free, p.earliest = max(p.free, now)+p.timeFor(size), max(p.earliest, now-slack)+p.timeFor(size)/2
	since := now - p.drained
	if p.draining = p.Held && p.steady && (since > every || p.Rate < 0.8*p.peak && since > max(soonest, 2*p.RTT)); p.draining {
		p.drained, p.peak = now, p.Rate
	}
	return p.last
}

// Acknowledged takes the newest datagram that an ACK names, when that arrived by the
// receiver's clock, and how many the ACK confirms.
func (p *Pacer) Acknowledged(now time.Duration, d Datagram, arrived time.Duration, confirmed int) {
	if sample := now - d.Sent; p.RTT == 0 {
		p.RTT = sample
	} else {
		p.RTT += (sample - p.RTT) / 8
	}
	r := receipt{d, arrived, p.floor.above(now, arrived-d.Sent, d.Size, p.Rate)}
	if r.waited < -p.margin()/2 { // a queue was hidden in the least delay, and more of it may be
		p.drained = -time.Hour
	}
	r.waited = max(0, r.waited)
	if before := p.newest; d.Number == before.Number+1 && before.Size > 0 && before.Sent+before.waited+p.timeFor(before.Size) < d.Sent {
		p.foreign = r.waited // none of this sender's was ahead of it
	}
	p.newest, p.emptyRTT = r, now-d.Sent-max(0, r.waited-p.foreign)
	c := &p.round
	if c.from.Size == 0 {
		*c = round{from: r, least: never, high: -never}
		return
	}
	late := p.freeAfter(r, c.from.Total)
	if c.best.Size == 0 || late < p.freeAfter(c.best, c.from.Total) {
		c.best = r
	}
	c.least, c.high, c.arrived = min(c.least, r.waited), max(c.high, late), c.arrived+confirmed
	c.fall = max(c.fall, c.high-late)
	const leastRound, shortest = 3, 12 * time.Millisecond
	if sent := int(int32(d.Number - c.from.Number)); sent >= leastRound && max(d.Sent-c.from.Sent, arrived-c.from.at) >= max(p.emptyRTT/2, shortest) && arrived > c.from.at {
		p.endRound(r, sent)
	}
}

// freeAfter returns when the bottleneck passes the byte of that number, if it stays busy after r.
func (p *Pacer) freeAfter(r receipt, total uint64) time.Duration {
	return r.Sent + r.waited + p.timeFor(r.Size+int(int64(total-r.Total)))
}

func (p *Pacer) endRound(r receipt, sent int) {
	c := &p.round
	span := r.at - c.from.at
	passed := float64(r.Total-c.from.Total) / span.Seconds() // the lost ones included
	memory := max(p.emptyRTT, p.timeFor(4*r.Size), 40*time.Millisecond)
	smoothed := p.Rate + (passed-p.Rate)*float64(span)/float64(span+memory)
	p.foreign = min(p.foreign, c.least)
	busy := c.least-p.foreign > p.margin()/2
	if p.steady && c.fall < 100*time.Millisecond {
		p.jitter += (c.fall - p.jitter) / 8
	}
	switch lost := sent - c.arrived; {
	case lost > 4 && 3*lost > sent: // far more than noise: a short buffer overflows
		p.Rate, p.steady, p.empty = max(p.Rate/2, passed*float64(c.arrived)/float64(sent)), true, 0
	case busy && !p.Held && passed < p.Rate/4 && c.least < p.RTT/2: // this sender is not what fills the path
	case busy && !p.steady:
		p.Rate, p.steady = passed, true
	case busy:
		p.Rate, p.empty = smoothed, 0
	case !p.Held:
	case !p.steady:
		// Twice what has lately passed, so that it never runs far ahead of what is known.
		// A sender of bursts passes little on average, and climbs more slowly.
		p.Rate = max(p.Rate, 2*passed, min(1.1*p.Rate, 20*passed))
	default: // the longer the queue stays empty, the faster it climbs
		p.empty++
		p.Rate = max(p.Rate, min(max(p.Rate, smoothed)*(1+min(0.01*(float64(p.empty-1)*float64(p.empty-1)), 0.3)), 20*passed))
	}
	p.Rate = min(max(p.Rate, leastRate), mostRate)
	p.free, p.peak = p.freeAfter(c.best, p.last.Total)-p.foreign, max(p.peak, p.Rate)
	p.round, p.Held = round{from: r, least: never, high: -never}, false
}

// Patience is how long an ACK may take before a datagram counts as lost.
func (p *Pacer) Patience() time.Duration {
	if p.RTT == 0 {
		return 300 * time.Millisecond
	}
	return min(p.RTT+p.RTT/2+2*p.jitter+5*time.Millisecond, 5*time.Second)
}

// Window is how many bytes may be unanswered. It holds the sender back as soon as the path slows or stops.
func (p *Pacer) Window() float64 {
	if p.RTT == 0 {
		return math.Inf(1)
	}
	return p.Rate * (2*p.emptyRTT + 2*p.margin() + 10*time.Millisecond).Seconds()
}

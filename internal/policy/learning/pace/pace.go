// Package pace finds the rate of a sender that knows nothing of its path.
package pace

import (
	"math"
	"time"
)

// The rates between which the pacer works, in bytes a second.
const firstRate, leastRate, mostRate = 10e3, 500, 125e6

// Pacer finds the rate that fills the path and leaves almost nothing in its queue.
// It reads the queue from how the one-way delay rises above its least, so it needs
// no common clock, and random loss does not slow it.
type Pacer struct {
	Rate float64       // in bytes a second
	RTT  time.Duration // smoothed; 0 until known
	// Held is set by the sender when something has to wait for the pacer.
	Held bool

	capacity float64       // as last seen
	emptyRTT time.Duration // the last round trip, less its time in the queue

	// least holds the least delays of this period and the last, by the datagram's size.
	least   [2][sizeClasses]time.Duration
	renewed time.Duration
	drained time.Duration
	lastQueue time.Duration // of the last round
	jitter  time.Duration
	last    time.Duration // delay

	// Of the current round:
	from        receipt
	queue       time.Duration // the least that was seen
	arrived     int
	emptyRounds int
	pastStart   bool

	ownQueue time.Duration // when the queue was last short, or this sender's own
	competes time.Duration // until then
}

// Datagram is one that was sent.
type Datagram struct {
	Number uint32
	Size   int
	Total  uint64 // of all sizes so far
	Sent   time.Duration
}

// receipt tells when a datagram arrived, by the receiver's clock.
type receipt struct {
	Datagram
	at time.Duration
}

// Datagrams are told apart by size in steps of classBytes, since a longer one takes longer.
const sizeClasses, classBytes = 48, 32

const never = time.Duration(math.MaxInt64)

// New returns a pacer that starts slowly.
func New() Pacer {
	p := Pacer{Rate: firstRate, queue: never}
	for i := range p.least[0] {
		p.least[0][i], p.least[1][i] = never, never
	}
	return p
}

// Restart forgets all but the rate.
func (p *Pacer) Restart() {
	rate := p.Rate
	*p = New()
	p.Rate, p.pastStart = rate, true
}

// TimeFor is the gap that follows a datagram of that size.
func (p *Pacer) TimeFor(size int) time.Duration { return time.Duration(float64(size) / p.Rate * 1e9) }

// Pause is added to that gap. Now and then it lets the queue drain, so that the least delay stays known.
func (p *Pacer) Pause(now time.Duration, size int) time.Duration {
	const every = 3 * time.Second
	if now-p.drained <= every || !p.Held {
		return 0
	}
	p.drained = now
	return 2*p.target(size) + min(p.lastQueue, every/10)
}

// target is the queue that it aims at.
func (p *Pacer) target(size int) time.Duration {
	return p.TimeFor(size)/3 + time.Millisecond + p.jitter
}

// Acknowledged takes the newest datagram that an ACK names, when that arrived by the
// receiver's clock, and how many the ACK confirms.
func (p *Pacer) Acknowledged(now time.Duration, d Datagram, arrived time.Duration, confirmed int) {
	const period, leastRound = 10 * time.Second, 3
	r := receipt{d, arrived}
	if sample := now - r.Sent; p.RTT == 0 {
		p.RTT = sample
	} else {
		p.RTT += (sample - p.RTT) / 8
	}
	if now-p.renewed > period {
		p.renewed, p.least[1], p.least[0] = now, p.least[0], New().least[0]
	}
	delay, class := r.at-r.Sent, min(r.Size/classBytes, sizeClasses-1)
	p.least[0][class] = min(p.least[0][class], delay)
	least := never
	for c := range p.least[0] { // a smaller datagram bounds it too, with the time that the difference takes
		if d := min(p.least[0][c], p.least[1][c]); d != never {
			least = min(least, d+p.TimeFor(max(0, r.Size-c*classBytes)*min(max(class-c, 0), 1)))
		}
	}
	if p.emptyRTT = now - r.Sent - (delay - least); p.from.Size == 0 {
		p.from, p.last, p.ownQueue = r, delay, now
		return
	}
	// A queue makes the delay fall only slowly, so what falls faster is jitter.
	p.jitter += (2*max(0, p.last-delay-p.TimeFor(r.Size)/2) - p.jitter) / 32
	p.last, p.queue, p.arrived = delay, min(p.queue, delay-least), p.arrived+confirmed
	if sent := int(int32(r.Number - p.from.Number)); r.Sent-p.from.Sent >= max(p.emptyRTT/2, 12*time.Millisecond) && sent >= leastRound && r.at > p.from.at {
		bytes := float64(r.Total - p.from.Total)
		offered, passed := bytes/(r.Sent-p.from.Sent).Seconds(), bytes/(r.at-p.from.at).Seconds()
		p.adjust(offered, passed, r.Size, sent)
		p.compete(now, offered, passed, r.Size)
		p.lastQueue = p.queue
		p.from, p.queue, p.arrived, p.Held = r, never, 0, false
	}
}

// adjust ends a round, in which so many bytes a second were offered and passed, lost ones included.
func (p *Pacer) adjust(offered, passed float64, size, sent int) {
	const noise = 4 * time.Millisecond // that a busy host adds to a few delays in a row
	target := p.target(size)
	horizon := 2*p.emptyRTT + p.queue + 4*p.TimeFor(size)
	gain := 1 + float64(target-p.queue)/float64(horizon)
	switch lost := sent - p.arrived; {
	case !p.Held && passed < p.Rate/4 && offered < 1.1*passed && p.queue < p.RTT/2: // this sender is not what fills the path
	case lost > 4 && 4*lost > sent: // far more than noise: a short buffer overflows
		p.Rate, p.pastStart, p.emptyRounds, p.capacity = max(p.Rate/2, passed*float64(p.arrived)/float64(sent)), true, 0, 0
	case p.queue > 2*target+noise: // the path was busy throughout, so that is its rate
		if p.capacity == 0 || passed > 2*p.capacity || passed < p.capacity/2 {
			p.capacity = passed
		}
		p.capacity += (passed - p.capacity) / 3
		p.Rate, p.pastStart, p.emptyRounds = max(min(p.Rate, offered)/4, p.capacity*max(gain, 0.5)), true, 0
	case p.queue > target:
		p.Rate, p.pastStart, p.emptyRounds = p.Rate*max(gain, 0.9), true, 0
	case !p.Held:
	case !p.pastStart:
		// Twice what has lately passed, so that it never runs far ahead of what is known.
		// A sender of bursts passes little on average, and climbs more slowly.
		p.Rate = max(p.Rate, 2*passed, min(1.1*p.Rate, 20*passed))
	case p.queue > target/2:
		p.Rate, p.emptyRounds = max(0.98*p.capacity, p.Rate), 0
	default: // the longer the queue stays empty, the faster it climbs
		p.emptyRounds++
		p.Rate = max(p.Rate, p.capacity, min(p.Rate*(1+min(0.004*float64(p.emptyRounds*p.emptyRounds), 0.25)), 20*passed))
	}
	p.Rate = min(max(p.Rate, leastRate), mostRate)
}

// compete keeps a few datagrams in a queue that has stayed long with hardly any of
// this sender's in it, as beside TCP, to which it would otherwise leave everything.
// It stops if sending more makes no more pass, and at times to look again.
func (p *Pacer) compete(now time.Duration, offered, passed float64, size int) {
	const kept, long, suspect, lasts = 5, 10 * time.Millisecond, 4 * time.Second, 10 * time.Second
	size = max(size, 600)
	switch {
	case p.queue < long || now < p.competes && passed < 0.8*offered:
		p.ownQueue, p.competes = now, 0
	case now < p.competes:
		p.Rate = max(p.Rate, min(kept*float64(size)/p.queue.Seconds(), 1.5*passed))
	case now-p.ownQueue > suspect && p.Rate*p.queue.Seconds() < float64(size):
		p.competes = now + lasts
	}
}

// Patience is how long an ACK may take before a datagram counts as lost.
func (p *Pacer) Patience() time.Duration {
	if p.RTT == 0 {
		return 300 * time.Millisecond
	}
	return min(p.RTT+p.RTT/2+4*p.jitter+5*time.Millisecond, 5*time.Second)
}

// Window is how many bytes may be unanswered. It holds the sender back as soon as the path slows or stops.
func (p *Pacer) Window() float64 {
	if p.RTT == 0 {
		return math.Inf(1)
	}
	return p.Rate * (2*p.emptyRTT + 4*p.jitter + 10*time.Millisecond).Seconds()
}

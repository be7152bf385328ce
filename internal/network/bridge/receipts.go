package bridge

import (
	"math"
	"slices"
	"time"
)

// reportHold is how long a report waits, so that it can also tell that the consumer is done.
const reportHold = 1500 * time.Microsecond

// receipts is which of a peer's datagrams have arrived, and what is yet to be reported of them.
type receipts struct {
	next uint64 // follows the highest number
	seen [mostSpan / 64]uint64
	// lowest has the least number that arrived before each of the last reports, which the next ones tell again.
	lowest  [8]uint64
	reports int
	samples []receipt

	isOwed       bool
	owedAt, last time.Duration
	// spacing is the least time between reports, as the peer asks for it.
	spacing time.Duration
}

type receipt struct {
	number uint64
	at     time.Duration
}

func (r *receipts) has(number uint64) bool { return r.seen[number%mostSpan/64]>>(number%64)&1 != 0 }

// isNew reports whether a number has not arrived yet, and is not too old to tell.
func (r *receipts) isNew(number uint64) bool {
	return number >= r.next || r.next-number <= mostSpan && !r.has(number)
}

func (r *receipts) add(number uint64) {
	if number >= r.next+mostSpan {
		r.seen, r.next = [len(r.seen)]uint64{}, number
	}
	for ; r.next <= number; r.next++ {
		r.seen[r.next%mostSpan/64] &^= 1 << (r.next % 64)
	}
	r.seen[number%mostSpan/64] |= 1 << (number % 64)
}

// ask notes a datagram that asks for a report.
func (r *receipts) ask(now time.Duration, number uint64) {
	place := &r.lowest[r.reports%len(r.lowest)]
	if len(r.samples) == 0 || number < *place {
		*place = number
	}
	if len(r.samples) == mostSamples {
		r.samples = slices.Delete(r.samples, 0, mostSamples/4)
	}
	r.samples = append(r.samples, receipt{number, now})
	r.owe(now)
}

func (r *receipts) owe(now time.Duration) {
	if !r.isOwed {
		r.isOwed, r.owedAt = true, now
	}
}

func (r *receipts) deadline() time.Duration {
	if !r.isOwed {
		return never
	}
	return max(r.owedAt+reportHold, r.last+r.spacing)
}

// write fills in what has arrived.
func (r *receipts) write(now time.Duration, p *report) {
	p.next = r.next
	p.span = int(min(r.next-min(slices.Min(r.lowest[:]), r.next), mostSpan))
	p.missing = append(p.missing[:0], make([]byte, (p.span+7)/8)...)
	for back := range p.span {
		if !r.has(r.next - 1 - uint64(back)) {
			p.missing[back/8] |= 1 << (back % 8)
		}
	}
	p.samples = p.samples[:0]
	for _, s := range r.samples {
		p.samples = append(p.samples, timed{s.number, min(now-s.at, time.Hour)})
	}
	if len(r.samples) > 0 {
		r.reports++
	}
	r.samples, r.isOwed, r.last = r.samples[:0], false, now
}

// spacing chooses how often an end asks for reports: several times a round trip, unless they queue on a thin way back.
type spacing struct {
	asked time.Duration
	// least is the lowest delay of the peer's datagrams, which rises slowly so that it follows a route. lately is that of the present period.
	least, lately time.Duration
	count         int
	since         time.Duration
	lastWait      time.Duration
}

const shortestSpacing, firstSpacing, longestSpacing = 2 * time.Millisecond, 20 * time.Millisecond, time.Second

// hear takes the delay of one of the peer's datagrams, with the offset of the clocks.
func (s *spacing) hear(now, delay, roundTrip, jitter time.Duration) {
	const fewest, perTrip = 4, 8
	if s.count == 0 {
		s.lately = delay
	}
	if s.since == 0 {
		s.least, s.since = delay, now
		s.asked = max(s.asked, min(roundTrip/3, 100*time.Millisecond))
	}
	s.count++
	s.least, s.lately = min(s.least, delay), min(s.lately, delay)
	wait := s.lately - s.least
	if s.count < fewest || now-s.since < (roundTrip-wait)/2 {
		return
	}
	between := (now - s.since) / time.Duration(s.count)
	isQueued := wait > between+jitter+5*time.Millisecond+max(0, roundTrip-wait)/4
	switch {
	case isQueued && wait > s.lastWait:
		s.asked = max(s.asked, between*3/2+time.Duration(float64(between)*wait.Seconds()))
	case isQueued:
		s.least += wait / 16
	default:
		s.least += wait / 8
		s.asked = max(s.asked*7/8, min(roundTrip/perTrip, 50*time.Millisecond))
	}
	s.asked = min(max(s.asked, shortestSpacing), longestSpacing)
	s.count, s.since, s.lastWait = 0, now, wait
}

// A spacing is sent as a code, which rises by stepsPerOctave as the time doubles.
const stepsPerOctave = 6

func spacingCode(d time.Duration) byte {
	return byte(min(max(0, stepsPerOctave*math.Log2(float64(d)/float64(shortestSpacing))), spacingMask))
}

func spacingOf(code byte) time.Duration {
	return time.Duration(float64(shortestSpacing) * math.Exp2(float64(code)/stepsPerOctave))
}

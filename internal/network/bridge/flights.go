package bridge

import (
	"cmp"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/policy/learning/pace"
)

// flight is a datagram that asks for a report.
type flight struct {
	pace.Datagram

	number    uint64
	asked     uint64 // the bytes of all flights so far
	shipments []shipment
	state     int // the version of the state that it carries, or 0

	hasArrived bool
	isMissing  bool // a report has said so
	isGivenUp  bool // what it carries is sent again
}

// flights are those whose fate is open, or that a late report may still tell of.
type flights struct {
	list []*flight
	// open is the place of the first that has neither arrived nor been given up.
	open     int
	asked    uint64
	lastSize int
	// answered is the newest that has arrived.
	answered flight
}

func (f *flights) add(one *flight) {
	f.asked += uint64(one.Size)
	one.asked, f.lastSize = f.asked, one.Size
	f.list = append(f.list, one)
}

// unanswered is the bytes that were sent after the newest that has arrived.
func (f *flights) unanswered() float64 { return float64(f.asked - f.answered.asked) }

// from returns those from a number on.
func (f *flights) from(number uint64) []*flight {
	i, _ := slices.BinarySearchFunc(f.list, number, func(one *flight, number uint64) int { return cmp.Compare(one.number, number) })
	return f.list[i:]
}

func (f *flights) firstOpen() *flight {
	for ; f.open < len(f.list); f.open++ {
		if one := f.list[f.open]; !one.hasArrived && !one.isGivenUp {
			return one
		}
	}
	return nil
}

func (f *flights) dropFirst() {
	f.list[0], f.list = nil, f.list[1:]
	f.open = max(0, f.open-1)
}

// hearReport takes a report that the peer sent at that time of its clock. One that has been overtaken confirms nothing.
func (p *peer) hearReport(now, sentAt time.Duration, r *report, isNewest bool) {
	if r.next > p.number {
		return
	}
	for _, f := range p.flights.from(r.next - min(r.next, uint64(r.span))) {
		if f.number >= r.next {
			break
		}
		f.isMissing = r.isMissing(f.number)
		if !f.isMissing && !f.hasArrived {
			p.land(now, f)
		}
	}
	p.hearSamples(now, sentAt, r.samples)
	if isNewest {
		p.out.confirm(r.settled, r.events)
		p.pacer.Grant(r.grant > 0, float64(max(r.grant, inCompany)-inCompany))
	}
	// A datagram that later ones have overtaken by more than the jitter is lost.
	for f := p.flights.firstOpen(); f != nil && f.Sent+p.pacer.Jitter()*5/4 <= p.flights.answered.Sent && f.number < r.next; f = p.flights.firstOpen() {
		p.giveUp(now, f)
	}
	p.countLosses(now)
}

func (p *peer) land(now time.Duration, f *flight) {
	f.hasArrived = true
	for _, s := range f.shipments {
		p.out.arrive(now, s, f.number)
	}
	f.shipments = nil
	p.toldState = max(p.toldState, f.state)
	p.pacer.Confirmed(f.Datagram)
	if f.asked > p.flights.answered.asked {
		p.hearAnswer(now)
		p.flights.answered = *f
	}
}

func (p *peer) giveUp(now time.Duration, f *flight) {
	f.isGivenUp = true
	for _, s := range f.shipments {
		p.out.lose(now, s)
	}
}

func (p *peer) hearSamples(now, sentAt time.Duration, samples []timed) {
	for i, s := range samples {
		found := p.flights.from(s.number)
		if len(found) == 0 || found[0].number != s.number {
			continue
		}
		f := found[0]
		if i == len(samples)-1 {
			p.pacer.Answered(now - f.Sent - s.ago)
			p.in.clock.bound(f.Sent, sentAt-s.ago)
		}
		p.pacer.Arrived(now, f.Datagram, sentAt-s.ago)
	}
}

// countLosses tells the pacer of the flights that nothing can still be said of.
func (p *peer) countLosses(now time.Duration) {
	late := max(2*p.pacer.Jitter(), p.pacer.RTT/2)
	for len(p.flights.list) > 0 {
		f := p.flights.list[0]
		if !f.hasArrived && (!f.isGivenUp || f.Sent+late > p.flights.answered.Sent) {
			return
		}
		if f.hasArrived || f.isMissing {
			p.pacer.Settled(now, f.Datagram, !f.hasArrived)
		}
		p.flights.dropFirst()
	}
}

// patience is how long a datagram may go without a report before it counts as lost.
func (p *peer) patience() time.Duration { return p.pacer.Patience() + p.spacing.asked + reportHold }

// expire gives up the flights that have had no report in time.
func (p *peer) expire(now time.Duration) {
	const longestOutage = 256 // flights, beyond those that are open
	for f := p.flights.firstOpen(); f != nil && now >= f.Sent+p.patience(); f = p.flights.firstOpen() {
		p.giveUp(now, f)
	}
	for p.isDown && p.flights.open > longestOutage {
		p.flights.dropFirst()
	}
}

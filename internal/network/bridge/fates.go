package bridge

import (
	"slices"
	"time"
)

// arrive notes that a datagram has brought a message, or a piece of it.
func (o *outbox) arrive(now time.Duration, s shipment, number uint64) {
	p, k := s.parcel, s.parcel.key
	k.isNamed, k.failures = k.isNamed || s.hasName, 0
	if p.hasArrived || s.job != p.job {
		return
	}
	p.carrier = max(p.carrier, number)
	if p.job != nil && !p.job.arrive(s.piece) {
		return
	}
	p.hasArrived, p.job = true, nil
	if p.isEvent {
		return
	}
	if p.isOpen {
		o.awaiting = append(o.awaiting, p)
	}
	k.arrived, k.givenUp = max(k.arrived, p.stamp), 0
	k.sent = max(k.sent, p.stamp)
	k.jobs = slices.DeleteFunc(k.jobs, func(other *parcel) bool {
		if other.stamp < p.stamp && other != k.kept {
			o.giveUp(other)
		}
		return other.job == nil
	})
	o.schedule(now, k)
}

// giveUp ends a job that a newer one has replaced.
func (o *outbox) giveUp(p *parcel) {
	p.job = nil
	o.settle(p, &o.counts.Replaced)
}

// lose notes that a datagram seems to be lost.
func (o *outbox) lose(now time.Duration, s shipment) {
	const doubtsName = 3 // a receiver that has forgotten a name does not take the datagram
	p, k := s.parcel, s.parcel.key
	if k.failures++; k.failures >= doubtsName {
		k.isNamed = false
	}
	if p.hasArrived || s.job != p.job {
		return
	}
	p.isFlying = false
	needsRepair := p.job == nil || p.job.lose(s.piece)
	switch {
	case !needsRepair:
	case p.isEvent:
		o.lostEvents = append(o.lostEvents, p)
	case p.job != nil:
		o.repair(now, p)
	default:
		if k.sent == p.stamp {
			k.sent = k.arrived
		}
		if p != k.value && p != k.kept {
			o.settle(p, &o.counts.Replaced)
		}
		o.schedule(now, k)
	}
}

// repair gives up a job if a newer one has left already, but not so often that none arrives.
func (o *outbox) repair(now time.Duration, p *parcel) {
	const mostGivenUp = 2
	k := p.key
	if k.sent > p.stamp && p != k.kept && k.givenUp < mostGivenUp {
		k.givenUp++
		o.giveUp(p)
		k.jobs = slices.DeleteFunc(k.jobs, func(other *parcel) bool { return other == p })
	} else if k.sent == p.stamp {
		k.sent = k.arrived
	}
	o.schedule(now, k)
}

// confirm takes a report's word on what the consumer has.
func (o *outbox) confirm(settled, events uint64) {
	for len(o.awaiting) > 0 && o.awaiting[0].carrier < settled {
		o.awaiting[0].isAgain = true
		o.settle(o.awaiting[0], &o.counts.Confirmed)
		o.awaiting[0], o.awaiting = nil, o.awaiting[1:]
	}
	// While the consumer stands still, the other end replaces each value by the next that arrives.
	const slack = 1000
	if len(o.awaiting) > 4*len(o.keys)+slack {
		o.awaiting = slices.DeleteFunc(o.awaiting, func(p *parcel) bool {
			if p.stamp < p.key.arrived && p != p.key.kept {
				o.settle(p, &o.counts.Replaced)
			}
			return !p.isOpen
		})
	}
	for len(o.events) > 0 && o.events[0].number < events {
		o.confirmEvent()
	}
}

func (o *outbox) confirmEvent() {
	p := o.events[0]
	o.events[0], o.events = nil, o.events[1:]
	o.eventBytes -= len(p.data)
	o.unsent = max(0, o.unsent-1)
	p.hasArrived, p.job = true, nil
	if p.broadcast != nil {
		p.broadcast.isConfirmed = true
	}
	isNewest := p.key.kept == nil || p.key.kept.stamp < p.stamp
	if p.isKept && isNewest && o.bytes+len(p.data) <= MaxBytes { // it stays, as the state of its key
		o.install(&parcel{key: p.key, data: p.data, stamp: p.stamp, isKept: true, isAgain: true, hasArrived: true})
	}
	o.settle(p, &o.counts.Confirmed)
}

// refresh sends the kept messages again that have arrived.
func (o *outbox) refresh(now time.Duration) {
	for _, k := range o.keys {
		if old := k.kept; old != nil && old.hasArrived && !old.isOpen {
			k.kept = &parcel{key: k, data: old.data, stamp: old.stamp, isKept: true, isAgain: true}
			o.schedule(now, k)
		}
	}
}

// restart prepares for a peer that knows nothing. Nothing may be flying.
func (o *outbox) restart(now time.Duration) {
	isCurrent := func(p *parcel) bool { return p == p.key.value || p == p.key.kept }
	for _, p := range o.awaiting {
		if !isCurrent(p) {
			o.settle(p, &o.counts.Replaced)
		}
	}
	reset := func(p *parcel) {
		if p != nil {
			p.hasArrived, p.isFlying, p.job, p.carrier = false, false, nil, 0
		}
	}
	for _, k := range o.keys {
		for _, p := range k.jobs {
			if !isCurrent(p) {
				o.giveUp(p)
			}
		}
		reset(k.kept)
		reset(k.value)
		k.jobs, k.isNamed, k.sent, k.arrived = nil, false, 0, 0
		o.schedule(now, k)
	}
	for i, p := range o.events {
		reset(p)
		p.number = uint64(i)
	}
	o.awaiting, o.lostEvents = nil, nil
	o.unsent, o.lastEvent = 0, uint64(len(o.events))
}

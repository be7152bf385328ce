package bridge

import (
	"math"
	"slices"
	"time"
)

// shipment is a message, or a piece of one, in a datagram.
type shipment struct {
	parcel  *parcel
	job     *job // that the piece is of
	piece   piece
	hasName bool
}

// shares divides a full path between events, small values and large ones.
type shares struct {
	// eventDebt is the bytes that the values may send before the next event.
	eventDebt int
	// smallCredit is the bytes that small values may send ahead of a large one, whatever its gain.
	smallCredit int
	// working has the keys whose jobs are under way. Each has overtaken the one before.
	working []*key
	// cycle is about how often a key is sent.
	cycle time.Duration
}

// A job that has been begun is finished, unless another value has the better claim, and is so much shorter that its scale is this many times higher.
const overtakes = 2

// Small values get at least a byte for so many of a large one.
const largeForSmall = 8

// nextEvent returns the event to send, or nil.
func (o *outbox) nextEvent() *parcel {
	for len(o.lostEvents) > 0 {
		if p := o.lostEvents[0]; p.hasWork() {
			return p
		}
		o.lostEvents = o.lostEvents[1:]
	}
	for ; o.unsent < len(o.events); o.unsent++ {
		if p := o.events[o.unsent]; p.hasWork() {
			return p
		}
	}
	return nil
}

func (o *outbox) hasValues() bool { return o.small.Len()+o.large.Len() > 0 }

func (o *outbox) hasWork() bool { return o.hasValues() || o.nextEvent() != nil }

// next returns what to send, or nil. Events get half of a full path.
func (o *outbox) next(now time.Duration) *parcel {
	if p := o.nextEvent(); p != nil && o.eventDebt == 0 || !o.hasValues() {
		return p
	}
	if o.large.Len() == 0 {
		return o.small.next(now).toSend()
	}
	large := o.nextLarge(now)
	if o.small.Len() == 0 {
		return large.toSend()
	}
	small := o.small.next(now)
	if o.smallCredit > 0 || small.scale*small.gain > large.claim(now) {
		return small.toSend()
	}
	return large.toSend()
}

func (o *outbox) nextLarge(now time.Duration) *key {
	o.working = slices.DeleteFunc(o.working, func(k *key) bool { return k.lane != &o.large })
	if len(o.working) == 0 {
		return o.large.next(now)
	}
	begun, best := o.working[len(o.working)-1], o.large.byGain[0]
	if best.scale > overtakes*begun.scale && best.claim(now) > begun.claim(now) {
		return best
	}
	return begun
}

// packing is a datagram's body while it is filled.
type packing struct {
	body      []byte
	shipments []shipment
	now       time.Duration
	// overhead is the bytes around the body, with IP's and UDP's headers.
	overhead int
	outlook  outlook
	isPaced  bool
	// isShared is set if the bottleneck is much faster than this end's share of it, so that a long datagram takes little time.
	isShared bool
}

// fill adds entries. On a full path a datagram's size weighs the bytes of its headers,
// which slow every key's turn, against the time that a long datagram takes.
func (o *outbox) fill(into *packing, limit int) {
	start, room := len(into.body), limit
	if into.isPaced {
		const ofShared = 2.5
		size := math.Sqrt(float64(into.overhead+start) * float64(o.small.bytes+o.eventBytes) / 2)
		if into.isShared {
			size *= ofShared
		}
		room = start + int(size)
	}
	for p := o.next(into.now); p != nil; p = o.next(into.now) {
		const longestHead = 16
		size := min(len(p.data), largestWhole)
		if !p.key.isNamed {
			size += len(p.key.name)
		}
		if len(into.body) > start && (len(into.body)+size/2 > room || len(into.body)+size+longestHead > limit) {
			return
		}
		before := len(into.body)
		o.ship(into, p)
		o.charge(p, len(into.body)-before)
	}
}

func (o *outbox) ship(into *packing, p *parcel) {
	k, now := p.key, into.now
	if now-k.lastSent > renameAfter {
		k.isNamed = false
	}
	k.lastSent = now
	s := shipment{parcel: p, hasName: !k.isNamed}
	e := entry{id: k.id, event: p.number, age: now.Microseconds() - p.stamp, data: p.data}
	for i, isSet := range [...]bool{s.hasName, p.isKept, p.isAgain, p.isEvent, p.isLarge()} {
		if isSet {
			e.flags |= 1 << i
		}
	}
	if s.hasName {
		e.name = []byte(k.name)
	}
	if p.isLarge() {
		o.begin(p)
		s.job = p.job
		s.piece, e.place, e.data = p.job.next(into.outlook)
	} else {
		p.isFlying = true
	}
	into.body = e.append(into.body)
	into.shipments = append(into.shipments, s)
	if !p.isEvent {
		o.noteSent(now, p)
	}
}

func (o *outbox) begin(p *parcel) {
	if p.job != nil {
		return
	}
	p.job = newJob(p.data)
	if !p.isEvent {
		p.key.jobs = append(p.key.jobs, p)
	}
}

// noteSent ends a key's turn once its value has left whole. Until then a job keeps its place before the other large values.
func (o *outbox) noteSent(now time.Duration, p *parcel) {
	const memory = 16
	k := p.key
	if p.job != nil && p.job.hasWork() {
		if !slices.Contains(o.working, k) {
			o.working = append(o.working, k)
		}
		o.schedule(now, k)
		return
	}
	if k.sent > 0 && p.stamp > k.sent {
		o.cycle += (min(time.Duration(p.stamp-k.sent)*time.Microsecond, 2*o.cycle+time.Second) - o.cycle) / memory
	}
	k.sent = max(k.sent, p.stamp)
	if p.job != nil {
		o.working = slices.DeleteFunc(o.working, func(other *key) bool { return other == k })
	}
	k.lane.picks++
	k.leave()
	o.schedule(now, k)
}

func (o *outbox) charge(p *parcel, size int) {
	switch {
	case p.isEvent && o.hasValues():
		o.eventDebt += size
	case p.isEvent:
		o.eventDebt = 0
	case p.isLarge():
		o.smallCredit = min(o.smallCredit+size/largeForSmall, usualDatagram)
	default:
		o.smallCredit = max(o.smallCredit-size, -usualDatagram)
	}
	if !p.isEvent {
		o.eventDebt = max(0, o.eventDebt-size)
	}
}

package bridge

import (
	"bytes"
	"container/list"
	"math"
	"time"
)

// slot is what a receiver knows of one of a peer's keys.
type slot struct {
	name string
	id   uint64
	// The stamps of the newest value, and of the newest kept message.
	newest, newestKept int64
	waiting            []*Arrival
	partial            map[int64]*assembly // by stamp
	heard              time.Duration
	claim              float64
	place              *list.Element
}

// hold is a datagram whose values the consumer is not done with.
type hold struct {
	number uint64
	count  int
	place  *list.Element
}

// intake puts the messages of one peer in order.
type intake struct {
	inbox *inbox
	from  ID
	// opened is when the peer was first welcomed.
	opened time.Duration
	clock  peerClock
	// onSettle is called when the consumer is done with something.
	onSettle func(now time.Duration, isRefused bool)

	byID    map[uint64]*slot
	byName  map[string]*slot
	byUse   list.List // of the slots, the oldest first
	holds   list.List // by number
	isEnded bool
	// claim is the sum of the roots of its values' sizes, to which its fair share of a bottleneck is proportional.
	claim float64

	// The events that have come before their turn, whole and in part.
	early      map[uint64]*Arrival
	assembling map[uint64]*assembly
	// nextEvent is the first that has not been given to the inbox, and doneEvents the first that the consumer is not done with.
	nextEvent, doneEvents uint64
	finished              map[uint64]bool
}

func newIntake(box *inbox, from ID, opened time.Duration) *intake {
	return &intake{
		inbox: box, from: from, opened: opened, byID: map[uint64]*slot{}, byName: map[string]*slot{},
		early: map[uint64]*Arrival{}, assembling: map[uint64]*assembly{}, finished: map[uint64]bool{},
	}
}

// peerClock relates a peer's clock to this end's.
type peerClock struct {
	// The newest time of sending that it has shown, and when that arrived.
	sent, arrived time.Duration
	isKnown       bool
	// behind is no more than this end's clock less the peer's.
	behind    time.Duration
	isBounded bool
	origin    int64
	// least is the least delay, with the offset of the clocks, as of leastAt.
	least, leastAt time.Duration
	hasLeast       bool
}

// hearDelay lets the least delay rise faster than two clocks drift apart.
func (c *peerClock) hearDelay(now, delay time.Duration) {
	const drift = 1000 // a part in so many
	if c.hasLeast {
		delay = min(delay, c.least+(now-c.leastAt)/drift)
	}
	c.least, c.leastAt, c.hasLeast = delay, now, true
}

// expand returns the time of sending whose microseconds end in those bits.
func (c *peerClock) expand(now time.Duration, micros uint32) time.Duration {
	if !c.isKnown {
		return time.Duration(micros) * time.Microsecond
	}
	expected := (c.sent + now - c.arrived).Microseconds()
	return time.Duration(expected+int64(int32(micros-uint32(expected)))) * time.Microsecond
}

// bound takes one of this end's times, and a time of the peer that is known to be later.
func (c *peerClock) bound(own, theirs time.Duration) { c.behind, c.isBounded = own-theirs, true }

// admits reports whether it knows all the keys of some entries, and has room for them.
func (in *intake) admits(entries []entry) (isKnown, hasRoom bool) {
	hasRoom = true
	for i := range entries {
		e := &entries[i]
		isNamed := e.is(flagNamed) || in.byID[e.id] != nil
		if !isNamed || e.is(flagEvent) && e.event >= in.doneEvents+MaxEvents {
			return false, true
		}
		// What the waiting ones depend on must still get in.
		isNeeded := e.is(flagEvent) && e.event == in.nextEvent || e.is(flagPiece) && in.isBegun(e)
		hasRoom = hasRoom && (in.inbox.bytes < MaxWaiting || isNeeded && in.inbox.bytes < 2*MaxWaiting)
	}
	return true, hasRoom
}

func (in *intake) isBegun(e *entry) bool {
	if e.is(flagEvent) {
		return in.assembling[e.event] != nil
	}
	return in.byID[e.id] != nil && len(in.byID[e.id].partial) > 0
}

func (in *intake) slot(now time.Duration, e *entry) *slot {
	s := in.byID[e.id]
	if s == nil {
		if s = in.byName[string(e.name)]; s == nil {
			s = &slot{name: string(e.name), newest: -1 << 62, newestKept: -1 << 62}
			s.place = in.byUse.PushBack(s)
			in.byName[s.name] = s
		}
		if e.id > s.id { // the sender has forgotten the key, and taken it up again
			delete(in.byID, s.id)
			s.id, in.byID[e.id] = e.id, s
		}
	}
	s.heard = now
	in.byUse.MoveToBack(s.place)
	return s
}

// take reads an entry of a datagram that was sent at that time of the peer's clock.
func (in *intake) take(now, sentAt time.Duration, number uint64, e *entry) {
	s := in.slot(now, e)
	stamp := sentAt.Microseconds() - e.age
	if e.is(flagEvent) {
		in.setClaim(s, max(s.claim, math.Sqrt(float64(len(e.data)+entryOverhead))))
		in.takeEvent(now, s, stamp, e)
		return
	}
	in.setClaim(s, math.Sqrt(float64(max(len(e.data), e.size)+entryOverhead)))
	isKeptAgain := e.is(flagKept) && e.is(flagAgain) && stamp >= s.newestKept
	if stamp <= s.newest && !isKeptAgain {
		return
	}
	data, isWhole := bytes.Clone(e.data), true
	if e.is(flagPiece) {
		if s.partial == nil {
			s.partial = map[int64]*assembly{}
		}
		data, number, isWhole = assemble(in.inbox, s.partial, stamp, e, number)
	}
	if !isWhole {
		return
	}
	s.newest = max(s.newest, stamp)
	if e.is(flagKept) {
		s.newestKept = stamp
	}
	in.dropPartial(s, stamp)
	a := in.arrival(now, s, stamp, e, data)
	a.slot, a.hold = s, in.hold(number)
	in.inbox.addValue(now, a, time.Duration(stamp)*time.Microsecond+in.clock.behind)
}

func (in *intake) setClaim(s *slot, claim float64) {
	in.claim += claim - s.claim
	s.claim = claim
}

// assemble adds a piece to the message that has that key. Once that is whole, it returns it with the lowest of its datagrams.
func assemble[K comparable](box *inbox, partial map[K]*assembly, key K, e *entry, number uint64) (data []byte, lowest uint64, isWhole bool) {
	a := partial[key]
	if a == nil {
		a = newAssembly(e.size, number)
		partial[key] = a
		box.bytes += a.size
	}
	if data, isWhole = a.add(e.place, e.data, number); isWhole {
		delete(partial, key)
		box.bytes -= a.size
	}
	return data, a.lowest, isWhole
}

// dropPartial forgets the large values up to a stamp.
func (in *intake) dropPartial(s *slot, upTo int64) {
	for stamp, a := range s.partial {
		if stamp <= upTo {
			delete(s.partial, stamp)
			in.inbox.bytes -= a.size
		}
	}
}

func (in *intake) arrival(now time.Duration, s *slot, stamp int64, e *entry, data []byte) *Arrival {
	return &Arrival{
		Message: Message{Key: s.name, Data: data, Event: e.is(flagEvent), Kept: e.is(flagKept)},
		From:    in.from, Again: e.is(flagAgain), Published: time.UnixMicro(in.clock.origin + stamp),
		Received: now, Born: time.Duration(stamp)*time.Microsecond + in.clock.least, intake: in, number: e.event,
	}
}

func (in *intake) takeEvent(now time.Duration, s *slot, stamp int64, e *entry) {
	if e.event < in.nextEvent || in.early[e.event] != nil {
		return
	}
	data, isWhole := bytes.Clone(e.data), true
	if e.is(flagPiece) {
		data, _, isWhole = assemble(in.inbox, in.assembling, e.event, e, 0)
	}
	if !isWhole {
		return
	}
	if e.is(flagKept) {
		s.newestKept = max(s.newestKept, stamp)
	}
	in.early[e.event] = in.arrival(now, s, stamp, e, data)
	in.inbox.bytes += len(data)
	for a := in.early[in.nextEvent]; a != nil; a = in.early[in.nextEvent] {
		delete(in.early, in.nextEvent)
		in.nextEvent++
		in.inbox.bytes -= len(a.Data)
		in.inbox.add(a)
	}
}

func (in *intake) hold(number uint64) *hold {
	before := in.holds.Back()
	for before != nil && before.Value.(*hold).number > number {
		before = before.Prev()
	}
	if before != nil && before.Value.(*hold).number == number {
		before.Value.(*hold).count++
		return before.Value.(*hold)
	}
	h := &hold{number: number, count: 1}
	if before == nil {
		h.place = in.holds.PushFront(h)
	} else {
		h.place = in.holds.InsertAfter(h, before)
	}
	return h
}

// release notes that the consumer is done with a message, or that a newer one has taken its place.
func (in *intake) release(a *Arrival) {
	if a.hold != nil {
		if a.hold.count--; a.hold.count == 0 {
			in.holds.Remove(a.hold.place)
		}
		return
	}
	in.finished[a.number] = true
	for ; in.finished[in.doneEvents]; in.doneEvents++ {
		delete(in.finished, in.doneEvents)
	}
}

// settled returns the lowest number of a datagram that the consumer is not done with, or else next.
func (in *intake) settled(next uint64) uint64 {
	if first := in.holds.Front(); first != nil {
		return first.Value.(*hold).number
	}
	return next
}

// tidy forgets the keys that are gone, and the oldest where there are far more than a sender holds.
func (in *intake) tidy(now time.Duration) {
	for first := in.byUse.Front(); first != nil; first = in.byUse.Front() {
		s := first.Value.(*slot)
		if !in.isEnded && now-s.heard < forgetNameAfter && in.byUse.Len() <= 2*MaxKeys {
			return
		}
		in.byUse.Remove(first)
		in.setClaim(s, 0)
		in.dropPartial(s, 1<<62)
		delete(in.byID, s.id)
		delete(in.byName, s.name)
		in.inbox.forget(s.name, in)
	}
}

// end frees all but the messages that the consumer can still get.
func (in *intake) end(now time.Duration) {
	in.isEnded, in.onSettle = true, nil
	in.tidy(now)
	for _, a := range in.early {
		in.inbox.bytes -= len(a.Data)
	}
	for _, a := range in.assembling {
		in.inbox.bytes -= a.size
	}
	in.early, in.assembling = nil, nil
}

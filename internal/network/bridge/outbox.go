package bridge

import (
	"container/list"
	"math"
	"time"
)

// parcel is a message that an end has taken for one peer.
type parcel struct {
	key   *key
	data  []byte
	stamp int64 // of its publication, in microseconds on this end's clock

	isEvent, isKept bool
	// isOpen is set until its fate has been counted, and isAgain once it has been confirmed before.
	isOpen, isAgain bool
	hasArrived      bool
	isFlying        bool // as a whole
	// broadcast is set for an event for Everyone, and shared by its copies.
	broadcast *broadcast
	number    uint64
	// carrier is the highest number of the datagrams that have brought it.
	carrier uint64
	job     *job // nil until a large one has been begun
}

// broadcast is an event for Everyone. Until a peer has confirmed it, each new one gets it too.
type broadcast struct{ isConfirmed bool }

func (p *parcel) isUnclaimed() bool { return p.broadcast != nil && !p.broadcast.isConfirmed }

func (p *parcel) isLarge() bool { return len(p.data) > largestWhole }

// hasWork reports whether some of it is still to be sent.
func (p *parcel) hasWork() bool {
	if p.job != nil {
		return !p.hasArrived && p.job.hasWork()
	}
	return !p.hasArrived && !p.isFlying
}

// key is a name with its newest messages.
type key struct {
	turn

	name   string
	id     uint64
	weight float64
	// kept is its newest kept message, and value a newer one that is not kept. Either may be nil.
	kept, value *parcel
	// jobs are its large values that have been begun and have not arrived, the oldest first.
	jobs []*parcel
	// givenUp counts the jobs since the last that arrived.
	givenUp int
	// The stamps of its newest message, of the newest that was sent, and of the newest that arrived.
	newest, sent, arrived int64
	// first is when it last ceased to be idle.
	first int64

	isNamed  bool // the receiver knows its id
	failures int  // datagrams in a row that were lost with it
	lastSent time.Duration
	// open counts its messages that have no fate yet. Without any it is idle.
	open      int
	idle      *list.Element
	idleSince time.Duration
}

// outbox holds what an end has for one peer.
type outbox struct {
	counts *Outgoing
	weight func(string) float64

	keys   map[string]*key
	lastID uint64
	bytes  int // of the keys' names and newest values
	// The idle keys, without and with a kept message, the oldest first.
	idle, idleKept list.List
	small, large   due

	events     []*parcel // that are not confirmed
	unsent     int       // the place of the first that has not left whole
	lostEvents []*parcel
	eventBytes int
	lastEvent  uint64 // the count of all that have a number

	// awaiting are values that have arrived, and that the consumer may not have yet.
	awaiting []*parcel
	pending  int
	shares
}

func newOutbox(counts *Outgoing, weight func(string) float64) *outbox {
	return &outbox{counts: counts, weight: weight, keys: map[string]*key{}}
}

func sizeOf(parcels ...*parcel) (size int) {
	for _, p := range parcels {
		if p != nil {
			size += len(p.data)
		}
	}
	return size
}

// publish takes a message whose data it may keep.
func (o *outbox) publish(now time.Duration, m Message) error {
	o.counts.Taken++
	if len(m.Key) > MaxKeySize || len(m.Data) > MaxValue {
		o.counts.TooLarge++
		return ErrTooLarge
	}
	if !o.makeRoom(m) {
		o.counts.Full++
		if m.Event {
			o.counts.Overflowed++
		}
		return ErrFull
	}
	k := o.key(now, m.Key)
	k.newest = max(k.newest+1, now.Microseconds())
	p := &parcel{key: k, data: m.Data, stamp: k.newest, isEvent: m.Event, isKept: m.Kept}
	o.open(p)
	if p.isEvent {
		o.addEvent(p)
	} else {
		o.install(p)
		o.schedule(now, k)
	}
	return nil
}

func (o *outbox) hasRoomForEvent(size int) bool {
	return len(o.events) < MaxEvents && o.eventBytes+size <= MaxBytes
}

// makeRoom forgets idle keys, if it must.
func (o *outbox) makeRoom(m Message) bool {
	if m.Event && !o.hasRoomForEvent(len(m.Data)) {
		return false
	}
	for {
		k, grows := o.keys[m.Key], len(m.Data)
		switch {
		case m.Event:
			grows = 0
		case k != nil && m.Kept:
			grows -= sizeOf(k.value, k.kept)
		case k != nil:
			grows -= sizeOf(k.value)
		}
		if k == nil {
			grows += len(m.Key)
		}
		switch {
		case (k != nil || len(o.keys) < MaxKeys) && (grows <= 0 || o.bytes+grows <= MaxBytes):
			return true
		case o.idle.Len() > 0:
			o.forget(o.idle.Front().Value.(*key))
		case o.idleKept.Len() > 0:
			o.forget(o.idleKept.Front().Value.(*key))
		default:
			return false
		}
	}
}

func (o *outbox) key(now time.Duration, name string) *key {
	k := o.keys[name]
	if k != nil {
		return k
	}
	o.lastID++
	k = &key{name: name, id: o.lastID, weight: 1, newest: now.Microseconds() - 1}
	if o.weight != nil {
		k.weight = o.weight(name)
	}
	o.keys[name] = k
	o.bytes += len(name)
	return k
}

func (o *outbox) forget(k *key) {
	o.wake(k)
	k.leave()
	o.bytes -= len(k.name) + sizeOf(k.kept, k.value)
	k.kept, k.value, k.jobs = nil, nil, nil
	delete(o.keys, k.name)
}

// tidy forgets the values of keys that are gone.
func (o *outbox) tidy(now time.Duration) {
	for first := o.idle.Front(); first != nil && now-first.Value.(*key).idleSince > forgetValueAfter; first = o.idle.Front() {
		o.forget(first.Value.(*key))
	}
}

func (o *outbox) wake(k *key) {
	if k.idle != nil {
		o.idle.Remove(k.idle) // it is in one of the two, and the other passes it over
		o.idleKept.Remove(k.idle)
		k.idle = nil
	}
}

func (o *outbox) open(p *parcel) {
	p.isOpen = true
	if p.key.open == 0 {
		p.key.first = p.stamp
	}
	p.key.open++
	o.pending++
	o.wake(p.key)
}

// settle counts a message's fate, unless that has been done.
func (o *outbox) settle(p *parcel, fate *uint64) {
	if !p.isOpen {
		return
	}
	p.isOpen = false
	*fate++
	o.pending--
	if p.key.open--; p.key.open == 0 {
		o.rest(p.key)
	}
}

// rest makes a key idle.
func (o *outbox) rest(k *key) {
	k.idleSince = time.Duration(k.newest) * time.Microsecond
	if k.kept == nil {
		k.idle = o.idle.PushBack(k)
	} else {
		k.idle = o.idleKept.PushBack(k)
	}
}

// install makes a value its key's newest. One that it replaces may still arrive, if it is on its way.
func (o *outbox) install(p *parcel) {
	k := p.key
	replace := func(place **parcel, with *parcel) {
		old := *place
		*place = with
		o.bytes += sizeOf(with) - sizeOf(old)
		if old != nil && !old.hasArrived && !old.isFlying && old.job == nil {
			o.settle(old, &o.counts.Replaced)
		}
	}
	if !p.isKept {
		replace(&k.value, p)
		return
	}
	replace(&k.kept, p)
	if k.value != nil && k.value.stamp < p.stamp {
		replace(&k.value, nil)
	}
}

func (o *outbox) addEvent(p *parcel) {
	p.number = o.lastEvent
	o.lastEvent++
	o.events = append(o.events, p)
	o.eventBytes += len(p.data)
}

// toSend returns the value that a key would send now, or nil. A value that is not kept waits for the kept one before it.
func (k *key) toSend() *parcel {
	for _, p := range k.jobs {
		if p.hasWork() {
			return p
		}
	}
	next := k.value
	if k.kept != nil && !k.kept.hasArrived {
		next = k.kept
	}
	if next != nil && next.hasWork() {
		return next
	}
	return nil
}

// entryOverhead is about the bytes that an entry takes besides its data.
const entryOverhead = 8

// schedule puts a key in its place among the due, after anything has happened to it.
func (o *outbox) schedule(now time.Duration, k *key) {
	p := k.toSend()
	if p == nil {
		k.leave()
		return
	}
	size, lane := len(p.data)+entryOverhead, &o.small
	if p.isLarge() {
		lane = &o.large
	}
	if p.job != nil && p.job.isSent() { // a few repairs make it whole
		size = max(1, len(p.job.repairs)) * p.job.pieceSize
	}
	k.scale = math.Sqrt(k.weight / float64(size))
	k.stamp, k.gain = float64(p.stamp), float64(max(1, p.stamp-k.sent))
	lane.put(k, size, now)
}

// stalest returns the key whose receiver has been behind for longest, and since when.
func (o *outbox) stalest() (name string, since time.Duration, found bool) {
	oldest := int64(math.MaxInt64)
	for _, k := range o.keys {
		for _, p := range [...]*parcel{k.kept, k.value} {
			if p != nil && p.isOpen && max(k.arrived, k.first) < oldest {
				name, oldest, found = k.name, max(k.arrived, k.first), true
			}
		}
	}
	if len(o.events) > 0 && o.events[0].stamp < oldest {
		name, oldest, found = o.events[0].key.name, o.events[0].stamp, true
	}
	return name, time.Duration(oldest) * time.Microsecond, found
}

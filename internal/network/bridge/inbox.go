package bridge

import (
	"slices"
	"time"
)

// slowAfter is how long a value may wait for the consumer before a newer one of its key replaces it.
const slowAfter = 5 * time.Millisecond

// arrivalBytes is about the memory that a message takes besides its data.
const arrivalBytes = 200

// inbox holds the messages of all peers until the consumer takes them. In front of a slow one it has one value a key.
type inbox struct {
	counts Incoming
	// values has each slot that has some waiting, in the order of their turns.
	values []*slot
	events []*Arrival
	// turnLeft is how many more the first of them may hand on. Those that have waited together stay together, ahead of another peer's.
	turnLeft int
	// eventIsNext makes events and values take turns.
	eventIsNext bool
	bytes       int
	// writers has, for each key, the last peer to be welcomed of those that have sent it.
	writers map[string]writer
}

type writer struct {
	opened time.Duration
	intake *intake
}

func (b *inbox) count(a *Arrival) {
	b.counts.Arrived++
	b.counts.Pending++
	b.bytes += arrivalBytes + len(a.Data)
}

func (b *inbox) settle(a *Arrival, fate *uint64) {
	*fate++
	b.counts.Pending--
	b.bytes -= arrivalBytes + len(a.Data)
	a.intake.release(a)
}

func (b *inbox) add(a *Arrival) {
	b.count(a)
	b.events = append(b.events, a)
}

// addValue takes one that was published no earlier than that. It may be from before a restart of its sender,
// if a peer that was welcomed since has sent the key. Then it must not follow the newer one.
func (b *inbox) addValue(now time.Duration, a *Arrival, earliest time.Duration) {
	b.count(a)
	w, isWritten := b.writers[a.Key]
	switch {
	case !isWritten || w.opened < a.intake.opened:
		b.writers[a.Key] = writer{a.intake.opened, a.intake}
	case w.intake != a.intake && earliest < w.opened && w.opened > a.intake.opened:
		b.settle(a, &b.counts.Replaced)
		return
	}
	s := a.slot
	if len(s.waiting) == 0 {
		b.values = append(b.values, s)
	}
	s.waiting = append(s.waiting, a)
	b.thin(now, s)
}

// thin drops the values of a key that have waited, and that a newer one replaces.
func (b *inbox) thin(now time.Duration, s *slot) {
	if len(s.waiting) < 2 || now-s.waiting[0].Received < slowAfter {
		return
	}
	hasLater, hasLaterKept := false, false
	for _, a := range slices.Backward(s.waiting) {
		a.isStale = hasLaterKept || hasLater && !a.Kept
		if !a.Again || !a.Kept { // a kept one that comes again may be older than those before it
			hasLater, hasLaterKept = true, hasLaterKept || a.Kept
		}
	}
	s.waiting = slices.DeleteFunc(s.waiting, func(a *Arrival) bool {
		if a.isStale {
			b.settle(a, &b.counts.Replaced)
		}
		return a.isStale
	})
}

// forget lets go of a key that its last writer no longer knows.
func (b *inbox) forget(name string, in *intake) {
	if b.writers[name].intake == in {
		delete(b.writers, name)
	}
}

func (b *inbox) isEmpty() bool { return len(b.values)+len(b.events) == 0 }

// take returns the next message, or nil.
func (b *inbox) take(now time.Duration) (a *Arrival) {
	if b.isEmpty() {
		return nil
	}
	if len(b.values) == 0 || len(b.events) > 0 && b.eventIsNext {
		a, b.events[0], b.events = b.events[0], nil, b.events[1:]
		b.eventIsNext = false
		return a
	}
	b.eventIsNext = true
	s := b.values[0]
	b.thin(now, s)
	if b.turnLeft == 0 || b.turnLeft > len(s.waiting) {
		b.turnLeft = len(s.waiting)
	}
	a = s.waiting[0]
	s.waiting = slices.Delete(s.waiting, 0, 1)
	if b.turnLeft--; b.turnLeft > 0 {
		return a
	}
	b.values[0], b.values = nil, b.values[1:]
	if len(s.waiting) > 0 {
		b.values = append(b.values, s)
	}
	return a
}

package bridge

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/policy/learning/pace"
	"github.com/aoilab/aoilab/internal/wire/ip"
)

// Why a value is refused.
var (
	ErrTooLarge = fmt.Errorf("a key may have %d bytes, and a value %d", MaxKeySize, MaxValue)
	ErrFull     = fmt.Errorf("a sender holds at most %d keys, %d events, and %d MiB of each", MaxKeys, MaxEvents, MaxBytes>>20)
)

// Counters say what a sender has done.
type Counters struct {
	Published, Refused uint64
	Replaced           uint64  // by a newer value, before they were sent
	Overflow           uint64  // events that found no room
	Pending            int     // values and events that are not confirmed yet
	Rate               float64 // bits a second
	RTT                time.Duration
}

// Sender is the sending end. Its times count from an origin of its own.
type Sender struct {
	secret   []byte
	origin   int64 // in microseconds since 1970
	sealer   sealer
	peer     sealer // of the receiver's session
	pacer    pace.Pacer
	arrivals uint64        // a bit for each of the last datagrams that an ACK told of
	receipt  time.Duration // the last that an ACK told of, by the receiver's clock

	slots map[string]*slot
	due   due
	bytes int

	events                []event
	firstEvent, nextEvent uint32 // the number of events[0], and of the next to send
	eventBytes            int

	flights  []*flight
	number   uint32
	lastSent time.Duration
	heard    time.Duration
	counters Counters
}

type event struct {
	key   string
	value []byte
	stamp int64
}

// flight is a datagram that is not confirmed yet.
type flight struct {
	pace.Datagram
	values  []sentValue
	events  bool
	settled bool // as arrived, or as lost
}

type sentValue struct {
	*slot

	stamp int64
}

// NewSender returns a sender whose time 0 is origin. session must be random.
func NewSender(secret []byte, session uint64, origin time.Time) *Sender {
	return &Sender{secret: secret, origin: origin.UnixMicro(), sealer: newSealer(secret, kindData, session), pacer: pace.New(), slots: map[string]*slot{}, lastSent: -time.Hour}
}

// Publish replaces a key's value. The weight counts when the key is new.
func (s *Sender) Publish(now time.Duration, key string, value []byte, weight func(string) float64) error {
	k := s.slots[key]
	grows := len(value) + len(key)
	if k != nil {
		grows = len(value) - len(k.value)
	}
	if err := s.admit(key, value, k == nil && len(s.slots) == MaxKeys || s.bytes+grows > MaxBytes); err != nil {
		return err
	}
	if k == nil {
		k = &slot{key: key, id: uint64(len(s.slots)), weight: math.Sqrt(weight(key)), place: -1}
		s.slots[key] = k
	} else if k.place >= 0 {
		s.counters.Replaced++
	}
	k.value, k.stamp, s.bytes = append(k.value[:0], value...), max(k.stamp+1, s.origin+now.Microseconds()), s.bytes+grows
	s.due.add(k, now)
	return nil
}

// PublishEvent queues a value that is to arrive, in order with the other events.
func (s *Sender) PublishEvent(now time.Duration, key string, value []byte) error {
	err := s.admit(key, value, len(s.events) == MaxEvents || s.eventBytes+len(key)+len(value) > MaxBytes)
	if err == nil {
		s.events, s.eventBytes = append(s.events, event{key, bytes.Clone(value), s.origin + now.Microseconds()}), s.eventBytes+len(key)+len(value)
	} else if errors.Is(err, ErrFull) {
		s.counters.Overflow++
	}
	return err
}

func (s *Sender) admit(key string, value []byte, full bool) error {
	switch {
	case len(key) > MaxKeySize || len(value) > MaxValue:
		s.counters.Refused++
		return ErrTooLarge
	case full:
		s.counters.Refused++
		return ErrFull
	}
	s.counters.Published++
	return nil
}

func (s *Sender) unsentEvents() []event { return s.events[s.nextEvent-s.firstEvent:] }

// Deadline returns when Next should be called. An idle sender probes now and
// then, so that it notices a receiver that has started again.
func (s *Sender) Deadline() time.Duration {
	const idleProbe = 500 * time.Millisecond
	next := s.lastSent + idleProbe
	if s.due.Len() > 0 || len(s.unsentEvents()) > 0 {
		next = s.pacer.Next()
		if n := len(s.flights); n > 3 && (s.lastSent-s.heard > s.pacer.Patience() || float64(s.flights[n-1].Total-s.flights[2].Total) > s.pacer.Window()) { // only probe
			next = max(next, s.lastSent+min(s.pacer.Patience(), idleProbe))
		}
	}
	if i := slices.IndexFunc(s.flights, func(f *flight) bool { return !f.settled }); i >= 0 {
		next = min(next, s.flights[i].Sent+s.pacer.Patience())
	}
	return next
}

// Next returns a datagram to send now, or nil.
func (s *Sender) Next(now time.Duration) []byte {
	for _, f := range s.flights {
		if now < f.Sent+s.pacer.Patience() {
			break
		}
		s.settle(f, now, false)
	}
	// A late ACK still tells the pacer something.
	const kept = 4096
	s.flights = s.flights[max(0, len(s.flights)-kept):]
	if now < s.Deadline() {
		s.pacer.Held = s.pacer.Held || s.due.Len() > 0 || len(s.unsentEvents()) > 0
		return nil
	}
	if len(s.flights) == 0 {
		s.heard = now // no answer was owed until now
	}
	f := &flight{}
	datagram := s.sealer.seal(kindData, s.number, s.fill(f, now))
	f.Datagram = s.pacer.Send(now, s.number, len(datagram)+ip.UDPOverhead)
	s.number, s.lastSent, s.flights = s.number+1, now, append(s.flights, f)
	return datagram
}

// Spent reports whether the session has used up its numbers, and must be replaced.
func (s *Sender) Spent() bool { return s.number == math.MaxUint32 }

// Renew goes on in a new session, which must be random.
func (s *Sender) Renew(now time.Duration, session uint64) {
	s.meet(now, sealer{})
	s.sealer, s.number, s.flights = newSealer(s.secret, kindData, session), 0, nil
}

// fill returns a body. Its size weighs the bytes of a header, which slow every
// key's turn, against the time that a long datagram takes.
func (s *Sender) fill(f *flight, now time.Duration) []byte {
	stamp := s.origin + now.Microseconds()
	body := binary.AppendUvarint(be.AppendUint64(nil, uint64(stamp)), uint64(s.firstEvent))
	overhead := s.sealer.overhead() + len(body)
	room := len(body) + min(int(math.Sqrt(float64(overhead+ip.UDPOverhead)*float64(s.bytes+s.eventBytes)/2)), maxDatagram-overhead)
	start := len(body)
	fits := func(size int) bool {
		return len(body) == start || len(body)+size/2 <= room && len(body)+size+8+s.sealer.overhead() <= maxDatagram
	}
	entry := func(kind, number uint64, key string, at int64, value []byte) {
		if body = binary.AppendUvarint(body, (number+1)<<entryBits|kind); kind != entryValue {
			body = appendBytes(body, key)
		}
		body = appendBytes(binary.AppendVarint(body, stamp-at), value)
	}
	for _, e := range s.unsentEvents() { // they get every other datagram, or all
		if s.number%2 == 1 && s.due.Len() > 0 || !fits(len(e.key)+len(e.value)) {
			break
		}
		entry(entryEvent, uint64(s.nextEvent), e.key, e.stamp, e.value)
		s.nextEvent, f.events = s.nextEvent+1, true
	}
	for s.due.Len() > 0 {
		k := s.due.next(now)
		kind, size := uint64(entryValue), len(k.value)
		if !k.named {
			kind, size = entryNamed, size+len(k.key)
		}
		if !fits(size) {
			break
		}
		entry(kind, k.id, k.key, k.stamp, k.value)
		s.due.take(k)
		k.sent, f.values = k.stamp, append(f.values, sentValue{k, k.stamp})
	}
	// No answer is larger than what it answers.
	return append(body, make([]byte, max(0, ackSize-len(body)))...)
}

// settle notes that a datagram has arrived, or else sends its contents again.
func (s *Sender) settle(f *flight, now time.Duration, arrived bool) {
	for _, v := range f.values {
		if arrived {
			v.confirmed, v.named = max(v.confirmed, v.stamp), true
		} else if !f.settled && v.sent == v.stamp {
			v.sent = v.confirmed
			s.due.add(v.slot, now)
		}
	}
	if !arrived && !f.settled && f.events {
		s.nextEvent = s.firstEvent
	}
	f.settled = true
}

// Receive takes an ACK.
func (s *Sender) Receive(now time.Duration, datagram []byte) {
	session, _, ok := sessionOf(datagram, kindAck, s.secret != nil)
	if !ok {
		return
	}
	peer := s.peer
	if session != peer.session || s.pacer.RTT == 0 {
		peer = newSealer(s.secret, kindAck, session)
	}
	body, ok := peer.open(datagram)
	if !ok || be.Uint32(body) != uint32(s.sealer.session) || len(s.flights) == 0 {
		return
	}
	newest, earlier := int(int32(be.Uint32(body[4:])-s.flights[0].Number)), be.Uint32(body[8:])
	if newest < 0 || newest >= len(s.flights) {
		return
	}
	if session != s.peer.session {
		s.meet(now, peer)
	}
	for i, f := range s.flights[:newest+1] {
		s.settle(f, now, i == newest || newest-i <= 32 && earlier>>(newest-i-1)&1 != 0)
	}
	// One that was overtaken is confirmed late, and is no sign of an overflow.
	arrivals := uint64(earlier)<<1 | 1
	confirmed := bits.OnesCount64(arrivals &^ (s.arrivals << (newest + 1)))
	s.arrivals = arrivals
	// The receiver's clock has 32 bits of microseconds, and is only compared with itself.
	s.receipt += time.Duration(int32(be.Uint32(body[12:])-uint32(s.receipt/time.Microsecond))) * time.Microsecond
	s.pacer.Acknowledged(now, s.flights[newest].Datagram, s.receipt, confirmed)
	s.flights, s.heard = s.flights[newest+1:], now
	s.confirmEvents(be.Uint32(body[16:]))
}

// meet takes a new session of the receiver. Unless it is the first, that one knows nothing.
func (s *Sender) meet(now time.Duration, peer sealer) {
	if s.peer.session != 0 {
		for _, k := range s.slots {
			k.named, k.sent, k.confirmed = false, 0, 0
			s.due.add(k, now)
		}
		for _, f := range s.flights {
			f.values = nil
		}
		s.pacer.Restart()
		s.nextEvent = s.firstEvent
	}
	s.peer = peer
}

func (s *Sender) confirmEvents(next uint32) {
	for ; int32(next-s.firstEvent) > 0 && len(s.events) > 0; s.firstEvent++ {
		s.eventBytes -= len(s.events[0].key) + len(s.events[0].value)
		s.events[0], s.events = event{}, s.events[1:]
	}
	if int32(s.nextEvent-s.firstEvent) < 0 {
		s.nextEvent = s.firstEvent
	}
	// What followed a lost event was refused, though its datagram arrived.
	if !slices.ContainsFunc(s.flights, func(f *flight) bool { return f.events && !f.settled }) {
		s.nextEvent = s.firstEvent
	}
}

// Counters returns the counts so far.
func (s *Sender) Counters() Counters {
	c := s.counters
	c.Pending, c.Rate, c.RTT = s.due.Len()+len(s.events), 8*s.pacer.Rate, s.pacer.RTT
	for _, f := range s.flights {
		if !f.settled {
			c.Pending += len(f.values)
		}
	}
	return c
}

package bridge_test

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/testenv/paths"
)

var stories = flag.Int("stories", 60, "tell so many random stories of law 7")

// story is random traffic in one direction, with all that can go wrong, and what the consumer has seen of it.
type story struct {
	*testing.T
	*paths.World

	r        *rand.Rand
	from, to int
	recorded [2][]paths.Packet

	// Messages are numbered from 1, across the sender's lives.
	last uint64
	// Of the sender's present life: the last value of each key, and the events.
	values map[string]uint64
	events []uint64

	held      []*bridge.Arrival // by the consumer, which is not done with them
	stallsTo  time.Duration
	seen      map[string]uint64
	seenEvent map[uint64]int
	// lastEvent is the last of each sender in the consumer's present life.
	lastEvent map[bridge.ID]uint64
	restarts  int // of the receiver
}

func filled(number uint64, size int) []byte {
	data := binary.BigEndian.AppendUint64(nil, number)
	return append(data, bytes.Repeat([]byte{byte(number), byte(size), 7}, size/3)...)[:8+size/3*3]
}

func (s *story) publish() {
	s.last++
	size := 3 * s.r.IntN(60)
	if s.r.IntN(50) == 0 {
		size = 3 * s.r.IntN(5000)
	}
	m := bridge.Message{Key: fmt.Sprint("value ", s.r.IntN(8)), Data: filled(s.last, size)}
	if s.r.IntN(4) == 0 {
		m.Key, m.Event = fmt.Sprint("event ", s.r.IntN(3)), true
		s.events = append(s.events, s.last)
	} else {
		s.values[m.Key] = s.last
	}
	if err := s.Publish(s.from, m); err != nil {
		s.Fatal(err)
	}
}

func (s *story) consume() {
	n, now := s.End(s.to)
	if s.Now < s.stallsTo {
		return
	}
	for _, a := range s.held {
		n.Done(now, a, bridge.HandedOn)
	}
	for s.held = nil; n.HasArrivals() && len(s.held) < 20; {
		a := n.Take(now)
		s.held = append(s.held, a)
		s.see(a)
	}
}

func (s *story) see(a *bridge.Arrival) {
	number := binary.BigEndian.Uint64(a.Data)
	if !bytes.Equal(a.Data, filled(number, len(a.Data)-8)) {
		s.Fatalf("message %d is damaged", number)
	}
	if !a.Event {
		if number < s.seen[a.Key] {
			s.Fatalf("at %v, %s: %d follows %d", s.Now, a.Key, number, s.seen[a.Key])
		}
		s.seen[a.Key] = number
		return
	}
	if number <= s.lastEvent[a.From] {
		s.Fatalf("at %v: event %d follows %d", s.Now, number, s.lastEvent[a.From])
	}
	s.lastEvent[a.From] = number
	if s.seenEvent[number]++; s.seenEvent[number] > 1+s.restarts {
		s.Fatalf("at %v: event %d has come %d times", s.Now, number, s.seenEvent[number])
	}
}

func (s *story) restart(end int) {
	if n, now := s.End(end); s.r.IntN(2) == 0 {
		for _, d := range n.Farewell(now) {
			s.Send(end, d)
		}
	}
	// The wall clock is set anyhow.
	s.Start(end).SetWallClock(0, time.Unix(s.r.Int64N(2e9), 0))
	if end == s.from {
		s.values, s.events = map[string]uint64{}, nil
		return
	}
	s.held = nil
	s.restarts++
	clear(s.lastEvent)
}

func (s *story) misfortune() {
	switch way := s.r.IntN(2); s.r.IntN(600) {
	case 0:
		s.restart(s.from)
	case 1:
		s.restart(s.to)
	case 2, 3:
		s.IsCut[way] = true
	case 4, 5, 6, 7, 8, 9:
		s.IsCut[way] = false
	case 10:
		s.stallsTo = s.Now + time.Duration(s.r.IntN(3000))*time.Millisecond
	}
	// An old datagram comes again, a recent one more often.
	if way := s.r.IntN(2); len(s.recorded[way]) > 0 && s.r.IntN(10) == 0 {
		all := s.recorded[way]
		s.Offer(way, all[len(all)-1-s.r.IntN(1+s.r.IntN(len(all)))])
	}
}

func checkSums(t *testing.T, n *bridge.Node) {
	t.Helper()
	out, in := n.Status().Out, n.Status().In
	if out.Taken != out.Confirmed+out.Replaced+out.Pending+out.TooLarge+out.Full+out.Orphaned {
		t.Fatalf("the counts of what is sent do not add up: %+v", out)
	}
	if in.Arrived != in.HandedOn+in.Replaced+in.Refused+in.Pending {
		t.Fatalf("the counts of what has arrived do not add up: %+v", in)
	}
}

func (s *story) tell() {
	const tick, busy, calm = 20 * time.Millisecond, 30 * time.Second, 60 * time.Second
	for s.Now < busy+calm {
		if s.Now < busy {
			s.misfortune()
			for range s.r.IntN(3) {
				s.publish()
			}
		} else {
			s.IsCut = [2]bool{}
		}
		s.Until(s.Now + tick)
		s.consume()
		checkSums(s.T, s.Listener)
		checkSums(s.T, s.Callers[0])
	}
	sender, _ := s.End(s.from)
	if status := sender.Status(); status.Peers > status.Up { // it holds on to what is for a caller that may come back
		s.Until(s.Now + 61*time.Minute)
	}
	out := sender.Status().Out
	if out.Pending > 0 {
		s.Fatalf("still pending: %+v", out)
	}
	for key, number := range s.values {
		if s.seen[key] != number {
			s.Errorf("the last of %s is %d, and the consumer has %d: %+v", key, number, s.seen[key], out)
		}
	}
	lost := uint64(0)
	for _, number := range s.events {
		if s.seenEvent[number] == 0 {
			lost++
		}
	}
	if lost > out.Orphaned {
		s.Errorf("%d events are lost in silence: %+v", lost, out)
	}
}

// Law 7: every message is handed on, replaced, pending, or counted as dropped, and no older value follows a newer.
func TestNothingIsLostInSilence(t *testing.T) {
	for seed := range uint64(*stories) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(seed, 7))
			delay := 5 + r.IntN(200)
			link := fmt.Sprintf("{rate: %dkbit, buffer: %d, delay: %dms %dms, erasure: %d%%}", 200+r.IntN(2000), 2+r.IntN(100), delay, r.IntN(delay), r.IntN(30))
			s := &story{T: t, World: world(t, link, seed), r: r, from: 0, to: paths.Listener}
			s.values, s.seen, s.seenEvent, s.lastEvent = map[string]uint64{}, map[string]uint64{}, map[uint64]int{}, map[bridge.ID]uint64{}
			if seed%3 == 2 {
				s.from, s.to = s.to, s.from
			}
			if seed%2 == 0 {
				s.Config.Key = key
			}
			s.Tap = func(way int, p paths.Packet) { s.recorded[way] = append(s.recorded[way], p) }
			s.Start(s.from)
			s.Start(s.to)
			s.tell()
		})
	}
}

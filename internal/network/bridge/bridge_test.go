package bridge

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/timing"
)

// world is a sender and a receiver around the link engine, in virtual time.
type world struct {
	t        *testing.T
	now      time.Duration
	sender   *Sender
	receiver *Receiver
	links    [2]*link.Link[[]byte]
	numbers  [2]uint64
	random   *rand.Rand
	newest   map[string]int64
	events   []string
	// A rival keeps so many packets unanswered, as TCP does behind a buffer that it cannot overflow.
	rivalWindow, rivalOut, rivalBytes, ourBytes int
}

var secret, rival = []byte("sixteen or more bytes"), make([]byte, 1472)

func newWorld(t *testing.T, settings string) *world {
	t.Helper()
	root, err := yamltext.Parse("link", []byte("{forward: "+settings+", reverse: "+settings+"}"))
	if err != nil {
		t.Fatal(err)
	}
	c, err := relay.Read(&spec.Document{Root: root})
	if err != nil {
		t.Fatal(err)
	}
	w := &world{t: t, sender: NewSender(secret, 7, time.Unix(0, 0)), random: rand.New(rand.NewPCG(1, 1)), newest: map[string]int64{}}
	w.receiver = NewReceiver(secret, w.random.Uint64)
	w.links[0], w.links[1] = relay.NewLinks[[]byte](c)
	return w
}

func (w *world) offer(way int, datagram []byte) {
	if datagram == nil {
		return
	}
	w.numbers[way]++
	if item := w.links[way].Offer(link.Packet{Arrived: timing.Instant(w.now), Number: w.numbers[way], Size: len(datagram)}); item != nil {
		*item = datagram
	}
}

func (w *world) deliver(v Value) {
	if v.Event {
		w.events = append(w.events, string(v.Data))
	} else if v.Stamp <= w.newest[v.Key] {
		w.t.Errorf("%s went back from %d to %d", v.Key, w.newest[v.Key], v.Stamp)
	} else {
		w.newest[v.Key] = v.Stamp
	}
}

func (w *world) until(end time.Duration) {
	for {
		for datagram := w.sender.Next(w.now); datagram != nil; datagram = w.sender.Next(w.now) {
			w.offer(0, datagram)
		}
		for ; w.rivalOut < w.rivalWindow; w.rivalOut++ {
			w.offer(0, rival)
		}
		w.now = max(w.now, min(end, w.sender.Deadline(), time.Duration(min(w.links[0].Deadline(), w.links[1].Deadline()))))
		if d, ok := w.links[0].Next(timing.Instant(w.now)); ok && len(*d.Item) == len(rival) {
			w.rivalBytes += len(rival)
			w.offer(1, rival[:1])
		} else if ok && !d.Erased {
			w.ourBytes += len(*d.Item)
			ack := w.receiver.Receive(w.now+time.Hour, *d.Item, w.deliver)
			if w.offer(1, ack); len(ack) > len(*d.Item) {
				w.t.Fatal("an answer is larger than its cause")
			}
		}
		if d, ok := w.links[1].Next(timing.Instant(w.now)); ok && len(*d.Item) == 1 {
			w.rivalOut--
		} else if ok && !d.Erased {
			w.sender.Receive(w.now, *d.Item)
		}
		if w.now == end {
			return
		}
	}
}

// fleet publishes values of 200 bytes at a rate in bit/s, and returns each key's mean age over the second half.
func (w *world) fleet(keys int, rate float64, length time.Duration, weight func(string) float64) []float64 {
	ages, looks, value := make([]float64, keys), 0.0, make([]byte, 200)
	half, end, look := w.now+length/2, w.now+length, w.now
	for i := 0; w.now < end; i++ {
		w.until(w.now + time.Duration(1600/rate*1e9))
		if err := w.sender.Publish(w.now, strconv.Itoa(i%keys), value, weight); err != nil {
			w.t.Fatal(err)
		}
		if w.now > max(half, look) {
			look, looks = w.now+time.Duration(w.random.Float64()*2e7), looks+1
			for k := range ages {
				ages[k] += w.now.Seconds() - float64(w.newest[strconv.Itoa(k)])/1e6
			}
		}
	}
	floats.Scale(1/looks, ages)
	return ages
}

func alike(string) float64 { return 1 }

func TestAtFiveTimesOverloadTheAgeIsNearItsBound(t *testing.T) {
	for _, c := range []struct {
		rate, delay, loss float64
		keys              int
		jitter            string
	}{
		{100e3, 0.05, 0.02, 50, ""}, {100e3, 0.3, 0.05, 20, ""}, {1e6, 0.02, 0.05, 200, ""}, {1e6, 0.1, 0.02, 50, ""},
		{10e6, 0.01, 0.02, 1000, ""}, {10e6, 0.05, 0.05, 300, ""}, {1e6, 0.05, 0.03, 200, " 10ms, keep_order: true"},
		{10e6, 0.02, 0.03, 1000, " 5ms, keep_order: true"}, {1e6, 0.08, 0.02, 200, ", timeline: [{at: 0s, delay: 20ms}, {at: 10s, delay: 80ms}]"},
	} {
		w := newWorld(t, fmt.Sprintf("{rate: %gbit, erasure: %g, buffer: 1000, delay: %gs%s}", c.rate, c.loss, c.delay, c.jitter))
		age := stat.Mean(w.fleet(c.keys, 5*c.rate, time.Duration(20+2e6/c.rate)*time.Second, alike), nil)
		bound := c.delay + float64(c.keys)*1600/(2*c.rate)
		t.Logf("%v: %.2f times the bound, at %.2f of the rate", c, age/bound, w.sender.Counters().Rate/c.rate)
		if age > 1.42*bound || age < bound {
			t.Errorf("%v: the age is %.4f s, and its bound %.4f", c, age, bound)
		}
	}
}

func TestWeightsShareThePath(t *testing.T) {
	ages := newWorld(t, "{rate: 200kbit, delay: 1ms}").fleet(100, 5e6, 30*time.Second, func(key string) float64 { return map[bool]float64{true: 16, false: 1}[key == "0"] })
	if ratio := ages[1] / ages[0]; ratio < 2.5 || ratio > 5 {
		t.Errorf("sixteen times the weight gives 1/%.1f of the age", ratio)
	}
}

func TestTheLastValuesAndEveryEventArriveThroughAnOutageAndARestart(t *testing.T) {
	w := newWorld(t, "{rate: 200kbit, delay: 20ms 10ms, erasure: 0.1, duplicate: 0.05, timeline: [{at: 3s, erasure: 1}, {at: 9s, erasure: 0.1}]}")
	var want []string
	for i := range 300 {
		want = append(want, strconv.Itoa(i))
		if err := w.sender.PublishEvent(w.now, "alarm", []byte(want[i])); err != nil {
			t.Fatal(err)
		}
		w.fleet(20, 1e6, 20*time.Millisecond, alike)
	}
	check := func(when string) {
		for key, k := range w.sender.slots {
			if w.newest[key] != k.stamp {
				t.Errorf("%s, the key %s is at %d and not %d", when, key, w.newest[key], k.stamp)
			}
		}
	}
	w.until(16 * time.Second)
	if check("after the outage"); !slices.Equal(w.events, want) || w.sender.Counters().Pending > 0 {
		t.Errorf("%d events arrived; %+v", len(w.events), w.sender.Counters())
	}
	w.receiver, w.newest = NewReceiver(secret, w.random.Uint64), map[string]int64{}
	w.until(20 * time.Second)
	check("after the receiver's restart")
	w.sender = NewSender(secret, 8, time.Unix(0, 0))
	w.fleet(20, 1e5, time.Second, alike)
	w.until(24 * time.Second)
	check("after the sender's restart")
}

func TestStrangersAndRepeatsGetNoAnswerAndNothingIsReadable(t *testing.T) {
	receiver := NewReceiver(secret, rand.Uint64)
	datagram := func(key []byte) []byte {
		s := NewSender(key, 7, time.Now())
		if err := s.Publish(0, "key", []byte("private value"), alike); err != nil {
			t.Fatal(err)
		}
		return s.Next(0)
	}
	good := datagram(secret)
	damaged := append(bytes.Clone(good[:len(good)-1]), ^good[len(good)-1])
	for i, d := range [][]byte{datagram(nil), datagram([]byte("another key entirely")), damaged, good, good} {
		if answered := receiver.Receive(0, d, func(Value) {}) != nil; answered != (i == 3) || bytes.Contains(good, []byte("private")) {
			t.Errorf("datagram %d: answered %v", i, answered)
		}
	}
}

func FuzzBothEnds(f *testing.F) {
	s := NewSender(nil, 7, time.Now())
	_ = s.PublishEvent(0, "k", []byte("v"))
	data := s.Next(0)
	f.Add(data)
	f.Add(NewReceiver(nil, rand.Uint64).Receive(0, data, func(Value) {}))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		s.Receive(time.Second, datagram)
		if answer := NewReceiver(nil, rand.Uint64).Receive(0, datagram, func(Value) {}); len(answer) > len(datagram) {
			t.Errorf("%d bytes drew %d", len(datagram), len(answer))
		}
	})
}

func TestASuddenSlowdownLeavesNoLongQueue(t *testing.T) {
	w := newWorld(t, "{rate: 5Mbit, delay: 20ms, timeline: [{at: 5s, rate: 200kbit}]}")
	w.fleet(50, 10e6, 5*time.Second, alike)
	// At the new rate the bound is 0.22 s.
	if age := stat.Mean(w.fleet(50, 10e6, 12*time.Second, alike), nil); age > 0.5 {
		t.Errorf("six seconds later the age is still %.2f s", age)
	}
}

func TestBesideAFlowThatFillsTheQueueBothGetAPart(t *testing.T) {
	for _, window := range []int{16, 60} {
		w := newWorld(t, "{rate: 2Mbit, delay: 20ms}")
		alone := stat.Mean(w.fleet(100, 10e6, 6*time.Second, alike), nil)
		w.rivalWindow, w.ourBytes = window, 0
		beside := stat.Mean(w.fleet(100, 10e6, 40*time.Second, alike), nil)
		share := float64(w.ourBytes) / float64(w.ourBytes+w.rivalBytes)
		w.rivalWindow = 0
		after := stat.Mean(w.fleet(100, 10e6, 24*time.Second, alike), nil)
		t.Logf("window %d: share %.2f; ages %.3f, %.3f, %.3f", window, share, alone, beside, after)
		if share < 0.03 || share > 0.5 || beside > 2 || after > 1.15*alone {
			t.Error("it should neither starve nor take over, and then recover")
		}
	}
}

func TestAFastKeyDoesNotCrowdOutTheSlowOnes(t *testing.T) {
	w := newWorld(t, "{rate: 100kbit, delay: 20ms}")
	for i := range 20_000 {
		key := "fast"
		if w.until(w.now + time.Millisecond); i%20 == 0 {
			key = strconv.Itoa(i / 20 % 30)
		}
		if err := w.sender.Publish(w.now, key, make([]byte, 200), func(string) float64 { return 1e-6 }); err != nil {
			t.Fatal(err)
		}
	}
	for key, stamp := range w.newest {
		if age := w.now - time.Duration(stamp)*time.Microsecond; age > 2*time.Second || len(w.newest) != 31 {
			t.Errorf("%s is %v old, among %d keys", key, age, len(w.newest))
		}
	}
}

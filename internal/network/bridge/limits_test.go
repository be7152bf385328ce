package bridge_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/testenv/paths"
)

func TestValuesOfAnySizeArriveWhole(t *testing.T) {
	p := newPair(t, "{rate: 20Mbit, buffer: 100, delay: 40ms 10ms, erasure: 10%}", key)
	for i, size := range []int{0, 1, 1400, 1401, 73_600, 73_601, 1 << 20, bridge.MaxValue} {
		data := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{byte(i)}).Read(data)
		p.got = nil
		p.send(t, bridge.Message{Key: "frame", Data: data, Event: i%2 == 0})
		p.wait(20 * time.Second)
		if len(p.got) != 1 || !bytes.Equal(p.got[0].Data, data) {
			t.Errorf("%d bytes: %d messages", size, len(p.got))
		}
	}
}

func TestEachLimitRefusesAndCounts(t *testing.T) {
	p := newPair(t, "{}", nil)
	refuses := func(m bridge.Message, want error) {
		t.Helper()
		if err := p.Publish(0, m); !errors.Is(err, want) {
			t.Errorf("got %v", err)
		}
	}
	refuses(bridge.Message{Data: make([]byte, bridge.MaxValue+1)}, bridge.ErrTooLarge)
	refuses(bridge.Message{Key: string(make([]byte, bridge.MaxKeySize+1))}, bridge.ErrTooLarge)
	for range bridge.MaxEvents {
		p.send(t, bridge.Message{Key: "0", Event: true})
	}
	refuses(bridge.Message{Key: "0", Event: true}, bridge.ErrFull)
	for i := range bridge.MaxKeys {
		p.send(t, bridge.Message{Key: fmt.Sprint(i)})
	}
	refuses(bridge.Message{Key: "one more"}, bridge.ErrFull)
	if out := p.Callers[0].Status().Out; out.TooLarge != 2 || out.Full != 2 || out.Overflowed != 1 {
		t.Errorf("%+v", out)
	}
	checkSums(t, p.Callers[0])
}

func TestKeysThatComeAndGoAllArrive(t *testing.T) {
	const keys, atOnce = 5 * bridge.MaxKeys / 2, 500
	p, arrived := newPair(t, "{delay: 5ms}", nil), 0
	p.Consume = func(int, *bridge.Arrival) { arrived++ }
	for i := range keys {
		p.send(t, bridge.Message{Key: fmt.Sprint("visitor ", i)})
		if i%atOnce == 0 {
			p.wait(50 * time.Millisecond)
		}
	}
	p.wait(time.Hour)
	p.send(t, bridge.Message{Key: fmt.Sprint("visitor ", keys-1)})
	p.wait(time.Second)
	if arrived != keys+1 {
		t.Errorf("%d of %d have arrived", arrived, keys+1)
	}
}

func TestAListenerServesAThousandCallers(t *testing.T) {
	const callers, idle = 1000, 2 * time.Second
	p := newPair(t, "{delay: 20ms}", nil)
	for end := range callers {
		p.Start(end)
		_ = p.Publish(end, bridge.Message{Key: "alarm", Event: true})
	}
	p.wait(2 * time.Second)
	before := p.Listener.Status().ReceivedBytes
	p.wait(idle)
	s := p.Listener.Status()
	if each := float64(s.ReceivedBytes-before) / callers / idle.Seconds(); s.Up != callers || len(p.got) != callers || each > 100 {
		t.Errorf("%d are up, %d events have come, and an idle one sends %.0f bytes a second", s.Up, len(p.got), each)
	}
}

func TestASlowConsumerGetsTheNewestAndOnlyThenIsItConfirmed(t *testing.T) {
	p := newPair(t, "{delay: 5ms}", nil)
	p.Consume = nil
	for i := range 100 {
		p.send(t, bridge.Message{Key: "a", Data: []byte{byte(i)}})
		p.wait(20 * time.Millisecond)
	}
	a := p.Listener.Take(p.Now)
	p.wait(5 * time.Second)
	if pending := p.Callers[0].Status().Out.Pending; a.Data[0] != 99 || p.Listener.HasArrivals() || pending == 0 {
		t.Errorf("it gets value %d, and %d are pending", a.Data[0], pending)
	}
	p.Listener.Done(p.Now, a, bridge.Refused)
	p.wait(time.Second)
	if out := p.Callers[0].Status().Out; out.Pending != 0 || out.Refused != 1 {
		t.Errorf("%+v", out)
	}
}

func TestAKeptValueIsNotReplacedByAPlainOneAndComesAgainOnRequest(t *testing.T) {
	p := newPair(t, "{delay: 5ms}", nil)
	for i, isKept := range []bool{true, true, false, false} {
		p.send(t, bridge.Message{Key: "a", Data: []byte{byte(i)}, Kept: isKept})
	}
	p.wait(time.Hour)
	p.Listener.Refresh()
	p.wait(time.Second)
	var got []string
	for _, a := range p.got {
		got = append(got, fmt.Sprint(a.Data[0], a.Kept, a.Again))
	}
	if !slices.Equal(got, []string{"1 true false", "3 false false", "1 true true"}) {
		t.Errorf("got %q", got)
	}
}

func TestMaxRateHoldsWithAllHeaders(t *testing.T) {
	const rate = 5000
	path := paths.Named()["overload"]
	w := path.World()
	w.Config.MaxRate = rate
	path.Bridged(w)
	if share := float64(w.Callers[0].Status().SentBytes) / w.Now.Seconds() / rate; share > 1.01 || share < 0.9 {
		t.Errorf("it sends %.2f of the limit", share)
	}
}

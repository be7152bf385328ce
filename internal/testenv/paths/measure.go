package paths

import (
	"container/heap"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// Ages are the mean age of each key, in seconds.
type Ages []float64

// Mean is that over the keys.
func (a Ages) Mean() (mean float64) {
	for _, age := range a {
		mean += age / float64(len(a))
	}
	return mean
}

// meter measures each key's age after the warm-up. Until a value arrives, it counts from time 0.
type meter struct {
	sources []tally.Source
	clock   tally.Clock
}

func newMeter(keys int) *meter {
	m := &meter{sources: make([]tally.Source, keys), clock: tally.Clock{Unit: timing.Unit(time.Second)}}
	for key := range keys {
		m.deliver(key, 0, 0)
	}
	return m
}

func (m *meter) deliver(key int, now, generated time.Duration) {
	m.sources[key].Advance(timing.Instant(now), &m.clock)
	m.sources[key].Deliver(timing.Instant(now), timing.Instant(generated), false, &m.clock)
}

// read returns the ages since the last reading.
func (m *meter) read(now time.Duration) (ages Ages) {
	for i := range m.sources {
		s := &m.sources[i]
		s.Advance(timing.Instant(now), &m.clock)
		ages = append(ages, s.Mean())
		s.Reopen(timing.Instant(now))
	}
	return ages
}

// upcoming holds when each key has its next value, the soonest first.
type upcoming []reading

type reading struct {
	key int
	at  time.Duration
}

func (u upcoming) Len() int           { return len(u) }
func (u upcoming) Less(i, j int) bool { return u[i].at < u[j].at }
func (u upcoming) Swap(i, j int)      { u[i], u[j] = u[j], u[i] }
func (u upcoming) Push(any)           {}
func (u upcoming) Pop() any           { return nil }

// run offers the traffic. A sensor's clock is a little unsteady, so that none keeps in step with the link by chance.
func (p *Path) run(until func(time.Duration), m *meter, send func(key int)) Ages {
	const unsteady = 0.02
	r := rand.New(rand.NewPCG(p.Seed, 1))
	var next upcoming
	for key, period := range p.Periods {
		next = append(next, reading{key, time.Duration(period * r.Float64() * 1e9)})
		if p.InStep {
			next[key].at = 0
		}
	}
	heap.Init(next)
	var ages Ages
	for _, end := range []time.Duration{p.Warmup, p.Warmup + p.Length} {
		for next[0].at < end {
			until(next[0].at)
			send(next[0].key)
			period := p.Periods[next[0].key]
			if !p.InStep {
				period *= 1 + unsteady*(2*r.Float64()-1)
			}
			next[0].at += time.Duration(period * 1e9)
			heap.Fix(next, 0)
		}
		until(end)
		ages = m.read(end)
	}
	return ages
}

// World returns the path's links, without ends.
func (p *Path) World() *World {
	w, err := NewWorld(p.Link(p.Rate), p.Link(p.BackRate), p.Seed)
	if err != nil {
		panic(err) // it has written them
	}
	return w
}

// Bridged returns the ages through the bridge, in a World of the path.
func (p *Path) Bridged(w *World) Ages {
	m, senders := newMeter(len(p.Sizes)), max(1, p.Senders)
	w.Consume = func(_ int, a *bridge.Arrival) {
		key, _ := strconv.Atoi(a.Key) // it has written it
		m.deliver(key, w.Now, time.Duration(a.Published.UnixNano()))
	}
	for end := Listener; end < senders; end++ {
		w.Start(end)
	}
	data, names := make([]byte, slices.Max(p.Sizes)), make([]string, len(p.Sizes))
	for key := range names {
		names[key] = strconv.Itoa(key)
	}
	return p.run(w.Until, m, func(key int) {
		_ = w.Publish(key%senders, bridge.Message{Key: names[key], Data: data[:p.Sizes[key]]}) // a refusal shows in the age
	})
}

// Plain returns the ages when each value is a datagram, which IP cuts into fragments where it must.
func (p *Path) Plain() Ages {
	const fragment, mark = 1472, 8
	type value struct {
		key, missing int
		at           time.Duration
	}
	w, m := p.World(), newMeter(len(p.Sizes))
	var values []value
	w.Tap = func(_ int, packet Packet) {
		v := &values[binary.BigEndian.Uint64(packet.Data)]
		if v.missing--; v.missing == 0 {
			m.deliver(v.key, w.Now, v.at)
		}
	}
	return p.run(w.Until, m, func(key int) {
		size := p.Sizes[key]
		data := binary.BigEndian.AppendUint64(make([]byte, 0, max(mark, min(size, fragment))), uint64(len(values)))
		values = append(values, value{key, (size + fragment - 1) / fragment, w.Now})
		for ; size > 0; size -= fragment {
			w.Offer(Forward, Packet{Caller: -1, Data: data[:max(mark, min(size, fragment))]})
		}
	})
}

// Result is one path's mean ages, in seconds.
type Result struct {
	*Path

	Bridge, UDP float64
}

// Measure runs the path with and without the bridge.
func (p *Path) Measure() Result { return Result{p, p.Bridged(p.World()).Mean(), p.Plain().Mean()} }

// Harm is the bridge's age, less 2 ms, as a multiple of plain UDP's.
func (r Result) Harm() float64 { return (r.Bridge - 0.002) / r.UDP }

// OfBound is the bridge's age as a multiple of the bound.
func (r Result) OfBound() float64 { return r.Bridge / r.Bound() }

// Named are the paths that the manual's figures are for.
func Named() map[string]*Path {
	steady := func(p Path, size, keys int, perSecond float64) *Path {
		p.BackRate, p.Buffer, p.Warmup, p.Length = p.Rate, 500, 8*time.Second, 30*time.Second
		p.Sizes = append(p.Sizes, slices.Repeat([]int{size}, keys)...)
		p.Periods = append(p.Periods, slices.Repeat([]float64{1 / perSecond}, keys)...)
		return &p
	}
	slow := Path{Rate: 200e3, Delay: 0.03, Loss: 0.02}
	crowd := slow
	crowd.Senders = 20
	return map[string]*Path{
		"overload": steady(Path{Rate: 1e6, Delay: 0.03, Loss: 0.03}, 200, 100, 31),
		"camera":   steady(*steady(Path{Rate: 4e6, Delay: 0.02, Loss: 0.02}, 100_000, 1, 10), 64, 1, 50),
		"jitter":   steady(Path{Rate: 2e6, Delay: 0.1, Jitter: 0.08}, 200, 50, 10),
		"loss":     steady(Path{Rate: 2e6, Delay: 0.03, Loss: 0.3}, 200, 50, 10),
		"crowd":    steady(crowd, 200, 100, 6),
		"mixed":    steady(*steady(*steady(slow, 40, 3, 20), 200, 10, 20), 8000, 2, 5),
	}
}

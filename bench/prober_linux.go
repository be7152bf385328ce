package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
)

// A packet begins with the length of its rest, as wirefilter wants, and then
// the number of a probe, or 0 in filler.
const (
	packetBytes = 100
	numberAt    = 2
)

// traffic is what a trial sends.
type traffic struct {
	probes float64 // timed packets a second, at random (Poisson) times
	filler float64 // further packets a second, evenly spaced
	length time.Duration
}

// outcome accumulates the trials of one relay under one kind of traffic.
type outcome struct {
	errors         timing.Histogram // size of (measured delay - asked delay)
	sent, received int
	steady         int           // packets that came out during steadyTime
	steadyTime     time.Duration // while the relay was full
	cpu, elapsed   time.Duration
}

func (o *outcome) perSecond() float64 { return float64(o.steady) / o.steadyTime.Seconds() }
func (o *outcome) lost() float64      { return 1 - float64(o.received)/float64(max(o.sent, 1)) }
func (o *outcome) cpuShare() float64  { return o.cpu.Seconds() / o.elapsed.Seconds() }

// timed requires a probe that came out. Without one, every quantile of the error would be 0.
func (o *outcome) timed(r *subject) error {
	if o.errors.Count() == 0 {
		return fmt.Errorf("%w: no timed packet came through %s", errMissing, r.name)
	}
	return nil
}

// prober sends through a relay and receives on its far side, in one thread.
type prober struct {
	ctx     context.Context
	stamper *stamper
	bulk    *udp.Socket
	gaps    random.Stream
	left    []timing.Instant // each probe's transmit stamp, by its number
	probe   [packetBytes]byte
	filler  [packetBytes]byte
}

func newProber(ctx context.Context) (p *prober, err error) {
	p = &prober{ctx: ctx, gaps: random.New(1, "probes"), left: make([]timing.Instant, 1, 1<<18)}
	binary.BigEndian.PutUint16(p.filler[:], packetBytes-numberAt)
	p.probe = p.filler
	if p.stamper, err = newStamper(); err != nil {
		return nil, err
	}
	// Offload makes sending cheap; every relay still receives single datagrams.
	if p.bulk, err = udp.Listen(loopback, udp.Options{Offload: true}); err != nil {
		return nil, errors.Join(err, unix.Close(p.stamper.fd))
	}
	if p.bulk.Path() != udp.TunedPath {
		p.close()
		return nil, errors.New("timing from outside needs kernel stamps; unset AOILAB_PORTABLE")
	}
	return p, nil
}

func (p *prober) close() {
	unix.Close(p.stamper.fd)
	p.bulk.Close()
}

func (p *prober) awaitReady(r *subject) error {
	for range 50 {
		var o outcome
		if err := p.trial(r, traffic{probes: 500, length: 100 * time.Millisecond}, &o); err != nil || o.received > 0 && o.lost() == 0 {
			return err
		}
	}
	return fmt.Errorf("%s passes no packets", r.name)
}

// trial sends traffic through a relay, waits until it has drained, and adds
// what it saw to o.
func (p *prober) trial(r *subject, t traffic, o *outcome) error {
	const burst, silence = 64, 100 * time.Millisecond
	cpuBefore, err := r.cpuTime()
	if err != nil {
		return err
	}
	start := timing.Now()
	full, end := start.Add(t.length/5), start.Add(t.length)
	nextProbe, firstProbe, filled := p.after(start, t.probes), len(p.left), 0
	sent, received := 0, 0
	take := func(deadline timing.Instant) (int, error) {
		batch, err := r.sink.Wait(deadline, false)
		for _, d := range batch {
			if d.At >= full && d.At < end {
				o.steady++
			}
			if n := int(binary.BigEndian.Uint32(d.Data[numberAt:])); n >= firstProbe {
				o.errors.Add((d.At.Sub(p.left[n]) - r.delay).Abs())
			}
		}
		received += len(batch)
		return len(batch), errors.Join(err, p.ctx.Err())
	}
	for now := start; now < end; now = timing.Now() {
		if now >= nextProbe {
			if err := p.sendProbe(r); err != nil {
				return err
			}
			sent, nextProbe = sent+1, p.after(now, t.probes)
		}
		deadline := min(nextProbe, end)
		if t.filler > 0 {
			// A sender that has fallen behind does not make up for more than a burst.
			owed := int(now.Sub(start).Seconds()*t.filler) - filled
			for range min(owed, burst) {
				p.bulk.Send(r.listen, p.filler[:])
			}
			p.bulk.Flush()
			sent, filled = sent+min(owed, burst), filled+owed
			if deadline = min(deadline, start.Add(time.Duration(float64(filled+1)/t.filler*1e9))); t.filler > 20_000 {
				deadline = now
			}
		}
		for n := burst; n >= burst; deadline = now {
			if n, err = take(deadline); err != nil {
				return err
			}
		}
	}
	cpuAfter, err := r.cpuTime()
	for n := 1; n > 0 && received < sent && err == nil; {
		n, err = take(timing.Now().Add(r.delay + silence))
	}
	o.sent, o.received = o.sent+sent, o.received+received
	o.steadyTime += end.Sub(full)
	o.cpu, o.elapsed = o.cpu+cpuAfter-cpuBefore, o.elapsed+t.length
	return err
}

func (p *prober) after(t timing.Instant, perSecond float64) timing.Instant {
	if perSecond == 0 {
		return timing.Never
	}
	return t.Add(time.Duration(p.gaps.Exponential(uint64(len(p.left))) / perSecond * 1e9))
}

func (p *prober) sendProbe(r *subject) error {
	binary.BigEndian.PutUint32(p.probe[numberAt:], uint32(len(p.left)))
	at, err := r.send(p.probe[:])
	p.left = append(p.left, at)
	return err
}

// interleave gives each relay its trials in turn, so that the machine's moods
// fall on all alike. Each round starts with the next relay.
func (p *prober) interleave(subjects []*subject, t traffic, total time.Duration) ([]outcome, error) {
	outcomes := make([]outcome, len(subjects))
	for round := range max(1, int(total/t.length)/len(subjects)) {
		for turn := range subjects {
			i := (round + turn) % len(subjects)
			if err := p.trial(subjects[i], t, &outcomes[i]); err != nil {
				return nil, err
			}
		}
	}
	for i, r := range subjects {
		err := outcomes[i].timed(r)
		if t.probes > 0 && err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

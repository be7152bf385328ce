// Package realtime is the driver of a real run: it runs the monitor, the channel or
// a source process on a UDP socket and this host's clock.
package realtime

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"net/netip"
	"runtime"
	"time"

	"github.com/aoilab/aoilab/internal/role/session"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/timing/cpu"
)

// Options are those of every role.
type Options struct {
	Key []byte // authenticates every datagram; nil for none
	// Wait is how long the other processes may take to appear, and Patience how
	// long they may stay silent afterwards.
	Wait, Patience time.Duration
	// Say tells the user what is going on.
	Say func(string)
	// Tap, if set, is shown every datagram that comes or goes. It must not block.
	Tap Tap
	// Guest is set where the role shares its process with a user's program, whose
	// cores, priority and garbage collection it must leave alone.
	Guest bool
}

// Tap sees a datagram, which it must not keep.
type Tap func(at timing.Instant, from, to netip.AddrPort, data []byte)

func (o Options) config(sc *scenario.Scenario, net *network) session.Config {
	var random [8]byte
	_, _ = rand.Read(random[:]) // it never fails
	return session.Config{
		Net: net, Scenario: sc.Identity(), Key: o.Key, Random: binary.BigEndian.Uint64(random[:]),
		WallOffset: timing.WallOffset(), Wait: o.Wait, Patience: o.Patience, Say: o.Say,
	}
}

// loop drives one node. Other goroutines reach the node only through post.
type loop struct {
	net    *network
	node   session.Node
	events chan func(now timing.Instant)
	core   core
	guest  bool
}

func (o Options) newLoop(sc *scenario.Scenario, net *network, node session.Node) *loop {
	l := &loop{net: net, node: node, events: make(chan func(timing.Instant), 128), guest: o.Guest}
	if !o.Guest {
		l.core = newCore(sc, net.Socket)
	}
	return l
}

func (l *loop) post(event func(now timing.Instant)) {
	l.events <- event
	l.net.Wake()
}

func (l *loop) abort(cause error) { l.post(func(now timing.Instant) { l.node.Abort(now, cause) }) }

// run returns when the node has ended. Cancelling ctx aborts it, with the context's cause.
func (l *loop) run(ctx context.Context) error {
	defer context.AfterFunc(ctx, func() { l.abort(context.Cause(ctx)) })()
	if !l.guest {
		runtime.GC() // the loop allocates nothing, so this is the last collection for long
		cpu.PreferPromptness()
	}
	defer l.core.leave()
	for {
		if ended, err := l.node.Ended(); ended {
			return err
		}
		l.core.follow(l.node)
		batch, err := l.net.Wait(l.node.Deadline())
		if err != nil {
			l.node.Abort(timing.Now(), err)
			return err
		}
		for i := range batch {
			l.net.hand(&batch[i], l.node)
		}
		for len(l.events) > 0 {
			(<-l.events)(timing.Now())
		}
		l.node.Tick(timing.Now())
	}
}

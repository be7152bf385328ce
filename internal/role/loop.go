// Package role is the driver of a real run: it runs the monitor, the channel or
// a source process on a UDP socket and this host's clock.
package role

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"net/netip"
	"runtime"
	"time"

	"github.com/aoilab/aoilab/internal/scenario"
	"github.com/aoilab/aoilab/internal/session"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/udp"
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
}

// Tap sees a datagram, which it must not keep.
type Tap func(at timing.Instant, from, to netip.AddrPort, data []byte)

// network is a socket as the session sees it.
type network struct {
	*udp.Socket
	tap Tap
}

// Send goes out at once: a packet's stamps say that it has left.
func (n network) Send(to netip.AddrPort, data []byte) {
	n.Socket.Send(to, data)
	if n.tap != nil {
		defer n.tap(timing.Now(), n.Addr(), to, data)
	}
	n.Flush()
}

func (n network) Losses() (drops, refusals uint64) {
	stats := n.Stats()
	return stats.KernelDrops, stats.SendErrors
}

func (o Options) config(sc *scenario.Scenario, socket *udp.Socket) session.Config {
	var random [8]byte
	_, _ = rand.Read(random[:]) // it never fails
	return session.Config{
		Net: network{socket, o.Tap}, Scenario: sc.Identity(), Key: o.Key, Random: binary.BigEndian.Uint64(random[:]),
		WallOffset: timing.WallOffset(), Wait: o.Wait, Patience: o.Patience, Say: o.Say,
	}
}

// loop drives one node. Other goroutines reach the node only through post.
type loop struct {
	socket *udp.Socket
	tap    Tap
	node   session.Node
	events chan func(now timing.Instant)
	// crowded is until when other programs are taken to compete for the core.
	crowded timing.Instant
}

func (o Options) newLoop(socket *udp.Socket, node session.Node) *loop {
	return &loop{socket: socket, tap: o.Tap, node: node, events: make(chan func(timing.Instant), 128)}
}

func (l *loop) post(event func(now timing.Instant)) {
	l.events <- event
	l.socket.Wake()
}

func (l *loop) abort(cause error) { l.post(func(now timing.Instant) { l.node.Abort(now, cause) }) }

// linger reports whether to poll for an expected packet instead of sleeping. It
// yields first, as three processes may be doing this on two cores. A busy
// program keeps a yielded core for milliseconds, while a sleeper would be woken
// ahead of it; so after one slow yield the loop sleeps for a while.
func (l *loop) linger(now timing.Instant) bool {
	const slowYield, backOff = time.Millisecond, 2 * time.Second
	if now < l.crowded {
		return false
	}
	timing.Yield()
	if after := timing.Now(); after.Sub(now) > slowYield {
		l.crowded = after.Add(backOff)
	}
	return true
}

// run returns when the node has ended. Cancelling ctx aborts it, with the context's cause.
func (l *loop) run(ctx context.Context) error {
	defer context.AfterFunc(ctx, func() { l.abort(context.Cause(ctx)) })()
	runtime.GC() // the loop allocates nothing, so this is the last collection for long
	timing.PreferPromptness()
	for {
		if ended, err := l.node.Ended(); ended {
			return err
		}
		deadline, precise := l.node.Deadline()
		if now := timing.Now(); l.node.Expecting(now) && l.linger(now) {
			deadline = now
		}
		batch, err := l.socket.Wait(deadline, precise)
		if err != nil {
			l.node.Abort(timing.Now(), err)
			return err
		}
		for i := range batch {
			if l.tap != nil {
				l.tap(batch[i].At, batch[i].From, l.socket.Addr(), batch[i].Data)
			}
			l.node.Receive(timing.Now(), batch[i].At, batch[i].From, batch[i].Data)
		}
		for len(l.events) > 0 {
			(<-l.events)(timing.Now())
		}
		l.node.Tick(timing.Now())
	}
}

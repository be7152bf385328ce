// Package running drives an end of the bridge with a clock, over any net.PacketConn.
package running

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
)

// End is a bridge.Node at work. It is safe for concurrent use.
type End struct {
	conn    net.PacketConn
	ownConn bool
	began   time.Time
	ended   chan struct{} // when it reads no more

	mu       sync.Mutex
	node     *bridge.Node
	timer    *time.Timer
	timerAt  time.Duration
	isClosed bool
	waiters  []*waiter
}

// waiter is a goroutine that waits for a condition on the node.
type waiter struct {
	holds func(*bridge.Node) bool
	ready chan struct{}
}

// Start begins to read and to write. If ownConn is set, Close closes the connection too.
func Start(conn net.PacketConn, ownConn bool, node *bridge.Node) *End {
	const socketBuffer = 4 << 20
	if socket, ok := conn.(*net.UDPConn); ok && ownConn {
		_, _ = socket.SetReadBuffer(socketBuffer), socket.SetWriteBuffer(socketBuffer) // the system may allow less
	}
	e := &End{conn: conn, ownConn: ownConn, began: time.Now(), ended: make(chan struct{}), node: node, timerAt: -1}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.timer = time.AfterFunc(time.Hour, func() { _ = e.Do(func(*bridge.Node, time.Duration) { e.timerAt = -1 }) })
	go e.read()
	e.advance()
	return e
}

// Do gives work the node and its time, and then sends what is due. work must not block. After Close it is not called.
func (e *End) Do(work func(n *bridge.Node, now time.Duration)) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.isClosed {
		return net.ErrClosed
	}
	wall := time.Now()
	e.node.SetWallClock(wall.Sub(e.began), wall)
	work(e.node, wall.Sub(e.began))
	e.advance()
	return nil
}

// Look gives look the node, which it must not change, also after Close.
func (e *End) Look(look func(n *bridge.Node, now time.Duration)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	look(e.node, time.Since(e.began))
}

// Status returns the counters so far.
func (e *End) Status() (s bridge.Status) {
	e.Look(func(n *bridge.Node, _ time.Duration) { s = n.Status() })
	return s
}

func (e *End) advance() {
	// A long burst gives way to the reader, whose reports steer it.
	const mostAtOnce = 64
	for range mostAtOnce {
		d, ok := e.node.Next(time.Since(e.began))
		if !ok {
			break
		}
		_, _ = e.conn.WriteTo(d.Data, d.To) // one that cannot be sent is lost, and is sent again
	}
	if at := e.node.Deadline(); at < e.timerAt || e.timerAt < 0 {
		e.timerAt = max(at, 0)
		e.timer.Reset(at - time.Since(e.began))
	}
	waiting := e.waiters[:0]
	for _, w := range e.waiters {
		if w.holds(e.node) {
			close(w.ready)
		} else {
			waiting = append(waiting, w)
		}
	}
	e.waiters = waiting
}

func (e *End) read() {
	const largest, afterFault = 4096, 10 * time.Millisecond
	defer close(e.ended)
	for buffer := make([]byte, largest); ; {
		size, from, err := e.conn.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			e.stop()
			return
		}
		closed := e.Do(func(n *bridge.Node, now time.Duration) {
			if err == nil {
				n.Receive(now, from, buffer[:size])
			}
		})
		if closed != nil {
			return
		}
		if err != nil {
			time.Sleep(afterFault)
		}
	}
}

// Await waits until a condition holds, or ctx or the end is over.
func (e *End) Await(ctx context.Context, holds func(*bridge.Node) bool) error {
	for {
		w := &waiter{holds: holds, ready: make(chan struct{})}
		e.mu.Lock()
		isMet, isClosed := holds(e.node), e.isClosed
		if !isMet && !isClosed {
			e.waiters = append(e.waiters, w)
		}
		e.mu.Unlock()
		switch {
		case isMet:
			return nil
		case isClosed:
			return net.ErrClosed
		}
		select {
		case <-w.ready:
		case <-ctx.Done():
			e.mu.Lock()
			w.holds = func(*bridge.Node) bool { return true }
			e.mu.Unlock()
			return context.Cause(ctx)
		}
	}
}

// Publish takes a message, whose data it keeps.
func (e *End) Publish(to bridge.ID, m bridge.Message) (refusal error) {
	if err := e.Do(func(n *bridge.Node, now time.Duration) { refusal = n.Publish(now, to, m) }); err != nil {
		return err
	}
	return refusal
}

// Flush waits until all that it was given has its fate.
func (e *End) Flush(ctx context.Context) error {
	return e.Await(ctx, func(n *bridge.Node) bool { return n.Status().Out.Pending == 0 })
}

// stop reports whether it was running.
func (e *End) stop() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	wasRunning := !e.isClosed
	e.isClosed = true
	e.timer.Stop()
	for _, w := range e.waiters {
		close(w.ready)
	}
	e.waiters = nil
	return wasRunning
}

// Close says goodbye to the peers, and stops. A connection that is not its own stays open, and can be used again.
func (e *End) Close() error {
	const goodbyes, patience = 3, time.Second
	if !e.stop() {
		return net.ErrClosed
	}
	e.Look(func(n *bridge.Node, now time.Duration) {
		for range goodbyes {
			for _, d := range n.Farewell(now) {
				_, _ = e.conn.WriteTo(d.Data, d.To) // without it, the peer learns from the silence
			}
		}
	})
	if e.ownConn {
		return e.conn.Close()
	}
	_ = e.conn.SetReadDeadline(time.Now()) // if it has none, the reader ends with the next datagram
	select {
	case <-e.ended:
	case <-time.After(patience):
	}
	_ = e.conn.SetReadDeadline(time.Time{})
	return nil
}

// SocketFor opens a caller's socket. It is not connected, so that it follows this host to a new address. to may be nil.
func SocketFor(to *net.UDPAddr) (*net.UDPConn, error) {
	local := &net.UDPAddr{}
	if to != nil && to.IP.IsLoopback() {
		local.IP = to.IP
	}
	return net.ListenUDP("udp", local)
}

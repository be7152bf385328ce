package transport

import (
	"bytes"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aoilab/aoilab/internal/network/tunnel"
	"github.com/aoilab/aoilab/internal/role"
)

// mostWaiting limits the messages, and the IP packets, that wait at one end.
const mostWaiting = 1 << 16

// parcel is a message or an IP packet, with the source process that it is from or for.
type parcel struct {
	data    []byte
	process int
}

// path is one end of a transport that is running. It takes messages and gives IP
// packets, and the other way round. A connection that breaks is made again.
type path struct {
	setup
	kind             kind
	waiting          []chan []byte // by source process; the near end has one
	arrived, leaving chan parcel
	wake             func()
	ctx              context.Context //nolint:containedctx // it is the path's lifetime
	stop             func()
	running          sync.WaitGroup
	connections      atomic.Uint64
	fault            atomic.Pointer[error] // the first
}

// open starts an end. The far one serves at once, and the near one waits for connect.
func open(side tunnel.Side, s setup, wake func()) (_ *path, err error) {
	p := &path{setup: s, kind: kinds[s.Kind], arrived: make(chan parcel, mostWaiting), leaving: make(chan parcel, mostWaiting), wake: wake}
	p.ctx, p.stop = context.WithCancel(context.Background())
	p.fail = func(err error) {
		if p.ctx.Err() == nil {
			p.fault.CompareAndSwap(nil, &err)
		}
	}
	p.resent, p.waiting = new(atomic.Uint64), make([]chan []byte, max(1, s.processes))
	for i := range p.waiting {
		p.waiting[i] = make(chan []byte, mostWaiting/len(p.waiting))
	}
	p.end, err = tunnel.OpenEnd(side, role.MTU, func(packet []byte, process int) {
		if offer(p.leaving, parcel{bytes.Clone(packet), process}) {
			wake()
		}
	})
	if err != nil {
		return nil, err
	}
	if err = p.tryCongestion(p.ctx); err == nil && side == tunnel.Far {
		err = p.kind.serve(p.ctx, p.setup, p.acceptor())
	}
	if err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

// offer reports whether a queue had room.
func offer[T any](queue chan<- T, item T) bool {
	select {
	case queue <- item:
		return true
	default:
		return false
	}
}

// acceptor returns what carries a source process's messages over its newest connection.
func (p *path) acceptor() accepted {
	var mu sync.Mutex
	replace := make([]func(), len(p.waiting))
	return func(process int, c conn) {
		if process >= len(replace) {
			c.close()
			return
		}
		ctx, cancel := context.WithCancel(p.ctx)
		defer cancel()
		mu.Lock()
		if replace[process] != nil {
			replace[process]()
		}
		replace[process] = cancel
		mu.Unlock()
		p.carry(ctx, c, process)
	}
}

// connect keeps the near end connected. It tells tried how each attempt went.
func (p *path) connect(tried func(error)) {
	p.running.Go(func() {
		keepTrying(p.ctx, func() {
			c, err := p.kind.dial(p.ctx, p.setup)
			if tried(err); err == nil {
				p.connections.Add(1)
				p.carry(p.ctx, c, 0)
			}
		})
	})
}

func keepTrying(ctx context.Context, try func()) {
	for ctx.Err() == nil {
		try()
		select {
		case <-ctx.Done():
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// carry returns when the connection has broken.
func (p *path) carry(ctx context.Context, c conn, process int) {
	ctx, broken := context.WithCancel(ctx)
	defer broken()
	context.AfterFunc(ctx, c.close)
	go func() {
		defer broken()
		for message, err := c.receive(); err == nil; message, err = c.receive() {
			select {
			case p.arrived <- parcel{message, process}:
				p.wake()
			case <-ctx.Done():
				return
			}
		}
	}()
	for {
		select {
		case message := <-p.waiting[process]:
			if c.send(message) != nil {
				return
			}
		case <-ctx.Done():
			return
		}
	}
}

func (p *path) close() {
	p.stop()
	p.running.Wait()
	p.end.Close()
}

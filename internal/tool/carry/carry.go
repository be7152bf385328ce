// Package carry joins the user's endpoints to an end of the bridge. Either end may
// take from one endpoint and hand on to another, and carries the replies to datagrams back.
package carry

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/bridge/running"
	"github.com/aoilab/aoilab/internal/network/endpoint"
)

// FlushFor is how long an end that is told to stop goes on with what it holds.
const FlushFor = 3 * time.Second

// Options are those of either end.
type Options struct {
	Rules

	// Either endpoint may be nil.
	From, To *endpoint.Endpoint
	Secret   []byte
	MaxRate  float64 // in bits a second, or 0
	Say      func(string)
}

// End is an end of the bridge, with its endpoints.
type End struct {
	Options
	*log

	link     *running.End
	isSender bool
	shared   *endpoint.Bridge
	events   usertext.Patterns
	taker    taker
	clients  clients
	frames   frames
	signed   inOrder
	// handed is the retained messages that a consumer has had which is no broker.
	handed lastSeen
	// isUnreached is set while a sender has no answer.
	isUnreached, isStopping atomic.Bool
}

// New checks the options. Call or Listen follows.
func New(o Options) (*End, error) {
	e := &End{Options: o, log: newLog(o.Say), events: usertext.NewPatterns(o.Events)}
	e.signed = inOrder{newest: map[signedKey]*signed{}, wake: make(chan struct{}, 1)}
	e.taker = taker{End: e}
	names := field.Names{Generated: field.None, Source: o.Source, Sequence: field.None}
	if o.Source == MAVLink {
		names.Source = field.None
	}
	var err error
	if e.taker.picker, err = field.NewPicker(names); err != nil {
		return nil, spec.Errorf(spec.Place{File: "bridge"}, "%v", err)
	}
	if o.Source == MAVLink && o.From != nil && o.From.Scheme != "udp" {
		return nil, spec.Errorf(spec.Place{File: "--source"}, "%s is for the datagrams of a udp:// endpoint", MAVLink)
	}
	_, err = o.weight()
	return e, err
}

func (e *End) config() bridge.Config {
	weight, _ := e.weight() // New has checked it
	return bridge.Config{Key: bridge.Stretch(e.Secret), Random: rand.Reader, Weight: weight, MaxRate: e.MaxRate / 8, Notify: func(n bridge.Notice) {
		e.isUnreached.Store(n.Kind != bridge.Opened && n.Kind != bridge.Back)
		e.Say(words(n))
	}}
}

func (e *End) start(conn net.PacketConn, node *bridge.Node) {
	e.shared = &endpoint.Bridge{Mark: uint64(node.ID())}
	for _, one := range []*endpoint.Endpoint{e.From, e.To} {
		if one != nil {
			one.Bridge = e.shared
		}
	}
	e.link = running.Start(conn, true, node)
}

// Call makes it the end that opens the session. The address is nil while its name is not known.
func (e *End) Call(to *net.UDPAddr) error {
	conn, err := running.SocketFor(to)
	if err != nil {
		return err
	}
	node := bridge.NewCaller(e.config(), nil, bridge.OldProbe(e.Secret, mathrand.Uint32()))
	if to != nil {
		node.SetAddress(to)
	}
	e.isSender = true
	e.isUnreached.Store(to == nil)
	e.start(conn, node)
	return nil
}

// Follow looks up the other end's name again whenever there is no answer, until ctx ends or lookUp fails. That may return nil.
func (e *End) Follow(ctx context.Context, lookUp func() (*net.UDPAddr, error)) error {
	for ticks := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
		}
		if !e.isUnreached.Load() {
			continue
		}
		to, err := lookUp()
		if err != nil {
			return err
		}
		if to != nil {
			_ = e.link.Do(func(n *bridge.Node, _ time.Duration) { n.SetAddress(to) }) // after Close it is of no use
		}
	}
}

// Listen makes it the end that serves senders.
func (e *End) Listen(at *net.UDPAddr) error {
	conn, err := net.ListenUDP("udp", at)
	if err != nil {
		return err
	}
	e.Say(fmt.Sprintf("bridge listening on %v for %v", conn.LocalAddr(), e.To.Destination()))
	e.start(conn, bridge.NewListener(e.config()))
	return nil
}

// Run carries messages until ctx ends, or a sender's stream has ended and all of it is confirmed.
// It then goes on for up to FlushFor, and returns an error if anything is left unconfirmed.
func (e *End) Run(ctx context.Context) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var failure atomic.Pointer[error]
	failed := func(err error) {
		if err != nil {
			failure.CompareAndSwap(nil, &err)
			fail(err)
		}
	}
	working, stop := context.WithCancel(context.WithoutCancel(ctx))
	var workers sync.WaitGroup
	var sink endpoint.Sink
	if e.To != nil {
		sink = e.To.Sink(working, endpoint.SinkEvents{Reply: e.takeReply, Reconnected: e.refresh, Fail: failed})
	}
	workers.Go(func() { failed(e.handOn(working, sink)) })
	workers.Go(func() { e.carrySigned(working) })
	failed(e.receive(ctx, working, &workers, failed))

	e.isStopping.Store(true)
	e.signed.handOver(e.publish)
	if failure.Load() == nil {
		e.flush(working)
	}
	stop()
	workers.Wait()
	_ = e.link.Close() // the counters say what is left
	if err := failure.Load(); err != nil {
		return errors.Join(*err, e.conclude())
	}
	return e.conclude()
}

// receive returns when it is time to stop. The socket for datagrams stays open while working, for their replies.
func (e *End) receive(ctx, working context.Context, workers *sync.WaitGroup, failed func(error)) error {
	take := func(m *endpoint.Message) { e.taker.take(ctx, m) }
	switch {
	case e.From == nil:
	case e.From.Scheme == "udp":
		workers.Go(func() {
			failed(e.From.Receive(working, func(m *endpoint.Message) {
				if !e.isStopping.Load() {
					take(m)
				}
			}))
		})
	default:
		if err := e.From.Receive(ctx, take); err != nil {
			return err
		}
		if e.isSender {
			_ = e.link.Flush(ctx) // what is left shows in the counters
			return nil
		}
	}
	<-ctx.Done()
	return nil
}

func (e *End) refresh() {
	_ = e.link.Do(func(n *bridge.Node, _ time.Duration) { n.Refresh() }) // after Close it is of no use
}

// flush waits until what it has taken is confirmed, and what has arrived is handed on.
func (e *End) flush(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, FlushFor)
	defer cancel()
	_ = e.link.Do(func(n *bridge.Node, _ time.Duration) { n.Drain() })
	_ = e.link.Await(ctx, func(n *bridge.Node) bool { // what is left shows in the counters
		s := n.Status()
		return s.Out.Pending+s.In.Pending == 0
	})
}

// conclude tells the counts.
func (e *End) conclude() (err error) {
	c := e.Counters()
	if e.From != nil || c.Sent.Taken > 0 {
		e.Say(c.sentInWords())
	}
	if e.To != nil || c.Received.Arrived > 0 {
		e.Say(c.receivedInWords())
	}
	if c.Received.Pending > 0 {
		err = fmt.Errorf("%s could not be handed on; the sender keeps all such for the next start of this end", messages(c.Received.Pending))
	}
	if e.taker.isHeldBack {
		err = errors.New("it was stopped while the input was held back, so the rest of that was not read")
	}
	if c.Sent.Pending > 0 {
		err = errors.Join(fmt.Errorf("%s may be lost, for lack of a confirmation", messages(c.Sent.Pending)), err)
	}
	return err
}

package fresh

import (
	"container/list"
	"context"
	"errors"
	"net"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/bridge/running"
)

// Value is a value that has arrived.
type Value struct {
	Key  string
	Data []byte
	// Published is by the sender's clock, and Received by this host's.
	Published, Received time.Time
	// Event is set if it was sent with PublishEvent.
	Event bool
}

// Age returns the time since the value was published, if the two hosts' clocks agree.
func (v Value) Age() time.Duration { return time.Since(v.Published) }

// Receiver is the receiving end, for up to 4,096 senders at a time. It is safe for concurrent use.
type Receiver struct {
	end   *running.End
	addr  net.Addr
	stop  context.CancelFunc
	ended chan struct{}

	mu     sync.Mutex
	latest map[string]*list.Element
	byAge  list.List // of the latest values, the oldest first
	bytes  int
}

// Listen receives at HOST:PORT. It calls each, if that is not nil, for every new value and event, one
// at a time, and confirms that when each returns. While each is slow, it gets only the newest value of a key.
func Listen(address string, o Options, each func(Value)) (*Receiver, error) {
	addr, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	config, err := o.config(addr)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenUDP("udp", addr)
	if err != nil {
		return nil, err
	}
	return start(conn, true, config, each), nil
}

// NewReceiver is Listen over a connection of your own, from which nothing else may read. Close leaves it open.
func NewReceiver(conn net.PacketConn, o Options, each func(Value)) (*Receiver, error) {
	if conn == nil {
		return nil, errors.New("a receiver needs a connection")
	}
	config, err := o.config(conn.LocalAddr())
	if err != nil {
		return nil, err
	}
	return start(conn, false, config, each), nil
}

func start(conn net.PacketConn, ownConn bool, config bridge.Config, each func(Value)) *Receiver {
	ctx, stop := context.WithCancel(context.Background())
	r := &Receiver{addr: conn.LocalAddr(), stop: stop, ended: make(chan struct{}), latest: map[string]*list.Element{}}
	r.end = running.Start(conn, ownConn, bridge.NewListener(config))
	go r.handOn(ctx, each)
	return r
}

func (r *Receiver) handOn(ctx context.Context, each func(Value)) {
	defer close(r.ended)
	for r.end.Await(ctx, (*bridge.Node).HasArrivals) == nil && ctx.Err() == nil {
		var a *bridge.Arrival
		var received time.Time
		err := r.end.Do(func(n *bridge.Node, now time.Duration) {
			a = n.Take(now)
			received = time.Now().Add(a.Received - now)
		})
		if err != nil {
			return
		}
		v := Value{a.Key, a.Data, a.Published, received, a.Event}
		r.keep(v)
		if each != nil {
			each(v)
		}
		_ = r.end.Do(func(n *bridge.Node, now time.Duration) { n.Done(now, a, bridge.HandedOn) }) // after Close it stays unconfirmed
	}
}

func (r *Receiver) keep(v Value) {
	const mostKeys, mostBytes = 1_000_000, 256 << 20
	r.mu.Lock()
	defer r.mu.Unlock()
	forget := func(place *list.Element) {
		old := r.byAge.Remove(place).(Value)
		r.bytes -= len(old.Key) + len(old.Data)
		delete(r.latest, old.Key)
	}
	if old := r.latest[v.Key]; old != nil {
		forget(old)
	}
	r.latest[v.Key] = r.byAge.PushBack(v)
	r.bytes += len(v.Key) + len(v.Data)
	for len(r.latest) > mostKeys || r.bytes > mostBytes {
		forget(r.byAge.Front())
	}
}

// Latest returns the newest value of a key, whose Data must not be changed. A receiver
// keeps up to a million of them and 256 MiB, and then forgets the oldest.
func (r *Receiver) Latest(key string) (Value, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if place := r.latest[key]; place != nil {
		return place.Value.(Value), true
	}
	return Value{}, false
}

// Addr returns the address that senders dial.
func (r *Receiver) Addr() net.Addr { return r.addr }

// Close stops receiving. It waits up to two seconds for a call of each that is under way, unless each is the caller.
func (r *Receiver) Close() error {
	const patience = 2 * time.Second
	r.stop()
	if !isInsideEach() {
		select {
		case <-r.ended:
		case <-time.After(patience):
		}
	}
	return r.end.Close()
}

func isInsideEach() bool {
	const deepest = 256
	callers := make([]uintptr, deepest)
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers)])
	for {
		frame, hasMore := frames.Next()
		if isIt := strings.HasSuffix(frame.Function, "fresh.(*Receiver).handOn"); isIt || !hasMore {
			return isIt
		}
	}
}

package carry

import (
	"context"
	"slices"
	"strconv"
	"sync"

	"github.com/aoilab/aoilab/internal/input/mavlink"
	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/endpoint"
)

// MAVLink is the source that says that the messages are that.
const MAVLink = "mavlink"

// frames cuts the datagrams of MAVLink into their frames. It is safe for concurrent use.
type frames struct {
	mu      sync.Mutex
	streams map[endpoint.Origin]*mavlink.Stream
}

// frame is one, or bytes that are none.
type frame struct {
	key               string
	data              []byte
	isEvent, isSigned bool
}

// cut reports whether a datagram is MAVLink, or follows such from its origin.
func (f *frames) cut(from endpoint.Origin, datagram []byte, each func(frame)) bool {
	const mostStreams = 4096
	f.mu.Lock()
	defer f.mu.Unlock()
	stream := f.streams[from]
	if stream == nil && !mavlink.Starts(datagram) {
		return false
	}
	if stream == nil {
		if f.streams == nil || len(f.streams) == mostStreams {
			f.streams = map[endpoint.Origin]*mavlink.Stream{}
		}
		stream = &mavlink.Stream{}
		f.streams[from] = stream
	}
	found := 0
	stream.Feed(datagram, func(one *mavlink.Frame) {
		found++
		key := string(one.AppendStream(nil))
		if target := one.Target(); target != 0 {
			key += keySeparator + keySeparator + strconv.FormatUint(target, 10)
		}
		each(frame{key, one.Bytes, one.IsEvent() || !one.IsKnown(), one.IsSigned()})
	})
	if found == 0 && !stream.IsInsideFrame() {
		each(frame{key: MAVLink, data: datagram, isEvent: true})
	}
	return true
}

// inOrder carries signed frames. Their receiver drops one that is older than the last, so all go as events, in
// their order. They are given to the bridge in rounds, and a round has only the newest frame of each stream.
type inOrder struct {
	mu      sync.Mutex
	waiting []*signed
	newest  map[signedKey]*signed
	wake    chan struct{}
	// replaced and count are the frames that the bridge has not been given, and will not be or is yet to be.
	replaced, count uint64
}

type signedKey struct {
	to  bridge.ID
	key string
}

type signed struct {
	signedKey

	data []byte // nil once a newer one has replaced it
}

// add reports false if there is no room.
func (o *inOrder) add(to bridge.ID, m bridge.Message) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	s := &signed{signedKey{to, m.Key}, m.Data}
	if old := o.newest[s.signedKey]; old != nil && !m.Event {
		old.data = nil
		o.replaced++
		o.count--
	}
	if o.count == bridge.MaxEvents {
		return false
	}
	if !m.Event {
		o.newest[s.signedKey] = s
	}
	if len(o.waiting) > 2*bridge.MaxEvents {
		o.waiting = slices.DeleteFunc(o.waiting, func(s *signed) bool { return s.data == nil })
	}
	o.waiting = append(o.waiting, s)
	o.count++
	select {
	case o.wake <- struct{}{}:
	default:
	}
	return true
}

// handOver gives the bridge a round.
func (o *inOrder) handOver(publish func(bridge.ID, bridge.Message)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, s := range o.waiting {
		if s.data != nil {
			publish(s.to, bridge.Message{Key: s.key, Data: s.data, Event: true})
		}
	}
	o.waiting, o.count = nil, 0
	clear(o.newest)
}

func (o *inOrder) counts() (replaced, waiting uint64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.replaced, o.count
}

// carrySigned hands over a round whenever the last has left.
func (e *End) carrySigned(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-e.signed.wake:
		}
		if e.link.Await(ctx, func(n *bridge.Node) bool { return !n.HasUnsentEvents() }) == nil {
			e.signed.handOver(e.publish)
		}
	}
}

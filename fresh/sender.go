package fresh

import (
	"bytes"
	"context"
	"errors"
	"net"
	"time"

	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/bridge/running"
)

// Sender is the sending end. It is safe for concurrent use.
type Sender struct{ end *running.End }

// Stats say what a sender has done, and what it has learnt of the path.
type Stats struct {
	// Published counts values and events. Replaced are the values that a newer one
	// overtook before they were confirmed, and Overflowed the events that found no room.
	Published, Replaced, Overflowed uint64
	// Refused counts all that Publish and PublishEvent have refused.
	Refused uint64
	// Pending counts what the receiver has not confirmed yet.
	Pending int
	// Rate is the pace, in bits a second. RoundTrip is 0 until the receiver has answered.
	Rate      float64
	RoundTrip time.Duration
	// Confirmed counts what the receiver is done with. Published is the sum of Confirmed, Replaced and Pending.
	Confirmed uint64
}

// Dial returns a sender to the receiver at HOST:PORT, which need not be up yet.
func Dial(address string, o Options) (*Sender, error) {
	to, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	config, err := o.config(to)
	if err != nil {
		return nil, err
	}
	conn, err := running.SocketFor(to)
	if err != nil {
		return nil, err
	}
	return &Sender{running.Start(conn, true, bridge.NewCaller(config, to, nil))}, nil
}

// NewSender is Dial over a connection of your own, from which nothing else may read. Close leaves it open.
func NewSender(conn net.PacketConn, to net.Addr, o Options) (*Sender, error) {
	if conn == nil || to == nil {
		return nil, errors.New("a sender needs a connection and an address")
	}
	config, err := o.config(to)
	if err != nil {
		return nil, err
	}
	return &Sender{running.Start(conn, false, bridge.NewCaller(config, to, nil))}, nil
}

// Publish makes a value the newest of its key. It copies the value, and does not block.
func (s *Sender) Publish(key string, value []byte) error {
	return s.end.Publish(bridge.Everyone, bridge.Message{Key: key, Data: bytes.Clone(value)})
}

// PublishEvent queues a value that no newer one replaces. All events arrive, in order. One arrives
// again only if the receiver ends without Close, or its last word is lost, just after it has handed that on.
func (s *Sender) PublishEvent(key string, value []byte) error {
	return s.end.Publish(bridge.Everyone, bridge.Message{Key: key, Data: bytes.Clone(value), Event: true})
}

// Stats returns the figures so far.
func (s *Sender) Stats() Stats {
	status := s.end.Status()
	out := status.Out
	refused := out.TooLarge + out.Full
	return Stats{
		Published: out.Taken - refused, Replaced: out.Replaced, Overflowed: out.Overflowed, Refused: refused,
		Pending: int(out.Pending), Rate: 8 * status.Rate, RoundTrip: status.RoundTrip, Confirmed: out.Confirmed,
	}
}

// Flush waits until the receiver has handed on everything, or ctx ends. If the sender is closed first, it returns [net.ErrClosed].
func (s *Sender) Flush(ctx context.Context) error { return s.end.Flush(ctx) }

// Close stops at once. Call Flush first to wait for what is pending.
func (s *Sender) Close() error { return s.end.Close() }

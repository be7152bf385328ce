package transport

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"
)

const (
	// pingEvery is how often the broker is asked for a sign of life, on loopback.
	pingEvery = 200 * time.Millisecond
	// brokerPatience is how long it may take to answer.
	brokerPatience = time.Second
)

// The packets of MQTT 3.1.1 that the watch sends: a connection with a clean session,
// no keep-alive and the name "w", and a ping. Their answers have 4 and 2 bytes.
var (
	connectPacket = []byte{0x10, 13, 0, 4, 'M', 'Q', 'T', 'T', 4, 2, 0, 0, 0, 1, 'w'}
	pingPacket    = []byte{0xc0, 0}
)

// watchBroker returns an error once the broker stands still or is gone, or ctx has ended.
// What the updates lose then is no price of the protocol.
func watchBroker(ctx context.Context, broker netip.AddrPort) error {
	c, err := new(net.Dialer).DialContext(ctx, "tcp4", broker.String())
	if err != nil {
		return fmt.Errorf("the broker Mosquitto took no connection: %w", err)
	}
	defer c.Close()
	ask := func(packet []byte, answer int) error {
		_ = c.SetDeadline(time.Now().Add(brokerPatience)) // a write to a closed connection fails too
		if _, err := c.Write(packet); err != nil {
			return err
		}
		_, err := io.ReadFull(c, make([]byte, answer))
		return err
	}
	for err = ask(connectPacket, 4); err == nil; err = ask(pingPacket, 2) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pingEvery):
		}
	}
	if timeout, ok := err.(net.Error); ok && timeout.Timeout() { //nolint:errorlint // the connection's own error
		return fmt.Errorf("the broker Mosquitto did not answer for %v", brokerPatience)
	}
	return fmt.Errorf("the broker Mosquitto went away: %w", err)
}

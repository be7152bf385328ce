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
	pingEvery = 100 * time.Millisecond
	// brokerPatience is how long it may take to answer.
	brokerPatience = time.Second
	// An answer that takes slowAnswer shows that the broker stood still. It may do
	// so for mostStill in all, or for a twentieth of the run if that is more.
	slowAnswer, mostStill = 250 * time.Millisecond, 500 * time.Millisecond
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
	began, still := time.Now(), time.Duration(0)
	ask := func(packet []byte, answer int) error {
		asked := time.Now()
		_ = c.SetDeadline(asked.Add(brokerPatience)) // a write to a closed connection fails too
		if _, err := c.Write(packet); err != nil {
			return err
		}
		_, err := io.ReadFull(c, make([]byte, answer))
		if took := time.Since(asked); took >= slowAnswer {
			still += took
		}
		return err
	}
	for err = ask(connectPacket, 4); err == nil; err = ask(pingPacket, 2) {
		if still > max(mostStill, time.Since(began)/20) {
			return fmt.Errorf("the broker Mosquitto stood still for %v in all", still.Round(10*time.Millisecond))
		}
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

// Package transport carries a run's updates and feedback over real protocols. Each
// source process and the monitor hold an end in a network namespace of their own,
// whose IP packets cross the channel inside the roles' datagrams. A transport is
// one file, and one line in the table.
package transport

import (
	"context"
	"fmt"
	"net/netip"
	"sync/atomic"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/network/tunnel"
	"github.com/aoilab/aoilab/internal/wire"
)

// conn is one end of a connection that carries messages.
type conn interface {
	// send may block while the protocol has no room.
	send(message []byte) error
	// receive returns a message that the caller may keep.
	receive() ([]byte, error)
	close()
}

// setup is what an end needs in order to connect.
type setup struct {
	model.Transport
	end       *tunnel.End
	process   int // of a near end
	processes int // that a far end serves
	// resent counts the packets that the protocol has given up for lost, where their bytes do not show it.
	resent *atomic.Uint64
	// fail reports a fault of the set-up, such as a server that has died.
	fail func(error)
}

// server is where the monitor's end listens, inside its namespace.
var server = netip.AddrPortFrom(tunnel.FarAddr, 7000)

// accepted uses a source process's connection until it breaks.
type accepted func(process int, c conn)

// kind is a protocol. serve starts the monitor's end, which lasts until ctx ends.
// dial connects a source process, and is called again when the connection breaks.
type kind struct {
	serve func(ctx context.Context, s setup, use accepted) error
	dial  func(ctx context.Context, s setup) (conn, error)
}

var kinds = map[string]kind{
	model.TCP:          {serveTCP, dialTCP},
	model.QUICDatagram: {serveQUIC, dialQUIC},
	model.QUICStream:   {serveQUIC, dialQUIC},
	model.MQTT:         {serveMQTT, dialMQTT},
}

// Check says why a transport cannot run on this machine, if it cannot.
func Check(t model.Transport, m *model.Model) error {
	if size := wire.PacketHeaderSize + m.Payload; t.Kind == model.QUICDatagram && size > largestQUICDatagram {
		return fmt.Errorf("its updates have %d bytes, and a QUIC datagram holds at most %d; lower payload, or use quic-stream", size, largestQUICDatagram)
	}
	p, err := open(tunnel.Far, setup{Transport: t, processes: 1}, func() {})
	if err == nil {
		p.close()
	}
	return err
}

package tunnel

import (
	"errors"
	"net/netip"
	"os"
	"syscall"
	"time"

	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/network/udp"
)

// Tunnel is a relay of IP packets between the two sides. Run it, and then Close it.
type Tunnel struct {
	*relay.Relay

	helper  *helper
	gateway *gateway // nil without a command
}

// Open makes the namespaces, and starts the command if there is one.
func Open(c relay.Config, o Options) (_ *Tunnel, err error) {
	t := &Tunnel{}
	if t.helper, err = startHelper(o.Command, mtu); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			t.Close()
		}
	}()
	var fds [2]int
	for side := range fds {
		if fds[side], err = t.helper.socket(Side(side), packetSocket); err != nil {
			return nil, err
		}
	}
	socket, err := udp.Adopt(udp.Options{Guest: c.Guest}, fds[:]...)
	if err != nil {
		return nil, err
	}
	frames := &frames{tap: o.Tap, write: func(side Side, frame []byte) { socket.SendFrom(udp.Port(side), netip.AddrPort{}, frame) }}
	if o.Command != nil {
		if t.gateway, err = openGateway(t); err != nil {
			return nil, errors.Join(err, socket.Close())
		}
		frames.names = &t.gateway.names
	}
	t.Relay = relay.Carry(socket, frames, c)
	return t, nil
}

// control returns the hook by which a net.Dialer or a net.ListenConfig gets its socket on one side.
func (t *Tunnel) control(side Side) func(network, address string, c syscall.RawConn) error {
	return func(network, _ string, c syscall.RawConn) error { return t.helper.replace(side, network, c) }
}

// Wait starts the command, hands it the signals, and returns its exit status.
// It then gives what the command has sent some time to cross the link.
func (t *Tunnel) Wait(signals <-chan os.Signal) (int, error) {
	const patience, pause = 10 * time.Second, 10 * time.Millisecond
	status, err := t.helper.runCommand(signals)
	for end, quiet := time.Now().Add(patience), 0; err == nil && quiet < 2 && time.Now().Before(end); {
		select {
		case <-signals:
			return status, nil
		case <-time.After(pause):
		}
		if state, running := t.State(); running && state.Forward.Counters.Held+uint64(t.gateway.uploads.Load()) > 0 {
			quiet = 0
		} else {
			quiet++
		}
	}
	return status, err
}

// Warnings tells of traffic that could not be carried on.
func (t *Tunnel) Warnings() []string {
	if t.gateway == nil {
		return nil
	}
	return t.gateway.warnings()
}

// Close ends the namespaces, and every process in them.
func (t *Tunnel) Close() {
	if t.gateway != nil {
		t.gateway.close()
	}
	t.helper.stop()
}

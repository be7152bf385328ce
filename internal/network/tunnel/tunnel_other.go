//go:build !linux

package tunnel

import (
	"fmt"
	"os"
	"syscall"

	"github.com/aoilab/aoilab/internal/network/relay"
)

var errNotLinux = fmt.Errorf("%w: only Linux has them. Use WSL 2, a Linux virtual machine, or a container that may make them; for UDP, aoilab channel works here as it is", ErrUnavailable)

// Tunnel exists only on Linux.
type Tunnel struct{ *relay.Relay }

// Open says why there is no tunnel here, and what to do.
func Open(relay.Config, Options) (*Tunnel, error) { return nil, errNotLinux }

func (*Tunnel) control(Side) func(network, address string, c syscall.RawConn) error { return nil }

// Wait is never called.
func (*Tunnel) Wait(<-chan os.Signal) (int, error) { return 0, errNotLinux }

// Warnings is never called.
func (*Tunnel) Warnings() []string { return nil }

// Close is never called.
func (*Tunnel) Close() {}

// End exists only on Linux.
type End struct{}

// OpenEnd says why there is none here.
func OpenEnd(Side, int, func([]byte, int)) (*End, error) { return nil, errNotLinux }

// Deliver is never called.
func (*End) Deliver([]byte, int) {}

// Control is never called.
func (*End) Control(_, _ string, _ syscall.RawConn) error { return errNotLinux }

// Retransmissions is never called.
func (*End) Retransmissions() uint64 { return 0 }

// Close is never called.
func (*End) Close() {}

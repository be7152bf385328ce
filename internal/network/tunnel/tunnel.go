// Package tunnel puts the link engine between two network namespaces, so that the
// kernel's own TCP, and any program, can meet the link. It needs no privileges,
// and changes nothing in the host's network. It works on Linux, over IPv4.
//
// A helper process, which is this program started again, owns the namespaces.
// It hands over sockets that belong to them, and everything else happens here.
package tunnel

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"

	"github.com/aoilab/aoilab/internal/timing"
)

// Side is one of the two namespaces. Forward is from Near to Far.
type Side byte

// The sides.
const (
	Near Side = iota
	Far
)

// The addresses of the two ends, from the range that is set aside for benchmarks.
var (
	NearAddr = netip.AddrFrom4([4]byte{198, 19, 255, 2})
	FarAddr  = netip.AddrFrom4([4]byte{198, 19, 255, 1})
)

// ErrUnavailable marks a system that does not let this user have the namespaces.
var ErrUnavailable = errors.New("cannot make network namespaces")

// Options say what a tunnel is for.
type Options struct {
	// Command, if set, runs on the near side with this process's standard streams.
	// Whatever it sends to any address is then carried on by sockets of the host.
	Command []string
	// Tap, if set, sees each IP packet as it leaves or reaches the near side.
	Tap func(at timing.Instant, packet []byte)
}

// Number returns the near end that a peer of a far End is.
func Number(peer net.Addr) int {
	addr, _ := netip.ParseAddrPort(peer.String()) // it is one of IP
	ip := addr.Addr().As16()
	return int(binary.BigEndian.Uint16(ip[14:]))
}

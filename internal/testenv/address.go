package testenv

import (
	"net"
	"net/netip"
)

// Loopback is the IPv4 loopback address.
const Loopback = "127.0.0.1"

// FreeUDP returns an address on host that was free a moment ago, for a program
// that cannot pick its own port and tell it.
func FreeUDP(host string) (netip.AddrPort, error) {
	conn, err := net.ListenPacket("udp", net.JoinHostPort(host, "0"))
	if err != nil {
		return netip.AddrPort{}, err
	}
	defer conn.Close()
	return netip.ParseAddrPort(conn.LocalAddr().String())
}

// Package ip holds what the network's own protocols add to a datagram. Both the
// link engine and the bridge's pacer count it, and neither needs the other.
package ip

// UDPOverhead is the size in bytes of the IPv4 and UDP headers.
const UDPOverhead = 28

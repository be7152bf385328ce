package udp

import "net/netip"

// A queue that reaches either size is sent without waiting for Flush.
const (
	maxQueued      = 256
	maxQueuedBytes = 256 << 10
)

// outbox holds the datagrams that wait for Flush, back to back.
type outbox struct {
	data        []byte
	queue       []outgoing
	failures    uint64
	lastFailure error
}

type outgoing struct {
	port       Port
	to         netip.AddrPort
	start, end int // in the outbox's data
}

func (o *outbox) fail(datagrams int, cause error) {
	o.failures += uint64(datagrams)
	o.lastFailure = cause
}

// Send copies a datagram and queues it for Flush.
func (s *Socket) Send(to netip.AddrPort, data []byte) { s.SendFrom(0, to, data) }

// SendFrom is Send from any open port.
func (s *Socket) SendFrom(p Port, to netip.AddrPort, data []byte) {
	o := &s.out
	start := len(o.data)
	o.data = append(o.data, data...)
	o.queue = append(o.queue, outgoing{p, to, start, len(o.data)})
	if len(o.queue) >= maxQueued || len(o.data) >= maxQueuedBytes {
		s.Flush()
	}
}

// Flush sends the queued datagrams in order, and never blocks. A datagram that
// the system refuses (a firewall, no route, a full buffer) is lost, as it might
// be on the way, and counted in Stats.
func (s *Socket) Flush() {
	o := &s.out
	if len(o.queue) > 0 && !s.closed {
		s.path.send(o)
	}
	o.data, o.queue = o.data[:0], o.queue[:0]
}

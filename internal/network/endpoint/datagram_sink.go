package endpoint

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"
)

// mostOrigins have a socket at a time. A further one takes the place of the one that has been silent longest.
const mostOrigins = 2000

// LargestDatagram is what UDP carries over IPv4.
const LargestDatagram = 65507

// ErrTooLargeForUDP is the refusal of a longer message.
var ErrTooLargeForUDP = errors.New("too large for a datagram")

// datagramSink sends each origin's messages from a socket of its own, on which the replies come.
type datagramSink struct {
	*Endpoint

	reply   func(Origin, []byte)
	to      netip.AddrPort
	mu      sync.Mutex
	sockets map[Origin]*originSocket // nil once it has ended
}

type originSocket struct {
	*net.UDPConn

	used time.Time
}

func newDatagramSink(ctx context.Context, e *Endpoint, reply func(Origin, []byte)) *datagramSink {
	s := &datagramSink{Endpoint: e, reply: reply, sockets: map[Origin]*originSocket{}}
	context.AfterFunc(ctx, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, socket := range s.sockets {
			socket.Close()
		}
		s.sockets = nil
	})
	return s
}

// Room waits for the destination's name.
func (s *datagramSink) Room(ctx context.Context, _ bool) int {
	const atOnce, pause = 32, time.Second
	for hasWarned := false; !s.to.IsValid(); hasWarned = true {
		addr, err := net.ResolveUDPAddr("udp", s.address)
		if err == nil {
			s.to = netip.AddrPortFrom(addr.AddrPort().Addr().Unmap(), addr.AddrPort().Port())
			break
		}
		if !hasWarned {
			s.Say(fmt.Sprintf("warning: %v; trying again", err))
		}
		if !sleep(ctx, pause) {
			return 0
		}
	}
	return atOnce
}

// Hand pauses after a full batch with events, since a datagram that finds the consumer's buffer full is lost unseen.
func (s *datagramSink) Hand(ctx context.Context, parcels []Parcel, done func(int, error)) error {
	const several = 16
	events := 0
	for i, p := range parcels {
		if len(p.Data) > LargestDatagram {
			done(i, ErrTooLargeForUDP)
			continue
		}
		socket, err := s.socket(p.Origin)
		if err == nil {
			_, err = socket.WriteToUDPAddrPort(p.Data, s.to)
		}
		if ctx.Err() != nil && err != nil {
			return nil //nolint:nilerr // its socket was closed, and the rest stay untold
		}
		done(i, err)
		if p.IsEvent {
			events++
		}
	}
	if events >= several {
		sleep(ctx, time.Millisecond)
	}
	return nil
}

func (s *datagramSink) socket(of Origin) (*originSocket, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sockets == nil {
		return nil, net.ErrClosed
	}
	socket := s.sockets[of]
	if socket == nil {
		if len(s.sockets) == mostOrigins {
			s.closeQuietest()
		}
		local := &net.UDPAddr{}
		if s.to.Addr().IsLoopback() {
			local.IP = s.to.Addr().AsSlice()
		}
		conn, err := net.ListenUDP("udp", local)
		if err != nil {
			return nil, err
		}
		socket = &originSocket{UDPConn: conn}
		s.sockets[of] = socket
		go s.listen(conn, of, s.to.Addr())
	}
	socket.used = time.Now()
	return socket, nil
}

func (s *datagramSink) closeQuietest() {
	var quietest Origin
	since := time.Now()
	for origin, socket := range s.sockets {
		if !socket.used.After(since) {
			quietest, since = origin, socket.used
		}
	}
	s.sockets[quietest].Close()
	delete(s.sockets, quietest)
}

// listen takes replies from any port of the destination's host, and from anyone if that is a group.
func (s *datagramSink) listen(conn *net.UDPConn, of Origin, host netip.Addr) {
	isGroup := host.IsMulticast() || host.IsUnspecified() || host.Is4() && host.As4()[3] == 255
	for buffer := make([]byte, LargestDatagram); ; {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil && (isGroup || from.Addr().Unmap() == host) {
			s.reply(of, buffer[:n])
		}
	}
}

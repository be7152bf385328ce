package transport

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/netip"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/network/tunnel"
)

// largestQUICDatagram fits the smallest packet that QUIC allows.
const largestQUICDatagram = 1150

var quicConfig = &quic.Config{
	EnableDatagrams: true, DisablePathMTUDiscovery: true, KeepAlivePeriod: 10 * time.Second,
}

const quicProtocol = "aoilab"

func (s setup) quicSocket(ctx context.Context, addr netip.AddrPort) (*quic.Transport, error) {
	socket, err := (&net.ListenConfig{Control: s.end.Control}).ListenPacket(ctx, "udp4", addr.String())
	if err != nil {
		return nil, err
	}
	t := &quic.Transport{Conn: socket}
	context.AfterFunc(ctx, func() { socket.Close(); t.Close() })
	return t, nil
}

func serveQUIC(ctx context.Context, s setup, use accepted) error {
	identity, err := selfSigned()
	if err != nil {
		return err
	}
	t, err := s.quicSocket(ctx, server)
	if err != nil {
		return err
	}
	listener, err := t.Listen(&tls.Config{Certificates: []tls.Certificate{identity}, NextProtos: []string{quicProtocol}}, quicConfig)
	if err != nil {
		return err
	}
	go func() {
		for c, err := listener.Accept(ctx); err == nil; c, err = listener.Accept(ctx) {
			go func() {
				end := &quicEnd{Conn: c, setup: s, release: func() {}}
				if s.Kind == model.QUICStream {
					opened, err := c.AcceptStream(ctx)
					if err != nil {
						return
					}
					end.stream = newStream(opened)
				}
				use(tunnel.Number(c.RemoteAddr()), end)
			}()
		}
	}()
	return nil
}

func dialQUIC(ctx context.Context, s setup) (_ conn, err error) {
	ctx, release := context.WithCancel(ctx)
	defer func() {
		if err != nil {
			release()
		}
	}()
	t, err := s.quicSocket(ctx, netip.AddrPortFrom(tunnel.NearAddr, 0))
	if err != nil {
		return nil, err
	}
	// Only the run's own frames reach this socket, and the run's key vouches for those.
	c, err := t.Dial(ctx, net.UDPAddrFromAddrPort(server), &tls.Config{InsecureSkipVerify: true, NextProtos: []string{quicProtocol}}, quicConfig)
	if err != nil {
		return nil, err
	}
	end := &quicEnd{Conn: c, setup: s, release: release}
	if s.Kind == model.QUICDatagram {
		return end, nil
	}
	opened, err := c.OpenStream()
	if err != nil {
		return nil, err
	}
	end.stream = newStream(opened)
	return end, end.send(nil) // the other end sees a stream only once it carries something
}

// quicEnd sends datagrams, or in its stream if it has one.
type quicEnd struct {
	*quic.Conn
	setup

	stream  *stream
	lost    uint64
	release func()
}

func (q *quicEnd) send(message []byte) error {
	if q.stream == nil {
		return q.SendDatagram(message)
	}
	if lost := q.ConnectionStats().PacketsLost; lost > q.lost {
		q.resent.Add(lost - q.lost)
		q.lost = lost
	}
	return q.stream.send(message)
}

func (q *quicEnd) receive() ([]byte, error) {
	if q.stream == nil {
		return q.ReceiveDatagram(q.Context())
	}
	return q.stream.receive()
}

func (q *quicEnd) close() {
	_ = q.CloseWithError(0, "")
	q.release()
}

func selfSigned() (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	raw, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	return tls.Certificate{Certificate: [][]byte{raw}, PrivateKey: private}, err
}

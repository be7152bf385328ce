package transport

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"syscall"

	"github.com/aoilab/aoilab/internal/network/tunnel"
)

func serveTCP(ctx context.Context, s setup, use accepted) error {
	return s.listenTCP(ctx, func(c *net.TCPConn) { use(tunnel.Number(c.RemoteAddr()), newStream(c)) })
}

func dialTCP(ctx context.Context, s setup) (conn, error) {
	c, err := s.connectTCP(ctx)
	if err != nil {
		return nil, err
	}
	return newStream(c), nil
}

func (s setup) listenTCP(ctx context.Context, use func(*net.TCPConn)) error {
	config := net.ListenConfig{Control: s.tcpSocket, KeepAlive: -1}
	config.SetMultipathTCP(false)
	listener, err := config.Listen(ctx, "tcp4", server.String())
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { listener.Close() })
	go tunnel.Accept(listener, func(c *net.TCPConn) {
		_ = c.SetNoDelay(!s.Nagle) // it fails only on a broken connection
		use(c)
	})
	return nil
}

func (s setup) connectTCP(ctx context.Context) (net.Conn, error) {
	c, err := (&net.Dialer{Control: s.tcpSocket, KeepAlive: -1}).DialContext(ctx, "tcp4", server.String())
	if err == nil {
		_ = c.(*net.TCPConn).SetNoDelay(!s.Nagle) // likewise
	}
	return c, err
}

// tcpSocket puts a new socket into the namespace, with the congestion control.
func (s setup) tcpSocket(network, address string, c syscall.RawConn) error {
	if err := s.end.Control(network, address, c); err != nil || s.Congestion == "" {
		return err
	}
	return setCongestion(c, s.Congestion)
}

// tryCongestion says why this host cannot use the congestion control, if it cannot.
func (s setup) tryCongestion(ctx context.Context) error {
	listener, err := (&net.ListenConfig{Control: s.tcpSocket}).Listen(ctx, "tcp4", "127.0.0.1:0")
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed.Err
	} else if err != nil {
		return err
	}
	return listener.Close()
}

// stream carries messages in a byte stream, each after two bytes of length.
type stream struct {
	io.WriteCloser

	in  *bufio.Reader
	out []byte
}

func newStream(c io.ReadWriteCloser) *stream { return &stream{WriteCloser: c, in: bufio.NewReader(c)} }

func (s *stream) send(message []byte) error {
	s.out = append(binary.BigEndian.AppendUint16(s.out[:0], uint16(len(message))), message...)
	_, err := s.Write(s.out)
	return err
}

func (s *stream) receive() ([]byte, error) {
	var length [2]byte
	if _, err := io.ReadFull(s.in, length[:]); err != nil {
		return nil, err
	}
	message := make([]byte, binary.BigEndian.Uint16(length[:]))
	_, err := io.ReadFull(s.in, message)
	return message, err
}

func (s *stream) close() { s.Close() }

package tunnel

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"
)

// Accept hands each connection to a goroutine of its own, until the listener is closed.
func Accept(l net.Listener, carry func(*net.TCPConn)) {
	for {
		conn, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // such as too many open files
			time.Sleep(10 * time.Millisecond)
			continue
		}
		go carry(conn.(*net.TCPConn))
	}
}

// Join copies between two connections until both have finished sending. It hands
// on the end of each direction, and a reset. sent is called when a has finished.
func Join(ctx context.Context, a, b *net.TCPConn, sent func()) {
	defer context.AfterFunc(ctx, func() { a.Close(); b.Close() })()
	pour := func(to, from *net.TCPConn) {
		if _, err := io.Copy(to, from); err != nil {
			reset(a)
			reset(b)
		}
		_ = to.CloseWrite() // it may be gone
	}
	var back sync.WaitGroup
	back.Go(func() { pour(a, b) })
	pour(b, a)
	sent()
	back.Wait()
	a.Close()
	b.Close()
}

func reset(c *net.TCPConn) {
	_ = c.SetLinger(0) // a plain close will do
	c.Close()
}

// listen opens a TCP port on the far side.
func (t *Tunnel) listen(ctx context.Context, port uint16) (net.Listener, error) {
	far := net.ListenConfig{Control: t.control(Far), KeepAlive: -1}
	far.SetMultipathTCP(false)
	return far.Listen(ctx, "tcp4", netip.AddrPortFrom(FarAddr, port).String())
}

// Forward lets the connections of a listener's clients cross the link to a server of the
// host, until ctx ends. It calls failed for each connection that it cannot carry on.
func (t *Tunnel) Forward(ctx context.Context, clients net.Listener, server netip.AddrPort, failed func(error)) error {
	far, err := t.listen(ctx, 0)
	if err != nil {
		return err
	}
	go proxy(ctx, far, &net.Dialer{}, "tcp", server.String(), failed)
	go proxy(ctx, clients, &net.Dialer{Control: t.control(Near), KeepAlive: -1}, "tcp4", far.Addr().String(), failed)
	return nil
}

func proxy(ctx context.Context, l net.Listener, d *net.Dialer, network, address string, failed func(error)) {
	context.AfterFunc(ctx, func() { l.Close() })
	Accept(l, func(from *net.TCPConn) {
		to, err := d.DialContext(ctx, network, address)
		if err == nil {
			Join(ctx, from, to.(*net.TCPConn), func() {})
		} else if reset(from); ctx.Err() == nil {
			failed(err)
		}
	})
}

package tunnel

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/aoilab/aoilab/internal/network/udp"
)

// The limits on a command's UDP flows.
const (
	maxFlows = 4096
	flowIdle = 2 * time.Minute
)

// gateway carries each flow on from the far side, with an ordinary socket of the host.
type gateway struct {
	names     names
	resolvers map[netip.Addr]netip.Addr
	streams   net.Listener
	datagrams *net.UDPConn
	ctx       context.Context //nolint:containedctx // it is the gateway's lifetime
	cancel    func()
	uploads   atomic.Int64 // connections whose near end has not finished sending

	mu       sync.Mutex
	flows    map[netip.AddrPort]*net.UDPConn
	failures int
	failure  error
}

func openGateway(t *Tunnel) (*gateway, error) {
	g := &gateway{names: names{numbers: map[netip.AddrPort]uint16{}}, flows: map[netip.AddrPort]*net.UDPConn{}}
	g.ctx, g.cancel = context.WithCancel(context.Background())
	_, g.resolvers = hostResolver()
	datagrams, err := (&net.ListenConfig{Control: t.control(Far)}).ListenPacket(g.ctx, "udp4", netip.AddrPortFrom(FarAddr, gatewayPort).String())
	if err != nil {
		return nil, err
	}
	g.datagrams = datagrams.(*net.UDPConn)
	if g.streams, err = t.listen(g.ctx, gatewayPort); err != nil {
		return nil, errors.Join(err, datagrams.Close())
	}
	_ = g.datagrams.SetReadBuffer(4 << 20) // a smaller one works too
	go Accept(g.streams, g.carryStream)
	go g.carryDatagrams()
	return g, nil
}

// onHost returns the address by which the host reaches what a peer stands for.
func (g *gateway) onHost(peer netip.Addr) netip.AddrPort {
	to := g.names.meant(peer)
	if server, ok := g.resolvers[to.Addr()]; ok {
		return netip.AddrPortFrom(server, to.Port())
	} else if to.Addr() == FarAddr {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), to.Port())
	}
	return to
}

func (g *gateway) carryStream(near *net.TCPConn) {
	g.uploads.Add(1)
	uploaded := sync.OnceFunc(func() { g.uploads.Add(-1) })
	defer uploaded()
	to := g.onHost(near.RemoteAddr().(*net.TCPAddr).AddrPort().Addr())
	host, err := new(net.Dialer).DialContext(g.ctx, "tcp", to.String())
	if err != nil && to.Addr().IsLoopback() { // a service on localhost may listen on IPv6 alone
		if other, failed := new(net.Dialer).DialContext(g.ctx, "tcp", netip.AddrPortFrom(netip.IPv6Loopback(), to.Port()).String()); failed == nil {
			host, err = other, nil
		}
	}
	if err != nil {
		g.fail(err)
		reset(near)
		return
	}
	Join(g.ctx, near, host.(*net.TCPConn), uploaded)
}

func (g *gateway) carryDatagrams() {
	buffer := make([]byte, udp.MaxDatagram)
	for {
		n, peer, err := g.datagrams.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		if flow, err := g.flow(peer); err != nil {
			g.fail(err)
		} else {
			_ = flow.SetReadDeadline(time.Now().Add(flowIdle)) // it has only just been closed, if this fails
			_, _ = flow.Write(buffer[:n])                      // as on any network, it may be lost
		}
	}
}

func (g *gateway) flow(peer netip.AddrPort) (*net.UDPConn, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if flow := g.flows[peer]; flow != nil {
		return flow, nil
	} else if len(g.flows) == maxFlows {
		return nil, fmt.Errorf("more than the limit of %d UDP flows within %v", maxFlows, flowIdle)
	}
	flow, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(g.onHost(peer.Addr())))
	if err == nil {
		g.flows[peer] = flow
		go g.carryReplies(flow, peer)
	}
	return flow, err
}

func (g *gateway) carryReplies(flow *net.UDPConn, peer netip.AddrPort) {
	defer context.AfterFunc(g.ctx, func() { flow.Close() })()
	for buffer := make([]byte, udp.MaxDatagram); ; {
		n, err := flow.Read(buffer)
		if errors.Is(err, syscall.ECONNREFUSED) {
			g.fail(err)
			continue
		} else if err != nil {
			break
		}
		_ = flow.SetReadDeadline(time.Now().Add(flowIdle))
		_, _ = g.datagrams.WriteToUDPAddrPort(buffer[:n], peer)
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.flows, peer)
	flow.Close()
}

func (g *gateway) fail(err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.failures, g.failure = g.failures+1, err
}

func (g *gateway) warnings() (all []string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.failures > 0 {
		all = append(all, fmt.Sprintf("connections or datagrams that the host could not carry on: %d (%v)", g.failures, g.failure))
	}
	if n := g.names.uncarried.Load(); n > 0 {
		all = append(all, fmt.Sprintf("packets dropped because only TCP and UDP are carried on, and only $AOILAB_HOST answers ping: %d", n))
	}
	return all
}

func (g *gateway) close() {
	g.cancel()
	g.streams.Close()
	g.datagrams.Close()
}

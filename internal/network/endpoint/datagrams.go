package endpoint

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
)

// replies lets other goroutines send from the socket of a receiving loop.
type replies struct {
	mu      sync.Mutex
	socket  *udp.Socket // nil unless the loop runs
	waiting []reply
}

type reply struct {
	to   netip.AddrPort
	data []byte
}

var errNotListening = errors.New("nothing listens for datagrams at this end")

// Reply sends a datagram to a Client, from where that has sent to. It keeps the data.
func (e *Endpoint) Reply(to netip.AddrPort, data []byte) error {
	r := e.replies
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.socket == nil {
		return errNotListening
	}
	r.waiting = append(r.waiting, reply{to, data})
	r.socket.Wake()
	return nil
}

// flush sends what waits, and then uses the socket that is given, which may be nil.
func (r *replies) flush(next *udp.Socket) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, one := range r.waiting {
		r.socket.Send(one.to, one.data)
	}
	if len(r.waiting) > 0 {
		r.socket.Flush()
	}
	r.socket, r.waiting = next, nil
}

func (e *Endpoint) receiveDatagrams(ctx context.Context, each func(*Message)) error {
	addr, err := net.ResolveUDPAddr("udp", e.address)
	if err != nil {
		return err
	}
	socket, err := udp.Listen(addr.AddrPort(), udp.Options{Guest: true})
	if err != nil {
		return err
	}
	defer socket.Close()
	defer e.replies.flush(nil)
	defer context.AfterFunc(ctx, socket.Wake)()
	e.replies.flush(socket)
	e.connected(true)
	e.Say(fmt.Sprint("listening on ", socket.Addr()))
	var m Message
	for ctx.Err() == nil && err == nil {
		var batch []udp.Datagram
		batch, err = socket.Wait(timing.Never, false)
		wall, now := time.Now(), timing.Now()
		for i := range batch {
			d := &batch[i]
			m.Data, m.Client = d.Data, d.From
			m.From, m.At = d.From.Addr().AppendTo(m.From[:0]), wall.Add(d.At.Sub(now))
			each(&m)
		}
		e.replies.flush(socket)
	}
	if drops := socket.Stats().KernelDrops; drops > 0 {
		e.Say(fmt.Sprintf("warning: the kernel dropped %d datagrams before they could be read; raise net.core.rmem_max", drops))
	}
	return err
}

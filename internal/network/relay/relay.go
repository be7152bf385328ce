// Package relay is a link emulator for any UDP traffic. It forwards its
// clients' datagrams to one server and the replies back, through a link for each
// direction, which all clients share.
package relay

import (
	"context"
	"net/netip"
	"sync"

	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
)

// Relay is a relay with its port open.
type Relay struct {
	config  Config
	socket  *udp.Socket
	server  netip.AddrPort
	outward netip.AddrPort // where the clients' ports are opened

	forward, reverse direction
	buffers          pool
	// origin is the links' instant 0: the first arrival, so that a delivery
	// trace meets the same traffic in the same way every time.
	origin  timing.Instant
	started bool

	byAddr     map[caller]*client
	byPort     []*client
	recent     *client
	nextExpiry timing.Instant
	clients    Clients
	strays     uint64
	portError  error

	// A relay of IP packets has a carrier, and no clients.
	carrier Carrier
	offers  [2]func(packet []byte, flow uint32)
	arrived timing.Instant // of what is being split

	visits   chan func()
	ended    chan struct{}
	changing sync.Mutex
}

// direction is one link and what is counted beside it.
type direction struct {
	link     *link.Link[parcel]
	received uint64
	overCap  uint64
	bytes    uint64
	lateness timing.Histogram
	queued   []timing.Instant // the due times of the datagrams that wait for a flush
}

// parcel is a held datagram.
type parcel struct {
	data   []byte
	client *client
}

// Listen opens a relay from an address to a server.
func Listen(addr, server netip.AddrPort, c Config) (*Relay, error) {
	server, outward, err := Route(addr, server)
	if err != nil {
		return nil, err
	}
	socket, err := udp.Listen(addr, udp.Options{Offload: true, Guest: c.Guest})
	if err != nil {
		return nil, err
	}
	r := newRelay(socket, c)
	r.server, r.outward, r.byAddr, r.byPort = server, outward, map[caller]*client{}, make([]*client, c.MaxClients+1)
	return r, nil
}

func newRelay(socket *udp.Socket, c Config) *Relay {
	r := &Relay{config: c, socket: socket, buffers: pool{limit: c.MaxHeld}, nextExpiry: timing.Never, visits: make(chan func(), 1), ended: make(chan struct{})}
	r.forward.link, r.reverse.link = NewLinks[parcel](c)
	r.forward.link.OnDrop(r.discard)
	r.reverse.link.OnDrop(r.discard)
	return r
}

// Addr returns the address that clients send to.
func (r *Relay) Addr() netip.AddrPort { return r.socket.Addr() }

// Run relays until ctx ends, and closes the relay. Datagrams that are still
// held are not sent. The report is valid even with an error.
func (r *Relay) Run(ctx context.Context) (Report, error) {
	defer close(r.ended)
	defer r.socket.Close()
	defer context.AfterFunc(ctx, r.socket.Wake)()
	began := timing.Now()
	var err error
	for err == nil && ctx.Err() == nil {
		if err = r.step(); len(r.visits) > 0 {
			(<-r.visits)()
		}
	}
	return r.report(timing.Now().Sub(began)), err
}

// step takes a batch of arrivals and sends a batch of departures.
func (r *Relay) step() error {
	prepare := r.nextDue()
	if prepare != timing.Never {
		prepare = prepare.Add(-udp.Headway)
	}
	batch, err := r.socket.Wait(min(prepare, r.nextExpiry), prepare <= r.nextExpiry)
	for i := range batch {
		r.admit(&batch[i])
	}
	now := timing.Now()
	if due := r.nextDue(); due <= now.Add(udp.Headway) {
		r.release(max(now, due))
	}
	if now >= r.nextExpiry {
		r.expire(now)
	}
	return err
}

func (r *Relay) nextDue() timing.Instant {
	due := min(r.forward.link.Deadline(), r.reverse.link.Deadline())
	if due == timing.Never {
		return due
	}
	return due + r.origin
}

func (r *Relay) admit(datagram *udp.Datagram) {
	if r.carrier != nil {
		r.arrived = datagram.At
		r.carrier.Split(datagram, r.offers[datagram.Port])
		return
	}
	d, c := &r.reverse, r.byPort[datagram.Port]
	if datagram.Port == 0 {
		if d, c = &r.forward, r.clientAt(caller{datagram.From, datagram.To}); c == nil {
			r.clients.Refused++
			return
		}
	} else if !datagram.IsFrom(r.server) {
		r.strays++
		return
	}
	c.active = datagram.At
	r.offer(d, link.Packet{Arrived: datagram.At, Size: len(datagram.Data), Source: uint32(c.port)}, parcel{datagram.Data, c})
}

// offer numbers a packet, puts its arrival on the links' clock, and keeps a copy if the link takes it.
func (r *Relay) offer(d *direction, packet link.Packet, p parcel) {
	if !r.started {
		r.origin, r.started = packet.Arrived, true
	}
	packet.Arrived, packet.Number = packet.Arrived-r.origin, d.received
	if d.received++; !r.buffers.hasRoom(len(p.data)) {
		d.overCap++
	} else if item := d.link.Offer(packet); item != nil {
		*item = parcel{r.buffers.clone(p.data), p.client}
		p.client.held++
	}
}

// release sends what is due by t, which may lie just ahead.
func (r *Relay) release(t timing.Instant) {
	for more := true; more; {
		more = r.queue(&r.forward, t)
		more = r.queue(&r.reverse, t) || more
		if r.carrier != nil {
			r.carrier.Flush()
		}
		left := r.socket.FlushAt(t)
		for _, d := range [...]*direction{&r.forward, &r.reverse} {
			for _, due := range d.queued {
				d.lateness.Add(left.Sub(due))
			}
			d.queued = d.queued[:0]
		}
	}
}

// queue hands the socket a batch of one direction's due datagrams, and reports
// whether there may be more.
func (r *Relay) queue(d *direction, t timing.Instant) (more bool) {
	const batch, batchBytes = 64, 64 << 10
	for before := d.bytes; len(d.queued) < batch && d.bytes-before < batchBytes; {
		departure, ok := d.link.Next(t - r.origin)
		if !ok {
			return false
		}
		p := departure.Item
		if !departure.Erased {
			switch {
			case r.carrier != nil:
				r.carrier.Send(d == &r.forward, p.data, departure.Due+r.origin)
			case d == &r.forward:
				r.socket.SendFrom(p.client.port, r.server, p.data)
			default:
				r.socket.Reply(p.client.called, p.client.addr, p.data)
			}
			d.bytes += uint64(len(p.data))
			d.queued = append(d.queued, departure.Due+r.origin)
		}
		if p.client.active = t; !departure.Again {
			r.discard(p)
		}
	}
	return true
}

func (r *Relay) discard(p *parcel) {
	r.buffers.put(p.data)
	p.client.held--
	*p = parcel{}
}

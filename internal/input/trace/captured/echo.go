package captured

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/google/gopacket/layers"

	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/trace"
)

// echoes pairs ICMP echo requests with their replies. Each host that is pinged is a link.
type echoes struct {
	trace.Draft

	waiting map[echoKey]echo
}

type echoKey struct {
	from, to netip.Addr
	number   uint32 // the identifier and the sequence number
}

type echo struct {
	series *trace.Series
	index  int
}

func newEchoes(l trace.Draft) traffic {
	l.RoundTrips, l.Hosts = true, true
	return &echoes{l, map[echoKey]echo{}}
}

func (e *echoes) take(d *pcap.Datagram) (bool, error) {
	if !d.ICMP {
		return false, nil
	}
	request, reply := byte(layers.ICMPv4TypeEchoRequest), byte(layers.ICMPv4TypeEchoReply)
	if d.From.Addr().Is6() {
		request, reply = layers.ICMPv6TypeEchoRequest, layers.ICMPv6TypeEchoReply
	}
	from, to, number, at := d.From.Addr(), d.To.Addr(), binary.BigEndian.Uint32(d.Data[4:]), instantOf(d)
	switch d.Data[0] {
	case request:
		key := echoKey{from, to, number}
		if same, ok := e.waiting[key]; ok && at.Sub(same.series.Records[same.index].Sent) < time.Millisecond {
			return true, nil // seen again on another interface
		}
		s := e.SeriesOf(nil, to.AppendTo(nil))
		e.waiting[key] = echo{s, len(s.Records)}
		return true, e.Add(s, trace.Record{Sent: at, Delay: trace.Lost})
	case reply:
		if asked, ok := e.waiting[echoKey{to, from, number}]; ok {
			r := &asked.series.Records[asked.index]
			r.Delay = e.Admit(at.Sub(r.Sent))
			delete(e.waiting, echoKey{to, from, number})
		}
	}
	return true, nil
}

func (e *echoes) finish() error { return nil }

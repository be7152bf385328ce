package tunnel

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
)

// A frame starts with the kernel's struct virtio_net_hdr, and then Ethernet's header.
const (
	offloadHeader  = 10
	ethernetHeader = 14
	frameHeader    = offloadHeader + ethernetHeader
)

// frames is the relay's carrier. The kernel hands over up to 64 KB of TCP as one
// frame, which is cut here into the packets of a wire, so that each meets a fate
// of its own. Those that leave the link together are joined again, since every
// frame costs the kernel as much as a large one.
type frames struct {
	write  func(to Side, frame []byte)
	names  *names  // nil unless the far side stands in for every address
	resent *resent // nil unless it is counted
	tap    func(timing.Instant, []byte)

	segment [mtu]byte
	// out is the frame that is being joined, for one side, from segments of one size.
	out         []byte
	outSide     Side
	segmentSize int
}

// Split implements relay.Carrier.
func (f *frames) Split(d *udp.Datagram, offer func(packet []byte, flow uint32)) {
	p := packet(d.Data[min(frameHeader, len(d.Data)):])
	if !p.valid() {
		return
	}
	size := int(binary.NativeEndian.Uint16(d.Data[4:]))
	if d.Data[1] == unix.VIRTIO_NET_HDR_GSO_NONE || !p.isTCP() || size == 0 || p.headersLength()+size > mtu {
		f.enter(d, p, offer)
		return
	}
	headers := p.headersLength()
	for at, n := headers, uint16(0); at < len(p); at, n = at+size, n+1 {
		s := packet(append(append(f.segment[:0], p[:headers]...), p[at:min(at+size, len(p))]...))
		tcp := s.transport()
		be.PutUint16(s[4:], be.Uint16(p[4:])+n)
		be.PutUint32(tcp[4:], p.sequence()+uint32(at-headers))
		if at+size < len(p) {
			tcp[13] &^= flagFIN | flagPSH
		}
		if n > 0 {
			tcp[13] &^= flagCWR
		}
		f.enter(d, s, offer)
	}
}

func (f *frames) enter(d *udp.Datagram, p packet, offer func([]byte, uint32)) {
	const flows = 4096
	side, flow := Side(d.Port), uint32(0)
	if p.hasPorts() {
		if flow = uint32(be.Uint16(p.transport()[2*side:])) % flows; p.protocol() == unix.IPPROTO_UDP {
			be.PutUint16(p.transport()[6:], 0) // the kernel left the checksum to a device, and UDP needs none
		}
	}
	if f.resent != nil && p.isTCP() {
		f.resent.see(p)
	}
	if f.tap != nil && side == Near {
		p.seal()
		f.tap(d.At, p)
	}
	if f.names == nil || side == Near && f.names.outward(p) || side == Far && f.names.inward(p) {
		offer(p, flow)
	}
}

// Send implements relay.Carrier.
func (f *frames) Send(forward bool, data []byte, due timing.Instant) {
	p, side := packet(data), Near
	if forward {
		side = Far
	} else if f.tap != nil {
		p.seal()
		f.tap(due, p)
	}
	if f.segmentSize > 0 && side == f.outSide && p.continues(f.out[frameHeader:], f.segmentSize) {
		f.out[frameHeader+p.headerLength()+13] = p.transport()[13]
		f.out = append(f.out, p[p.headersLength():]...)
		return
	}
	f.Flush()
	f.out = append(append(append(f.out, make([]byte, offloadHeader)...), deviceMAC...), 2, 0, 0, 0, 0, 2, 8, 0)
	if f.out, f.outSide = append(f.out, p...), side; p.isTCP() {
		f.segmentSize = len(p) - p.headersLength()
	}
}

// Flush implements relay.Carrier.
func (f *frames) Flush() {
	if len(f.out) == 0 {
		return
	}
	p, native := packet(f.out[frameHeader:]), binary.NativeEndian
	if p.seal(); p.isTCP() {
		// A checksum that is still to be made is one that the kernel trusts.
		f.out[0] = unix.VIRTIO_NET_HDR_F_NEEDS_CSUM
		native.PutUint16(f.out[6:], uint16(ethernetHeader+p.headerLength()))
		native.PutUint16(f.out[8:], 16)
		if len(p)-p.headersLength() > f.segmentSize {
			f.out[1] = unix.VIRTIO_NET_HDR_GSO_TCPV4
			native.PutUint16(f.out[2:], uint16(ethernetHeader+p.headersLength()))
			native.PutUint16(f.out[4:], uint16(f.segmentSize))
		}
	}
	f.write(f.outSide, f.out)
	f.out, f.segmentSize = f.out[:0], 0
}

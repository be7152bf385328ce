package pcap

import (
	"encoding/binary"
	"net/netip"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// linkLinuxSLL2 is link type 276, which tcpdump -i any writes. gopacket keeps a
// link type in one byte and does not know this one; no real type has the number
// that is left of it.
const (
	linkLinuxSLL2 layers.LinkType = 276 & 0xff
	sll2Size                      = 20
)

// frames takes link-layer frames apart, without allocation.
type frames struct {
	ethernet layers.Ethernet
	vlan     layers.Dot1Q
	cooked   layers.LinuxSLL
	loopback layers.Loopback
	ip4      layers.IPv4
	ip6      layers.IPv6
	udp      layers.UDP
	tcp      layers.TCP
}

// network returns the IP packet in a frame, or nil; known tells whether the link type is one that it reads.
func (f *frames) network(link layers.LinkType, frame []byte) (packet []byte, known bool) {
	var l gopacket.DecodingLayer
	switch link {
	case layers.LinkTypeEthernet:
		l = &f.ethernet
	case layers.LinkTypeLinuxSLL:
		l = &f.cooked
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		l = &f.loopback
	case linkLinuxSLL2:
		return frame[min(len(frame), sll2Size):], true
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6:
		return frame, true
	default:
		return nil, false
	}
	for l.DecodeFromBytes(frame, gopacket.NilDecodeFeedback) == nil {
		if frame = l.LayerPayload(); l.NextLayerType() != layers.LayerTypeDot1Q || len(frame) < 4 {
			return frame, true
		}
		l = &f.vlan
	}
	return nil, true
}

// ip finds the payload in an IP packet.
func (f *frames) ip(packet []byte, p *ipPacket) bool {
	const fragmentHeader = 8
	var from, to []byte
	none := gopacket.NilDecodeFeedback
	switch {
	case len(packet) == 0:
		return false
	case packet[0]>>4 == 4 && f.ip4.DecodeFromBytes(packet, none) == nil:
		from, to = f.ip4.SrcIP, f.ip4.DstIP
		p.protocol, p.payload, p.id = f.ip4.Protocol, f.ip4.Payload, uint32(f.ip4.Id)
		p.offset, p.length = 8*int(f.ip4.FragOffset), int(f.ip4.Length)-4*int(f.ip4.IHL)
		p.more = f.ip4.Flags&layers.IPv4MoreFragments != 0
	case packet[0]>>4 == 6 && f.ip6.DecodeFromBytes(packet, none) == nil:
		from, to = f.ip6.SrcIP, f.ip6.DstIP
		p.protocol, p.payload = f.ip6.NextHeader, f.ip6.Payload
		if header := p.payload; p.protocol == layers.IPProtocolIPv6Fragment && len(header) >= fragmentHeader {
			p.protocol, p.payload, p.id = layers.IPProtocol(header[0]), header[fragmentHeader:], binary.BigEndian.Uint32(header[4:])
			p.offset, p.length = int(binary.BigEndian.Uint16(header[2:])&^7), int(f.ip6.Length)-fragmentHeader
			p.more = header[3]&1 != 0
		}
	default:
		return false
	}
	p.from, _ = netip.AddrFromSlice(from)
	p.to, _ = netip.AddrFromSlice(to)
	return true
}

// datagram finds the transport in a whole payload.
func (f *frames) datagram(p *ipPacket, d *Datagram) bool {
	protocol, transport, none := p.protocol, p.payload, gopacket.NilDecodeFeedback
	var fromPort, toPort uint16
	switch d.TCP, d.ICMP = nil, false; {
	case len(transport) < 8:
		return false
	case protocol == layers.IPProtocolUDP && f.udp.DecodeFromBytes(transport, none) == nil:
		fromPort, toPort, d.Data = uint16(f.udp.SrcPort), uint16(f.udp.DstPort), f.udp.Payload
	case protocol == layers.IPProtocolTCP && f.tcp.DecodeFromBytes(transport, none) == nil:
		fromPort, toPort, d.Data, d.TCP = uint16(f.tcp.SrcPort), uint16(f.tcp.DstPort), f.tcp.Payload, &f.tcp
	case protocol == layers.IPProtocolICMPv4 || protocol == layers.IPProtocolICMPv6:
		d.Data, d.ICMP = transport, true
	default:
		return false
	}
	d.At, d.From, d.To = p.at, netip.AddrPortFrom(p.from, fromPort), netip.AddrPortFrom(p.to, toPort)
	return true
}

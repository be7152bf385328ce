package captured

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"time"
	"unicode/utf8"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/reassembly"

	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// mqtt reads the PUBLISH packets of MQTT 3 and 5 without TLS, on any port. A
// message arrives when TCP can hand it over: with its last byte and all before it.
type mqtt struct {
	*messages

	assembler *reassembly.Assembler
	packet    *pcap.Datagram
	failure   error
}

// The limits of reassembly: the pages of 1900 bytes that may wait behind a gap, and a packet's size.
const mostPages, mostPagesInAll, largestMQTT = 2048, 65536, 1 << 20

func newMQTT(l trace.Draft) traffic {
	t := &mqtt{messages: newMessages(l)}
	t.assembler = reassembly.NewAssembler(reassembly.NewStreamPool(t))
	t.assembler.MaxBufferedPagesPerConnection, t.assembler.MaxBufferedPagesTotal = mostPages, mostPagesInAll
	return t
}

func (t *mqtt) take(d *pcap.Datagram) (bool, error) {
	if d.TCP == nil {
		return false, nil
	}
	t.packet = d
	t.assembler.AssembleWithContext(gopacket.NewFlow(layers.EndpointIPv6, d.From.Addr().AsSlice(), d.To.Addr().AsSlice()), d.TCP, capturedAt(d.At))
	return true, t.failure
}

func (t *mqtt) finish() error {
	t.assembler.FlushAll()
	return cmp.Or(t.failure, t.messages.finish())
}

type capturedAt time.Time

func (c capturedAt) GetCaptureInfo() gopacket.CaptureInfo {
	return gopacket.CaptureInfo{Timestamp: time.Time(c)}
}

// New starts a connection. The broker is the end that gets a SYN, or else the one with the lower port.
func (t *mqtt) New(_, _ gopacket.Flow, tcp *layers.TCP, _ reassembly.AssemblerContext) reassembly.Stream {
	c := &mqttConnection{mqtt: t}
	toBroker := tcp.SYN && !tcp.ACK || !tcp.SYN && t.packet.To.Port() < t.packet.From.Port()
	c.halves[0].group, c.halves[1].group = "from the broker", "to the broker"
	if toBroker {
		c.halves[0].group, c.halves[1].group = c.halves[1].group, c.halves[0].group
	}
	return c
}

type mqttConnection struct {
	*mqtt

	version byte // 0 if the capture missed the start
	halves  [2]mqttHalf
}

type mqttHalf struct {
	group   string
	pending []byte
	at      timing.Instant
	aliases map[uint16][]byte
}

func (c *mqttConnection) Accept(_ *layers.TCP, _ gopacket.CaptureInfo, _ reassembly.TCPFlowDirection, _ reassembly.Sequence, start *bool, _ reassembly.AssemblerContext) bool {
	*start = true // the capture may have begun in the middle
	return true
}

func (c *mqttConnection) ReassemblyComplete(reassembly.AssemblerContext) bool { return true }

func (c *mqttConnection) ReassembledSG(sg reassembly.ScatterGather, _ reassembly.AssemblerContext) {
	direction, _, _, skipped := sg.Info()
	h := &c.halves[0]
	if direction == reassembly.TCPDirServerToClient {
		h = &c.halves[1]
	}
	if skipped > 0 {
		h.pending = nil
	}
	length, _ := sg.Lengths()
	if length == 0 {
		return
	}
	h.at = max(h.at, timing.Instant(sg.CaptureInfo(0).Timestamp.UnixNano()))
	rest := append(h.pending, sg.Fetch(length)...) //nolint:gocritic // what is left of it becomes pending
	for len(rest) >= 2 {
		size, digits := binary.Uvarint(rest[1:min(len(rest), 5)])
		if rest[0]>>4 == 0 || size > largestMQTT || digits <= 0 && len(rest) >= 5 {
			rest = nil // this is no MQTT, or its place was lost
		}
		end := 1 + digits + int(size)
		if digits <= 0 || end > len(rest) {
			break
		}
		h.at = max(h.at, timing.Instant(sg.CaptureInfo(max(0, length-len(rest)+end-1)).Timestamp.UnixNano()))
		c.read(h, rest[0], rest[1+digits:end])
		rest = rest[end:]
	}
	if len(rest) < len(h.pending)+length {
		rest = bytes.Clone(rest)
	}
	h.pending = rest
}

func (c *mqttConnection) read(h *mqttHalf, first byte, body []byte) {
	const connect, publish = 1, 3
	if len(body) < 2 || len(body) <= 2+int(binary.BigEndian.Uint16(body)) {
		return
	}
	name, rest := body[2:2+binary.BigEndian.Uint16(body)], body[2+binary.BigEndian.Uint16(body):]
	if first>>4 == connect {
		c.version = rest[0]
	}
	if first>>4 != publish || !utf8.Valid(name) {
		return
	}
	if qos := first >> 1 & 3; qos > 0 {
		rest = rest[min(2, len(rest)):]
	}
	// Version 5 puts properties before the payload. Without the CONNECT, JSON shows where they end.
	size, digits := binary.Uvarint(rest)
	if end := digits + int(min(size, largestMQTT)); digits > 0 && end < len(rest) && (c.version == 5 || c.version == 0 && rest[0] != '{' && rest[end] == '{') {
		name, rest = h.topic(name, rest[digits:end]), rest[end:]
	}
	if retained := first&1 != 0 && h.group == "from the broker"; !retained {
		c.failure = cmp.Or(c.failure, c.message([]byte(h.group), name, rest, h.at))
	}
}

// topic resolves a topic alias, or learns one.
func (h *mqttHalf) topic(name, properties []byte) []byte {
	const alias = 0x23
	fixedSizes := map[byte]int{0x01: 2, 0x02: 5, 0x0b: 2, alias: 3}
	for len(properties) >= 3 && properties[0] != alias {
		size := fixedSizes[properties[0]]
		for texts := map[byte]int{0x03: 1, 0x08: 1, 0x09: 1, 0x26: 2}[properties[0]]; texts > 0 && len(properties) > max(size, 1)+1; texts-- {
			size = max(size, 1) + 2 + int(binary.BigEndian.Uint16(properties[max(size, 1):]))
		}
		properties = properties[min(max(size, 1), len(properties)):]
	}
	if len(properties) < 3 {
		return name
	}
	if h.aliases == nil {
		h.aliases = map[uint16][]byte{}
	}
	number := binary.BigEndian.Uint16(properties[1:])
	if len(name) > 0 {
		h.aliases[number] = bytes.Clone(name)
	}
	return h.aliases[number]
}

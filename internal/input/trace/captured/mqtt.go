package captured

import (
	"bytes"
	"encoding/binary"
	"unicode"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/pcap"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/timing"
)

// mqtt reads the PUBLISH packets of MQTT 3 and 5 without TLS, on any port.
type mqtt struct {
	*messages

	streams *streams
}

// largestMQTT limits a packet's size.
const largestMQTT = 1 << 20

// The groups of a connection's two directions.
const toBroker, fromBroker = "to the broker", "from the broker"

func newMQTT(l trace.Draft) traffic {
	t := &mqtt{messages: newMessages(l)}
	t.streams = newStreams(t.open)
	return t
}

func (t *mqtt) take(d *pcap.Datagram) (bool, error) {
	if d.TCP != nil {
		t.streams.add(d)
	}
	return d.TCP != nil, t.failure()
}

func (t *mqtt) finish() error {
	t.streams.flush()
	return t.messages.finish()
}

// open starts a connection. The broker is the end that gets a SYN, or else the one with the lower port.
func (t *mqtt) open(first *pcap.Datagram) func(piece) {
	c := &mqttConnection{mqtt: t, forward: mqttHalf{group: fromBroker}, backward: mqttHalf{group: toBroker}}
	if tcp := first.TCP; tcp.SYN && !tcp.ACK || !tcp.SYN && first.To.Port() < first.From.Port() {
		c.forward, c.backward = c.backward, c.forward
	}
	return c.readPiece
}

type mqttConnection struct {
	*mqtt

	version           byte // 0 if the capture missed the start
	forward, backward mqttHalf
}

type mqttHalf struct {
	group   string
	pending []byte
	at      timing.Instant
	aliases map[uint16][]byte
}

func (c *mqttConnection) readPiece(p piece) {
	h := &c.forward
	if p.backward {
		h = &c.backward
	}
	if p.afterGap {
		h.pending = nil
	}
	h.at = p.at
	rest := append(h.pending, p.data...) //nolint:gocritic // what is left of it becomes pending
	for len(rest) >= 2 {
		size, digits := binary.Uvarint(rest[1:min(len(rest), 5)])
		if rest[0]>>4 == 0 || size > largestMQTT || digits <= 0 && len(rest) >= 5 {
			rest = nil // this is no MQTT, or its place was lost
		}
		end := 1 + digits + int(size)
		if digits <= 0 || end > len(rest) {
			break
		}
		c.readPacket(h, rest[0], rest[1+digits:end])
		rest = rest[end:]
	}
	if len(rest) < len(h.pending)+len(p.data) {
		rest = bytes.Clone(rest)
	}
	h.pending = rest
}

func (c *mqttConnection) readPacket(h *mqttHalf, first byte, body []byte) {
	const connect, publish = 1, 3
	if len(body) < 2 || len(body) <= 2+int(binary.BigEndian.Uint16(body)) {
		return
	}
	name, rest := body[2:2+binary.BigEndian.Uint16(body)], body[2+binary.BigEndian.Uint16(body):]
	if first>>4 == connect {
		c.version = rest[0]
	}
	if first>>4 != publish || !utf8.Valid(name) || bytes.ContainsFunc(name, unicode.IsControl) {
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
	isRetained := first&1 != 0 && h.group == fromBroker
	if len(name) > 0 {
		c.envelope = message.Envelope{Data: rest, From: name, Origin: message.Topic, At: h.at, Retained: isRetained, Place: message.Place{Group: []byte(h.group)}}
		c.read()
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

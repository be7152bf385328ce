// Package wire defines the datagrams that the roles exchange, as described in
// docs/reference/datagram.md. Integers are big-endian. Encoding appends to the caller's
// buffer and decoding points into the datagram, so neither allocates.
package wire

import (
	"encoding/binary"
	"errors"
	"strconv"
)

// Version is the protocol's version.
const Version = 1

// Magic opens every datagram.
const Magic = "Ao"

// Kind is the type of a datagram.
type Kind uint8

// The kinds of datagram. From Hello to Chunk they are a Control; the others a Packet.
const (
	Update Kind = iota + 1 // a sample, from a source to the monitor
	Notice                 // what is left of an erased update: its header
	Ack
	Nack
	Grant // a turn, from the lead to the process that owns a source

	Hello  // a member's state, to the monitor
	Status // the monitor's answer
	Ping   // introduces a source process to the channel or the lead
	Pong
	Fetch // asks the monitor for a piece of a document
	Chunk

	Frame // an IP packet of a transport, towards the monitor
	FrameBack
)

var kindNames = [...]string{"", "update", "notice", "ack", "nack", "grant", "hello", "status", "ping", "pong", "fetch", "chunk", "frame", "frame back"}

func (k Kind) String() string {
	if k < Update || k > FrameBack {
		return "kind " + strconv.Itoa(int(k))
	}
	return kindNames[k]
}

// IsPacket reports whether datagrams of this kind decode as a Packet.
func (k Kind) IsPacket() bool { return k >= Update && k <= Grant || k.IsFrame() }

// Peer names a process of a run.
type Peer uint16

// The peers. Source process i is Lead+i.
const (
	Monitor Peer = iota
	Channel
	Lead
	AnySource Peer = 0xffff // a source process that lets the monitor pick its number
)

func (p Peer) String() string {
	switch p {
	case Monitor:
		return "the monitor"
	case Channel:
		return "the channel"
	case AnySource:
		return "a source process"
	}
	return "source process " + strconv.Itoa(int(p-Lead))
}

// Header opens every datagram.
type Header struct {
	Kind Kind
	Run  uint32 // chosen at random by the monitor; 0 until a member has learnt it
	Leg  uint16 // the policy's place in the scenario
}

const headerSize = 10

// Errors of decoding.
var (
	ErrMalformed = errors.New("malformed datagram")
	ErrVersion   = errors.New("datagram of another protocol version")
)

var order = binary.BigEndian

// ParseHeader decodes the start of a datagram.
func ParseHeader(b []byte) (Header, error) {
	if len(b) < headerSize || string(b[:2]) != Magic {
		return Header{}, ErrMalformed
	}
	if b[2] != Version {
		return Header{}, ErrVersion
	}
	h := Header{Kind: Kind(b[3]), Run: order.Uint32(b[4:]), Leg: order.Uint16(b[8:])}
	if h.Kind < Update || h.Kind > FrameBack {
		return Header{}, ErrMalformed
	}
	return h, nil
}

func (h Header) append(b []byte) []byte {
	b = append(b, Magic[0], Magic[1], Version, byte(h.Kind))
	return order.AppendUint16(order.AppendUint32(b, h.Run), h.Leg)
}

// Package rtps reads what the datagrams of DDS say about samples and their writers, as
// the OMG's "Real-time Publish-Subscribe Protocol" lays them out. It reads no sample's data.
package rtps

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// GUID names a writer: its participant's prefix, and then its entity.
type GUID [16]byte

const prefixSize = 12

// Participant returns the GUID without its entity.
func (g GUID) Participant() GUID {
	clear(g[prefixSize:])
	return g
}

// isUsers reports whether a program made the writer, and not DDS for its own ends.
func (g GUID) isUsers() bool { return g[len(g)-1]&0xc0 == 0 }

// Sample is one of a writer's, or a run of its fragments.
type Sample struct {
	Writer GUID
	Number int64
	Stamp  timing.Instant // Never if there is none
	// It has Count of Fragments, from First on, which counts from 0. A whole sample is one fragment.
	First, Count, Fragments uint32
	// IsKeyOnly marks one that only disposes of an instance, or unregisters it.
	IsKeyOnly bool
}

// Listener hears what a datagram holds.
type Listener interface {
	Sample(s Sample)
	// Topic tells a writer's topic, as discovery announces it.
	Topic(writer GUID, name string)
	// Gone tells that a writer, or a Participant, has been deleted.
	Gone(g GUID)
	// Reads tells that the datagram's sender has a reader of that writer.
	Reads(writer GUID)
}

// The submessages that matter here, and their flags.
const (
	pad           = 0x01
	ackNack       = 0x06
	infoTimestamp = 0x09
	infoSource    = 0x0c
	infoTarget    = 0x0e
	data          = 0x15
	dataFragment  = 0x16

	littleEndian = 1 << 0
	hasInlineQoS = 1 << 1
	hasData      = 1 << 2
)

const headerSize = 20

// Starts reports whether a datagram is one of RTPS.
func Starts(datagram []byte) bool {
	return len(datagram) >= headerSize && bytes.HasPrefix(datagram, []byte("RTPS\x02"))
}

// receiver is what earlier submessages have said of the later ones.
type receiver struct {
	Listener

	source, target GUID
	stamp          timing.Instant
	order          binary.ByteOrder
	flags          byte
}

func orderOf(isLittle bool) binary.ByteOrder {
	if isLittle {
		return binary.LittleEndian
	}
	return binary.BigEndian
}

// Read reads a datagram that Starts has accepted. It may have been cut short by the capture.
func Read(datagram []byte, l Listener) {
	r := receiver{Listener: l, stamp: timing.Never}
	copy(r.source[:], datagram[headerSize-prefixSize:headerSize])
	for rest := datagram[headerSize:]; len(rest) >= 4; {
		kind := rest[0]
		r.flags, r.order = rest[1], orderOf(rest[1]&littleEndian != 0)
		size := int(r.order.Uint16(rest[2:]))
		rest = rest[4:]
		if runsToEnd := size == 0 && kind != pad && kind != infoTimestamp; runsToEnd || size > len(rest) {
			size = len(rest)
		}
		r.submessage(kind, rest[:size])
		rest = rest[size:]
	}
}

func (r *receiver) submessage(kind byte, body []byte) {
	const dataHeader, fragmentHeader = 20, 32
	switch {
	case kind == infoTimestamp:
		r.stamp = r.timeIn(body)
	case kind == infoSource && len(body) >= 8+prefixSize:
		r.stamp = timing.Never
		copy(r.source[:prefixSize], body[8:])
	case kind == infoTarget && len(body) >= prefixSize:
		copy(r.target[:prefixSize], body)
	case kind == ackNack && len(body) >= 8:
		if writer := withEntity(r.target, body[4:]); writer.isUsers() {
			r.Reads(writer)
		}
	case kind == data && len(body) >= dataHeader:
		s := r.sampleIn(body)
		if s.IsKeyOnly = r.flags&hasData == 0; s.Writer.isUsers() {
			r.Sample(s)
		} else {
			r.discover(s.Writer, body)
		}
	case kind == dataFragment && len(body) >= fragmentHeader:
		r.fragments(r.sampleIn(body), body)
	}
}

func withEntity(g GUID, entity []byte) GUID {
	copy(g[prefixSize:], entity)
	return g
}

// timeIn reads seconds since 1970 and a binary fraction.
func (r *receiver) timeIn(body []byte) timing.Instant {
	if len(body) < 8 || r.order.Uint32(body) == math.MaxUint32 || r.order.Uint64(body) == 0 {
		return timing.Never
	}
	fraction := (uint64(r.order.Uint32(body[4:]))*uint64(time.Second) + 1<<31) >> 32
	return timing.Instant(uint64(r.order.Uint32(body))*uint64(time.Second) + fraction)
}

func (r *receiver) sampleIn(body []byte) Sample {
	number := int64(r.order.Uint32(body[12:]))<<32 | int64(r.order.Uint32(body[16:]))
	return Sample{Writer: withEntity(r.source, body[8:]), Number: number, Stamp: r.stamp, Count: 1, Fragments: 1}
}

func (r *receiver) fragments(s Sample, body []byte) {
	first, size, whole := r.order.Uint32(body[20:]), uint64(r.order.Uint16(body[26:])), uint64(r.order.Uint32(body[28:]))
	if first == 0 || size == 0 || whole == 0 {
		return
	}
	s.First, s.Count, s.Fragments = first-1, uint32(r.order.Uint16(body[24:])), uint32((whole+size-1)/size)
	if s.Writer.isUsers() {
		r.Sample(s)
	} else if s.First == 0 {
		r.discover(s.Writer, body)
	}
}

// Package mavlink finds the frames of MAVLink 1 and 2 in datagrams, streams and
// telemetry logs. Of a payload it reads only the time and the instance.
package mavlink

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
	"time"
)

// The first byte of a frame in each version, and the sizes of its parts.
const (
	magic1, magic2   = 0xfe, 0xfd
	header1, header2 = 6, 10
	checksumSize     = 2
	signatureSize    = 13
	signedFlag       = 1
	// MaxFrame is the size of the longest.
	MaxFrame = header2 + 255 + checksumSize + signatureSize
	// SequenceModulus is where a sender's numbers start over.
	SequenceModulus = 256
)

// Frame is one message.
type Frame struct {
	Bytes                       []byte // all of it
	Payload                     []byte
	ID                          uint32
	System, Component, Sequence uint8

	kind *kind // nil for a message of another dialect
}

// finding is what some bytes start with.
type finding uint8

const (
	noFrame finding = iota
	partial
	// unverified is a frame of another dialect, whose checksum depends on its definition.
	unverified
	verified
)

func parse(data []byte) (f Frame, found finding) {
	if len(data) == 0 || data[0] != magic1 && data[0] != magic2 {
		return f, noFrame
	}
	header, trailer := header1, checksumSize
	if data[0] == magic2 {
		header = header2
	}
	if len(data) < header {
		return f, partial
	}
	if data[0] == magic1 {
		f = Frame{Sequence: data[2], System: data[3], Component: data[4], ID: uint32(data[5])}
	} else {
		if data[2]&^signedFlag != 0 {
			return f, noFrame
		}
		trailer += signatureSize * int(data[2])
		f = Frame{Sequence: data[4], System: data[5], Component: data[6], ID: binary.LittleEndian.Uint32(data[6:]) >> 8}
	}
	end := header + int(data[1])
	if len(data) < end+trailer {
		return f, partial
	}
	f.Bytes, f.Payload, f.kind = data[:end+trailer], data[header:end], kinds()[f.ID]
	switch {
	case f.kind == nil:
		return f, unverified
	case checksum(data[1:end], f.kind.crcExtra) != binary.LittleEndian.Uint16(data[end:]):
		return f, noFrame
	}
	return f, verified
}

// checksum is CRC-16/MCRF4XX, over the data and then the byte that stands for the message's definition.
func checksum(data []byte, extra byte) uint16 {
	sum := uint16(math.MaxUint16)
	add := func(c byte) {
		c ^= byte(sum)
		c ^= c << 4
		sum = sum>>8 ^ uint16(c)<<8 ^ uint16(c)<<3 ^ uint16(c>>4)
	}
	for _, c := range data {
		add(c)
	}
	add(extra)
	return sum
}

// Starts reports whether data starts with a frame whose checksum is right.
func Starts(data []byte) bool {
	_, found := parse(data)
	return found == verified
}

// IsKnown reports whether the message is one of the usual dialects.
func (f *Frame) IsKnown() bool { return f.kind != nil }

// IsEvent reports whether it is a command, a text or the like, which no later one replaces.
func (f *Frame) IsEvent() bool { return f.kind != nil && !f.kind.isStream }

// AppendSender appends a name such as 1/1, of the system and the component.
func (f *Frame) AppendSender(to []byte) []byte {
	to = append(strconv.AppendUint(to, uint64(f.System), 10), '/')
	return strconv.AppendUint(to, uint64(f.Component), 10)
}

// AppendStream appends a name such as 1/1/ATTITUDE, or 1/1/BATTERY_STATUS/2 for an instance other than 0.
func (f *Frame) AppendStream(to []byte) []byte {
	to = append(f.AppendSender(to), '/')
	if f.kind == nil {
		return strconv.AppendUint(to, uint64(f.ID), 10)
	}
	to = append(to, f.kind.name...)
	instance := f.kind.instance
	if instance.form == "text" {
		name, _, _ := bytes.Cut(instance.bytesIn(f.Payload), []byte{0})
		return append(append(to, '/'), name...)
	}
	if number := instance.numberIn(f.Payload); number != 0 {
		return strconv.AppendUint(append(to, '/'), number, 10)
	}
	return to
}

// Target returns the system that a stream is for, with the component in the next byte. It is 0 for all.
func (f *Frame) Target() uint64 {
	if f.kind == nil {
		return 0
	}
	return f.kind.target.numberIn(f.Payload)
}

// IsSigned reports whether it has a signature, whose receiver takes no frame that is older than the last.
func (f *Frame) IsSigned() bool { return f.Bytes[0] == magic2 && f.Bytes[2]&signedFlag != 0 }

// Time returns the message's time since boot or since 1970, and where that starts over. It is 0 if there is none.
func (f *Frame) Time() (stamp, wrap time.Duration) {
	if f.kind == nil {
		return 0, 0
	}
	ticks, unit := f.kind.time.numberIn(f.Payload), time.Microsecond
	if f.kind.time.form == "ms" {
		unit = time.Millisecond
	}
	switch {
	case ticks > math.MaxInt64/4/uint64(unit): // all ones mark a time that is not known
		return 0, 0
	case ticks <= math.MaxUint32: // also in a longer field, some autopilots count in 32 bits
		wrap = unit << 32
	}
	return time.Duration(ticks) * unit, wrap
}

// Package mcap reads the times of the messages in an MCAP file, the format of ROS 2 bags.
// It streams, and passes over the payloads, so its memory does not grow with them.
package mcap

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// Limits on a file.
const (
	// MaxChunk limits a compressed chunk, once it is unpacked.
	MaxChunk = 512 << 20
	// maxWindow limits the memory that zstd may ask for.
	maxWindow = 128 << 20
	// maxDefinition limits a schema or a channel, and maxDefinitions all of them.
	maxDefinition, maxDefinitions = 16 << 20, 256 << 20
	// maxHead is how far into a message its stamp may lie.
	maxHead = 1 << 20
	// A file may unpack to mostUnpacked, and beyond that to mostRatio times its size.
	mostUnpacked, mostRatio = 16 << 30, 1000
)

const (
	magic     = "\x89MCAP0\r\n"
	zstdMagic = "\x28\xb5\x2f\xfd"
)

// The records that matter here.
const (
	opFooter  = 0x02
	opSchema  = 0x03
	opChannel = 0x04
	opMessage = 0x05
	opChunk   = 0x06
)

// Starts reports whether a file that starts with head may be MCAP, plain or compressed as a whole.
func Starts(head []byte) bool {
	return bytes.HasPrefix(head, []byte(magic)) || bytes.HasPrefix(head, []byte(zstdMagic))
}

var errPackedOther = errors.New("this seems to be compressed with zstd; unpack it, since only a bag is read that way")

// Message is one message. Its times are in nanoseconds.
type Message struct {
	Channel           *Channel
	Sequence          uint32
	Logged, Published int64
	// Head is as much of the payload as may hold its stamp.
	Head []byte
}

// Contents is what a file holds besides its messages.
type Contents struct {
	Channels []*Channel
	// Cut is set if it ends before its footer, as after a crash.
	Cut bool
}

// reader reads one file.
type reader struct {
	Contents
	unpacker

	file     *counted
	each     func(*Message) error
	schemas  map[uint16]*schema
	channels map[uint16]*Channel
	defined  uint64
	message  Message
	buffer   []byte
}

// counted tells how far a file has been read, and whether to its end.
type counted struct {
	from  io.Reader
	count int64
	ended bool
}

func (c *counted) Read(p []byte) (int, error) {
	n, err := c.from.Read(p)
	c.count += int64(n)
	c.ended = c.ended || errors.Is(err, io.EOF)
	return n, err
}

// refusal is an error that a cut at the end of the file does not explain.
type refusal struct{ error }

const bufferSize = 256 << 10

// Read calls each for every message, in the order of the file. A message is valid during the call.
func Read(from io.Reader, each func(*Message) error) (Contents, error) {
	r := &reader{file: &counted{from: from}, each: each, schemas: map[uint16]*schema{}, channels: map[uint16]*Channel{}}
	defer r.close()
	in := bufio.NewReaderSize(r.file, bufferSize)
	start, _ := in.Peek(len(zstdMagic))
	isPacked := string(start) == zstdMagic
	if isPacked {
		whole, err := r.unpackFile(in)
		if err != nil {
			return r.Contents, err
		}
		in = bufio.NewReaderSize(whole, bufferSize)
	}
	switch start, _ := in.Peek(len(magic)); {
	case len(start) < len(magic) && r.file.ended, len(bytes.Trim(start, "\x00")) == 0 && r.onlyZerosFollow(in):
		return Contents{Cut: true}, nil // a crash came before its first write
	case string(start) != magic && isPacked:
		return r.Contents, errPackedOther
	case string(start) != magic:
		return r.Contents, errors.New("this is no MCAP file")
	}
	_, _ = in.Discard(len(magic)) // it has been peeked at
	err := r.records(in, false)
	if refused, ok := errors.AsType[refusal](err); ok {
		return r.Contents, refused.error
	}
	place := r.file.count - int64(in.Buffered())
	if r.Cut = err != nil; r.Cut && !r.onlyZerosFollow(in) {
		return r.Contents, fmt.Errorf("the file is damaged near byte %d (%w); mcap recover may save the rest", place, err)
	}
	return r.Contents, nil
}

// onlyZerosFollow reports whether the rest of the file is empty, or is room that was never written.
func (r *reader) onlyZerosFollow(in *bufio.Reader) bool {
	for {
		rest, err := in.Peek(bufferSize)
		if len(bytes.TrimLeft(rest, "\x00")) > 0 {
			return false
		} else if err != nil {
			return r.file.ended
		}
		_, _ = in.Discard(len(rest))
	}
}

var errNoRecord = errors.New("no record starts there")

// records reads up to the footer, or to the end of a chunk.
func (r *reader) records(in *bufio.Reader, inChunk bool) error {
	const headerSize = 9
	for {
		header, err := in.Peek(headerSize)
		if len(header) == 0 && inChunk && errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			_, _ = in.Discard(len(header))
			return err
		}
		op, size := header[0], binary.LittleEndian.Uint64(header[1:])
		_, _ = in.Discard(headerSize)
		switch {
		case op == 0 || op == opChunk && inChunk:
			return errNoRecord
		case op == opFooter && !inChunk:
			return nil
		case op == opMessage:
			err = r.readMessage(in, size)
		case op == opChunk:
			err = r.readChunk(in, size)
		case op == opSchema || op == opChannel:
			err = r.define(in, op, size)
		default:
			err = skip(in, size)
		}
		if err != nil {
			return err
		}
	}
}

func skip(in *bufio.Reader, size uint64) error {
	for ; size > 0; size -= min(size, math.MaxInt32) {
		if _, err := in.Discard(int(min(size, math.MaxInt32))); err != nil {
			return err
		}
	}
	return nil
}

// take returns the next bytes, which are valid until the next call.
func (r *reader) take(in *bufio.Reader, size uint64) ([]byte, error) {
	if uint64(cap(r.buffer)) < size {
		r.buffer = make([]byte, size)
	}
	_, err := io.ReadFull(in, r.buffer[:size])
	return r.buffer[:size], err
}

func (r *reader) readMessage(in *bufio.Reader, size uint64) error {
	const fixedSize = 22
	if size < fixedSize {
		return errNoRecord
	}
	fixed, err := r.take(in, fixedSize)
	if err != nil {
		return err
	}
	f, m := fields{rest: fixed}, &r.message
	id := f.uint16()
	*m = Message{Channel: r.channels[id], Sequence: f.uint32(), Logged: int64(f.uint64()), Published: int64(f.uint64())}
	if m.Channel == nil {
		return fmt.Errorf("a message is on the channel %d, which has not been defined", id)
	}
	size -= fixedSize
	wanted := uint64(m.Channel.headSize)
	start, _ := in.Peek(int(min(size, uint64(len(zstdMagic)))))
	isPacked := wanted > 0 && string(start) == zstdMagic // rosbag2 can compress each message
	if isPacked {
		wanted = maxHead
	}
	if m.Head, err = r.take(in, min(size, wanted)); err != nil {
		return err
	}
	if err := skip(in, size-min(size, wanted)); err != nil {
		return err
	}
	if isPacked {
		m.Head = r.unpackHead(m.Head, m.Channel.headSize)
	}
	m.Channel.Messages++
	if err := r.each(m); err != nil {
		return refusal{err}
	}
	return nil
}

func (r *reader) define(in *bufio.Reader, op byte, size uint64) error {
	if size > maxDefinition {
		return fmt.Errorf("a schema or a channel is past the limit of %d MiB", maxDefinition>>20)
	}
	body, err := r.take(in, size)
	if err != nil {
		return err
	}
	f := fields{rest: body}
	id := f.uint16()
	isKnown := op == opSchema && r.schemas[id] != nil || op == opChannel && r.channels[id] != nil
	if isKnown {
		return nil
	}
	if r.defined += size; r.defined > maxDefinitions {
		return refusal{fmt.Errorf("its schemas and channels are past the limit of %d MiB", maxDefinitions>>20)}
	}
	if op == opSchema {
		r.schemas[id] = newSchema(string(f.text()), string(f.text()), f.text())
	} else {
		c := newChannel(r.schemas[f.uint16()], string(f.text()), string(f.text()), f.text())
		r.channels[id], r.Channels = c, append(r.Channels, c)
	}
	if f.short {
		return errNoRecord
	}
	return nil
}

// fields takes the little-endian fields off a record. Past its end they are zero.
type fields struct {
	rest  []byte
	short bool
}

func (f *fields) next(size uint64) []byte {
	if f.short = f.short || size > uint64(len(f.rest)); f.short {
		return make([]byte, min(size, 8))
	}
	taken := f.rest[:size]
	f.rest = f.rest[size:]
	return taken
}

func (f *fields) uint16() uint16 { return binary.LittleEndian.Uint16(f.next(2)) }
func (f *fields) uint32() uint32 { return binary.LittleEndian.Uint32(f.next(4)) }
func (f *fields) uint64() uint64 { return binary.LittleEndian.Uint64(f.next(8)) }
func (f *fields) text() []byte   { return f.next(uint64(f.uint32())) }

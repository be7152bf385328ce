package mcap

import (
	"encoding/binary"
	"math"
	"time"
)

// rosEncoding is how the fields of a message are laid out.
type rosEncoding string

// ROS 2 uses CDR, which aligns each number. ROS 1 packs them.
const (
	ros1 rosEncoding = "ros1"
	ros2 rosEncoding = "cdr"
)

func (e rosEncoding) schemaOf(path []pathStep) *schema {
	if path == nil {
		return &schema{}
	}
	s := &schema{encoding: string(e), headSize: nearStart}
	for _, step := range path {
		if len(step.before) > 0 {
			s.headSize = maxHead
		}
	}
	s.stamp = func(head []byte) (time.Duration, bool) {
		c := e.open(head)
		stamp := c.follow(path, e)
		return stamp, !c.failed
	}
	return s
}

// cursor moves through a message. Once it has failed, it gives zeros.
type cursor struct {
	data      []byte
	at        int
	bigEndian bool
	alignment int // the widest
	failed    bool
	visits    int
}

func (e rosEncoding) open(head []byte) cursor {
	const header, plainCDR, plainCDR2 = 4, 0, 6 // the lowest bit is set for little-endian
	switch {
	case e == ros1:
		return cursor{data: head, alignment: 1}
	case len(head) >= header && head[1]&^1 == plainCDR:
		return cursor{data: head[header:], bigEndian: head[1]&1 == 0, alignment: 8}
	case len(head) >= header && head[1]&^1 == plainCDR2:
		return cursor{data: head[header:], bigEndian: head[1]&1 == 0, alignment: 4}
	}
	return cursor{failed: true, alignment: 1}
}

// pass moves over so many numbers of a size.
func (c *cursor) pass(count uint64, size int) []byte {
	if count == 0 {
		return nil
	}
	alignment := min(size, c.alignment)
	start := (c.at + alignment - 1) / alignment * alignment
	if c.failed = c.failed || count > uint64(len(c.data)) || start+int(count)*size > len(c.data); c.failed {
		return nil
	}
	c.at = start + int(count)*size
	return c.data[start:c.at]
}

func (c *cursor) number(size int) uint64 {
	var wide [8]byte
	raw := c.pass(1, size)
	if c.bigEndian {
		copy(wide[len(wide)-len(raw):], raw)
		return binary.BigEndian.Uint64(wide[:])
	}
	copy(wide[:], raw)
	return binary.LittleEndian.Uint64(wide[:])
}

func (c *cursor) count(f *rosField) uint64 {
	if f.length == variable {
		return c.number(4)
	}
	return uint64(max(f.length, 1))
}

// skip moves over some members. Its work is bounded also for definitions that hold themselves, or nothing.
func (c *cursor) skip(members []rosField, depth int) {
	const deepest = 32
	for i := range members {
		f := &members[i]
		count := c.count(f)
		if f.size > 0 {
			c.pass(count, f.size)
			continue
		}
		for ; count > 0 && !c.failed; count-- {
			c.visits++
			switch {
			case f.kind == "string":
				c.pass(c.number(4), 1)
			case f.members == nil || depth == deepest || c.visits > deepest*(c.at+deepest):
				c.failed = true
			case len(*f.members) == 0 && c.alignment > 1: // CDR has a byte for an empty message
				c.pass(1, 1)
			default:
				c.skip(*f.members, depth+1)
			}
		}
	}
}

func (c *cursor) follow(path []pathStep, e rosEncoding) time.Duration {
	for i := range path {
		c.skip(path[i].before, 0)
		c.failed = c.failed || c.count(&path[i].rosField) == 0
	}
	switch last := path[len(path)-1]; {
	case last.kind == "uint64":
		return fromCount(c.number(8))
	case last.kind == "Header" && e == ros1:
		c.pass(1, 4) // its sequence number
	}
	seconds := c.number(4)
	return time.Duration(int32(seconds))*time.Second + time.Duration(c.number(4))
}

// fromCount reads a bare number: microseconds, as PX4 has them, or else nanoseconds since 1970.
func fromCount(count uint64) time.Duration {
	if count < math.MaxInt64/1000 {
		return time.Duration(count) * time.Microsecond
	}
	return time.Duration(count)
}

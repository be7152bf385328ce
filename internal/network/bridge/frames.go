package bridge

import (
	"encoding/binary"
	"math"
	"time"
)

// A body is a row of frames. Each starts with a number: one of these two, or for an
// entry twice the id of its key, and 1 more if a byte of flags follows.
const frameReport, frameState = 0, 1

// The flags of an entry.
const (
	flagNamed = 1 << iota
	flagKept
	flagAgain
	flagEvent
	flagPiece
)

// entry is a message, or a piece of one.
type entry struct {
	id    uint64
	flags byte
	name  []byte // if it is named
	event uint64 // its number, if it is one
	// age is the microseconds from its publication to the sending of the datagram.
	age int64
	place
	data []byte
}

// place says which piece of a message of some size an entry is.
type place struct{ size, block, index, parity int }

func (e *entry) is(flag byte) bool { return e.flags&flag != 0 }

func (e *entry) append(to []byte) []byte {
	if e.flags == 0 {
		to = binary.AppendUvarint(to, e.id<<1)
	} else {
		to = append(binary.AppendUvarint(to, e.id<<1|1), e.flags)
	}
	if e.is(flagNamed) {
		to = appendBytes(to, e.name)
	}
	if e.is(flagEvent) {
		to = binary.AppendUvarint(to, e.event)
	}
	to = binary.AppendVarint(to, e.age)
	if e.is(flagPiece) {
		to = appendNumbers(to, e.size, e.block, e.index, e.parity)
	}
	return appendBytes(to, e.data)
}

func (r *reader) entry(head uint64) (e entry) {
	e.id = head >> 1
	if head&1 != 0 {
		e.flags = byte(r.upTo(2*flagPiece - 1))
	}
	if e.is(flagNamed) {
		e.name = r.bytes(MaxKeySize)
	}
	if e.is(flagEvent) {
		e.event = r.number()
	}
	e.age = r.signed()
	if e.is(flagPiece) {
		e.place = place{r.upTo(MaxValue), r.upTo(MaxValue), r.upTo(2 * mostShards), r.upTo(mostShards)}
	}
	e.data = r.bytes(largestWhole)
	r.isBroken = r.isBroken || e.is(flagPiece) && !e.fits(len(e.data))
	return e
}

// state is what an end tells of itself. It also asks for a report, so it keeps a path alive.
type state struct {
	isLeaving bool
	// wall is the wall clock as the datagram leaves, in microseconds since 1970.
	wall int64
	// refreshes counts how often its consumer has asked for the kept messages again, and refused the messages that it has refused.
	refreshes, refused uint64
}

func (s state) append(to []byte) []byte {
	to = append(to, frameState, 0)
	if s.isLeaving {
		to[len(to)-1] = 1
	}
	return appendNumbers(binary.AppendVarint(to, s.wall), s.refreshes, s.refused)
}

func (r *reader) state() state {
	return state{isLeaving: r.upTo(1) == 1, wall: r.signed(), refreshes: r.number(), refused: r.number()}
}

// report tells what has arrived, and what the consumer has.
type report struct {
	// next follows the highest number that has arrived.
	next uint64
	// The consumer is done with all the values in the datagrams before settled, and with so many events.
	settled, events uint64
	// grant is the bytes a second that may arrive from the other end, as its share of a bottleneck. See crowd.grant.
	grant uint64
	// missing has a bit for each of the span numbers before next, the nearest first.
	span    int
	missing []byte
	// samples are the arrivals since the last report, in their order.
	samples []timed
}

// timed is a datagram, with how long before the report it arrived.
type timed struct {
	number uint64
	ago    time.Duration
}

const (
	mostSpan, mostSamples = 4096, 64
	sampleTick            = 16 * time.Microsecond
)

func (p *report) isMissing(number uint64) bool {
	back := p.next - 1 - number
	return p.missing[back/8]>>(back%8)&1 != 0
}

func (p *report) append(to []byte) []byte {
	to = appendNumbers(append(to, frameReport), p.next, p.next-p.settled, p.events, p.grant, uint64(p.span))
	for rest := p.missing; len(rest) > 0; { // a zero is followed by how many more there are
		run := 1
		for rest[0] == 0 && run < len(rest) && run < math.MaxUint8 && rest[run] == 0 {
			run++
		}
		if to = append(to, rest[0]); rest[0] == 0 {
			to = append(to, byte(run-1))
		}
		rest = rest[run:]
	}
	to = appendNumbers(to, len(p.samples))
	later := timed{number: p.next}
	for i := len(p.samples) - 1; i >= 0; i-- {
		s := p.samples[i]
		to = binary.AppendVarint(to, int64(later.number-s.number))
		to = appendNumbers(to, int64(s.ago/sampleTick-later.ago/sampleTick))
		later = s
	}
	return to
}

func (r *reader) report(p *report) {
	p.next = r.number()
	p.settled = p.next - min(r.number(), p.next)
	p.events, p.grant = r.number(), r.number()
	p.span = r.upTo(mostSpan)
	p.missing = p.missing[:0]
	for len(p.missing) < (p.span+7)/8 && !r.isBroken {
		if bits := r.byte(); bits != 0 {
			p.missing = append(p.missing, bits)
		} else {
			p.missing = append(p.missing, make([]byte, 1+int(r.byte()))...)
		}
	}
	p.samples = append(p.samples[:0], make([]timed, r.upTo(mostSamples))...)
	later := timed{number: p.next}
	for i := len(p.samples) - 1; i >= 0; i-- {
		later.number -= uint64(r.signed())
		later.ago += time.Duration(r.upTo(math.MaxInt32)) * sampleTick
		p.samples[i] = later
	}
}

// body is a datagram's frames. Its slices point into the datagram.
type body struct {
	report              report
	state               state
	hasReport, hasState bool
	entries             []entry
}

// read reports whether the frames are sound.
func (b *body) read(data []byte) bool {
	b.hasReport, b.hasState, b.entries = false, false, b.entries[:0]
	r := reader{rest: data}
	for len(r.rest) > 0 && !r.isBroken {
		switch head := r.number(); head {
		case frameReport:
			b.hasReport = true
			r.report(&b.report)
		case frameState:
			b.hasState, b.state = true, r.state()
		default:
			b.entries = append(b.entries, r.entry(head))
		}
	}
	return !r.isBroken
}

// asksForReport reports whether it has more than a report.
func (b *body) asksForReport() bool { return b.hasState || len(b.entries) > 0 }

// reader takes a body apart. After a fault it gives zeros.
type reader struct {
	rest     []byte
	isBroken bool
}

func (r *reader) fail() uint64 {
	r.rest, r.isBroken = nil, true
	return 0
}

func (r *reader) byte() byte {
	if len(r.rest) == 0 {
		return byte(r.fail())
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return b
}

// number reads one that leaves room for sums.
func (r *reader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || n >= 1<<60 {
		return r.fail()
	}
	r.rest = r.rest[size:]
	return n
}

func (r *reader) signed() int64 {
	n := r.number()
	return int64(n>>1) ^ -int64(n&1)
}

func (r *reader) upTo(most int) int {
	n := r.number()
	if n > uint64(most) {
		return int(r.fail())
	}
	return int(n)
}

func (r *reader) bytes(most int) []byte {
	n := r.upTo(most)
	if n > len(r.rest) {
		n = int(r.fail())
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

func appendBytes(to, b []byte) []byte { return append(appendNumbers(to, len(b)), b...) }

func appendNumbers[N int | int64 | uint64](to []byte, numbers ...N) []byte {
	for _, n := range numbers {
		to = binary.AppendUvarint(to, uint64(n))
	}
	return to
}

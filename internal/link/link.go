package link

import (
	"github.com/aoilab/aoilab/internal/draw"
	"github.com/aoilab/aoilab/internal/timing"
)

// Options place a link in time and in the space of random draws.
type Options struct {
	Unit  timing.Unit
	Draws draw.Stream
	// Slotted puts service on the slot grid, whose origin is instant 0. A packet
	// that finds the link idle starts in the slot of its arrival, and one that
	// waited starts in the slot after the last departure. A delay of k slots ends
	// a quarter of the way through the k-th, or at once if that is past.
	Slotted bool
	// ByService numbers the delays by start of service, not by Packet.Number,
	// so that a correlated process skips nothing when packets are dropped.
	ByService bool
}

// Packet describes an arrival.
type Packet struct {
	Arrived timing.Instant
	Number  uint64  // picks its delay and its fate
	Size    int     // bytes
	Erasure float64 // the probability that it is erased
}

// Departure is a packet whose time has come. An erased packet takes its whole
// delay too. Item is valid until the next call of Offer or Next.
type Departure[T any] struct {
	Item    *T
	Arrived timing.Instant
	Due     timing.Instant
	Erased  bool
}

// Counters say what became of the packets.
type Counters struct {
	Offered, Passed, Erased uint64
	Dropped                 uint64 // by a full buffer, or replaced or preempted
	Duplicated, Reordered   uint64
}

// Link holds items of type T. It works on arrival and due times alone, so a
// late caller does not shift later packets. It reuses its items, and allocates
// only when it holds more than ever before.
type Link[T any] struct{}

// New returns an empty link.
func New[T any](c Config, o Options) *Link[T] { return &Link[T]{} }

// Offer admits a packet and returns the item to fill, which may hold an earlier
// packet's buffers, or nil if the packet is dropped.
func (l *Link[T]) Offer(p Packet) *T { return nil }

// Deadline returns when Next should be called, or timing.Never.
func (l *Link[T]) Deadline() timing.Instant { return timing.Never }

// Next removes the earliest packet that is due at now.
func (l *Link[T]) Next(now timing.Instant) (Departure[T], bool) { return Departure[T]{}, false }

// Counters returns the counts so far.
func (l *Link[T]) Counters() Counters { return Counters{} }

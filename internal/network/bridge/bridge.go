// Package bridge carries keyed messages over a slow or lossy path, as fresh as it
// allows. The queue stays at the sender, where it holds one value a key, and the
// network's own queue is kept near empty.
//
// A Node is one end: a caller, which opens a session, or a listener, which serves many callers.
// Both send and receive alike. It is a state machine without sockets or clocks, so
// tests run it in virtual time. docs/reference/bridge-protocol.md has the datagrams.
package bridge

import (
	"fmt"
	"io"
	"net"
	"time"
)

// Limits of what an end holds for one peer.
const (
	MaxKeys    = 100_000
	MaxKeySize = 1024
	// MaxValue leaves room for a message of 8 MiB with its topic and its properties.
	MaxValue  = 8<<20 + 128<<10
	MaxBytes  = 64 << 20 // of the values, and again of the events that wait
	MaxEvents = 10_000
	MinSecret = 16
)

// Limits of a listener.
const (
	MaxPeers = 4096
	// MaxWaiting is the bytes that may wait for its consumer. Beyond that the peers hold back.
	MaxWaiting = 256 << 20
)

// When things are forgotten.
const (
	// A sender forgets a confirmed value that is not Kept, and names a key again that it has not sent for a while.
	forgetValueAfter, renameAfter = 10 * time.Minute, 5 * time.Minute
	forgetNameAfter               = 15 * time.Minute
	forgetPeerAfter               = time.Hour
	tidyEvery                     = 10 * time.Second
)

// Why a message is refused.
var (
	ErrTooLarge = fmt.Errorf("a source's name may have %d bytes, and a message %d MiB", MaxKeySize, MaxValue>>20)
	ErrFull     = fmt.Errorf("an end holds at most %d unconfirmed sources, %d events, and %d MiB of each", MaxKeys, MaxEvents, MaxBytes>>20)
	ErrNoPeer   = fmt.Errorf("the other end has gone")
)

// ID names an end for as long as its process lives.
type ID uint64

// Everyone stands for all of an end's peers, and those to come.
const Everyone ID = 0

// Message is a value or an event.
type Message struct {
	Key  string
	Data []byte
	// Event is set if no newer message replaces it. Events arrive in order.
	Event bool
	// Kept marks the lasting state of its key. Only a newer kept message replaces it, and it is never forgotten while there is room.
	Kept bool
}

// Arrival is a message that has arrived.
type Arrival struct {
	Message

	From ID
	// Again is set if the consumer, or one before it, has had this message already.
	Again bool
	// Published is by the sender's wall clock.
	Published time.Time
	// Received is by this end's clock, and so is Born, which is its publication plus the path's least delay.
	Received, Born time.Duration

	intake  *intake
	slot    *slot // nil for an event
	number  uint64
	hold    *hold
	isStale bool // a newer one has taken its place
}

// Config is that of either end.
type Config struct {
	// Key is the result of Stretch, or nil for datagrams that anyone can read and forge.
	Key    []byte
	Random io.Reader
	// Weight says how much a key's age counts. It may be nil.
	Weight func(key string) float64
	// MaxRate limits all that the end sends, in bytes a second with IP's and UDP's headers. 0 is no limit.
	MaxRate float64
	// Notify hears what a person should know. It may be nil, and must not call the Node.
	Notify func(Notice)
}

// Notice is something that has happened to a path.
type Notice struct {
	Kind NoticeKind
	Addr net.Addr
	// Silence is how long the path was silent, for Down, Back and Unanswered.
	Silence time.Duration
	// Version is that of the other end, for OtherVersion.
	Version int
	// Orphans counts the messages that are dropped, for Forgotten.
	Orphans uint64
}

// NoticeKind tells notices apart.
type NoticeKind uint8

// The kinds of notice.
const (
	Opened       NoticeKind = iota // a session with a new peer
	Left                           // the peer has said goodbye
	Down                           // nothing comes from the peer
	Back                           // and now it does again
	Forgotten                      // a listener has dropped a caller, with messages that were for it
	Unanswered                     // nobody has ever answered a caller
	Unheard                        // a caller keeps calling, so the answers do not reach it
	WrongKey                       // a caller has another key
	LacksKey                       // a caller has none
	HasKey                         // a caller has one, and the listener none
	OtherVersion                   // of the protocol
	Crowded                        // a caller is turned away at MaxPeers
	Overfull                       // messages are held back at MaxWaiting
)

// Outgoing counts the messages that an end was given, once for each peer that they were for.
// Taken is the sum of Confirmed, Replaced, Pending and all the dropped ones.
type Outgoing struct {
	Taken uint64
	// Confirmed ones have arrived, and the other end has counted them. Refused are those of them that its consumer refused.
	Confirmed, Refused uint64
	Replaced, Pending  uint64
	// These were dropped. Overflowed counts the events among the Full.
	TooLarge, Full, Overflowed, Orphaned uint64
}

// Incoming counts the messages that have arrived. Arrived is the sum of the next four.
type Incoming struct {
	Arrived, HandedOn, Replaced, Refused, Pending uint64
	// Ignored counts datagrams that were foreign, wrongly sealed, damaged or repeated.
	Ignored uint64
}

// Status is an end's counters, and what it knows of its paths.
type Status struct {
	Out Outgoing
	In  Incoming
	// Peers are known, and Up of them have been heard lately.
	Peers, Up int
	// Rate is the sum of the paths' rates, as far as they are known, in bytes a second. RoundTrip is the longest.
	Rate      float64
	RoundTrip time.Duration
	// These count the bytes on the wire, with IP's and UDP's headers.
	SentBytes, ReceivedBytes uint64
}

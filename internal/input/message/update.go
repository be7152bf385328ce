// Package message turns users' messages into updates of named sources. Live traffic,
// captures and logs of messages all go through it, so they are read alike.
package message

import (
	"cmp"
	"errors"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/timing"
)

// Origin is what the From of an Envelope is.
type Origin uint8

// The origins.
const (
	Stream  Origin = iota // a file or a pipe
	Address               // the sender's
	Topic
)

// Envelope is a message as it came.
type Envelope struct {
	Data   []byte
	From   []byte
	Origin Origin
	// At is its time of receipt, or Never in a log whose messages hold that.
	At timing.Instant
	// Retained marks one that a broker has kept from before the subscription.
	Retained bool
	Place
}

// Place is where a message stands in its traffic. A Reader only hands it on.
type Place struct {
	Group []byte
	Line  int
	// Elapsed is the time of its receipt on a clock that is never set.
	Elapsed timing.Instant
}

// Update is what a message tells. It has a time of receipt unless it is Lost or Unknown, and under
// the basis SinceLast that is its time of generation too. Its slices are valid during the call that it is given to.
type Update struct {
	field.Times
	field.Number

	Source []byte
	// Sender may number the messages of all its sources together. If SharesClock is set, they have its clock too.
	Sender      []byte
	SharesClock bool
	// Aside marks a greeting, an event or an empty message, which updates no source.
	Aside    bool
	Retained bool
	Place
}

// Sink takes what a Reader finds.
type Sink interface {
	Take(u *Update)
	// Reject takes a message that cannot be read.
	Reject(e *Envelope, cause error)
	// Restart forgets all so far, which comes again as a better guess reads it.
	Restart()
}

// ErrRetained says why a retained message tells no age.
var ErrRetained = errors.New("its message was retained by the broker, and does not say when it was generated")

// receive settles the times of a message that arrived at some time, or Never.
func (u *Update) receive(at timing.Instant) {
	hasOneTime := at == timing.Never && u.Received == timing.Never && !u.Lost
	switch {
	case hasOneTime:
		u.Basis, u.Received = measured.SinceLast, u.Generated
		u.Zoneless = false
	case u.Basis == measured.SinceLast:
		// An earlier receipt on the way, as by a gateway, is nearer to the generation.
		u.Generated = min(u.Received, at)
	}
	if at != timing.Never {
		u.Received, u.ZonelessReceipt = at, false
	}
	if u.Retained && u.Basis != measured.Stamped && u.Unknown == nil {
		u.Unknown = ErrRetained
	}
	isTimeless := u.Received == timing.Never && (!u.Lost || u.Basis != measured.Stamped)
	if isTimeless && u.Unknown == nil {
		u.Unknown = cmp.Or(u.Doubt, errTimeless)
	}
}

var errTimeless = errors.New("its message holds no time")

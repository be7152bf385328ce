package role

import (
	"time"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Leg is what every role knows about the run of one policy.
type Leg struct {
	*model.Model
	Kind      *policy.Kind
	Transport model.Transport // of a real run
}

// Cutoff is the instant after which nothing counts.
//
// Under the style Turns a leg is a number of updates, not a span: the twin
// takes turns until the duration is over, and the real run then takes as many,
// so that both meet exactly the same draws. The cutoff is only a guard there.
func (l Leg) Cutoff() timing.Instant {
	end := l.Unit.At(l.Duration)
	if l.Kind.Style == policy.Turns {
		return l.Unit.Start(l.Unit.Slot((2 * end).Add(time.Second)))
	}
	return end
}

// Serial reports whether each update waits for the roles to pass on the last one's
// feedback, so that the time that they take to wake costs age.
func (l Leg) Serial() bool {
	return l.Kind.Style == policy.Turns && !l.Slotted && l.Transport.Kind == ""
}

// Timeout is how long the lead waits for feedback, in model units.
func (l Leg) Timeout() float64 {
	if l.Kind.Style == policy.Slots {
		return 1
	}
	return l.Feedback.Timeout
}

// Host returns the process that owns a source.
func (l Leg) Host(source uint32) wire.Peer {
	if l.Processes == 1 {
		return wire.Lead
	}
	return wire.Lead + wire.Peer(l.Owner(int(source)))
}

// Handshake is how long a transport connects before its leg's instant 0. A slower handshake goes on
// into the leg, and shows in the age.
const Handshake = 1500 * time.Millisecond

// MTU limits a transport's IP packets, so that a frame with a key fits 1,500 bytes of IPv6.
const MTU = 1380

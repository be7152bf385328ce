package endpoint

import (
	"context"
	"errors"
)

// Parcel is a message to hand on.
type Parcel struct {
	Message

	// Key is the same for values that replace each other.
	Key string
	// IsEvent is set if no later message replaces it.
	IsEvent bool
	// IsAgain is set if a consumer has had it before.
	IsAgain bool
	// Origin tells apart the senders of datagrams, so that each gets its own replies.
	Origin Origin
}

// Origin is a client at some end of a bridge.
type Origin struct{ End, Client uint64 }

// ErrReplaced is the fate of a value that a later one has made needless.
var ErrReplaced = errors.New("a newer value has replaced it")

// Sink hands messages to a consumer. One goroutine uses it.
type Sink interface {
	// Room waits until the consumer is ready, and returns how many messages to give it at once.
	Room(ctx context.Context, hasValues bool) int
	// Hand tells done of each parcel, with nil once the consumer has it, or with why it never will.
	// It returns an error if it cannot go on, and leaves the rest untold then or at the end of ctx.
	Hand(ctx context.Context, parcels []Parcel, done func(i int, refusal error)) error
}

// SinkEvents are what a sink tells from other goroutines.
type SinkEvents struct {
	// Reply gets what the destination of datagrams sends back, which is valid during the call.
	Reply func(to Origin, data []byte)
	// Reconnected hears that a broker is back, and may have lost what it retained.
	Reconnected func()
	// Fail hears why it will never work.
	Fail func(error)
}

// Sink returns what hands on messages, until ctx ends. The endpoint needs a Bridge.
func (e *Endpoint) Sink(ctx context.Context, events SinkEvents) Sink {
	switch e.Scheme {
	case "-":
		return &lineSink{out: e.Out, batch: 1}
	case "udp":
		return newDatagramSink(ctx, e, events.Reply)
	}
	return newPublisher(ctx, e, events)
}

package policy

import "errors"

// Running is a started policy. Its methods are on the packet path: they do not
// allocate, and they take random numbers only from the model's draws.
// All times are in model units from the start of the policy's run.
type Running struct {
	// Controller is set under the styles Turns and Slots.
	Controller Controller
	// NewPacer is set under the style Paced. It is called once for each source.
	NewPacer func(source int) Pacer
	// State, if set, reports what the policy has learnt so far.
	State func() map[string]float64
	// Stop, if set, releases what the policy holds.
	Stop func()
}

// Outcome is what became of a turn.
type Outcome uint8

// The outcomes of a turn.
const (
	Nothing  Outcome = iota // there was no update: the run begins, or the turn was idle
	Acked                   // it was delivered
	Nacked                  // it was erased
	TimedOut                // no feedback came in time
)

// Feedback tells a policy what became of an update. The times are measured,
// so they include overhead; in slotted time they are whole slots.
type Feedback struct {
	Outcome Outcome
	// Now is when the feedback came. In slotted time it is the first slot that
	// is still free; after a missed deadline it skips slots.
	Now    float64
	Source int
	// Seq numbers the update: among all under a Controller, and among its
	// source's under a Pacer.
	Seq uint64
	// Sampled is the update's timestamp. Now - Sampled is the source's age after an ACK.
	Sampled float64
	// Delay is the time from sending to the monitor, after an ACK or a NACK.
	Delay float64
}

// Turn is a Controller's decision.
type Turn struct {
	Source int
	// Wait is the time from Feedback.Now until the update is sent.
	Wait float64
	// Cached sends the source's buffered packet, with its first timestamp,
	// instead of a fresh sample. That is its last sample, or its last arrival.
	Cached bool
	// Idle lets the slot pass, under the style Slots.
	Idle bool
}

// Controller runs in the lead process and keeps at most one update in flight.
type Controller interface {
	// Next is called at time 0, and then once after each turn. An error ends
	// this policy's run.
	Next(Feedback) (Turn, error)
}

// Pacer times one source's updates, however many are in flight.
type Pacer interface {
	// Next returns the time of the source's n-th update, given the time planned
	// for the one before (0 for n = 0). In slotted time it is rounded up.
	Next(n uint64, last float64) float64
	// Hear is given the ACKs and NACKs of this source.
	Hear(Feedback)
}

// ErrLater puts off a Controller's decision. Only a stepped twin can wait for it.
var ErrLater = errors.New("the decision comes later")

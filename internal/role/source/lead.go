package source

import (
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// UntilDuration in place of a number of turns ends the leg at the model's duration.
const UntilDuration = math.MaxUint64

// Lead runs a Controller. It hears all feedback, and sends each update itself
// or grants the turn, as soon as it is decided, to the process that owns the source.
type Lead struct {
	host
	controller policy.Controller
	timeout    time.Duration
	trips      roundTrips // nil if the timeout is fixed
	maxTurns   uint64
	end        timing.Instant // no turn is planned at or after it

	state    state
	deadline timing.Instant
	turn     order          // the current one
	launched timing.Instant // when its update left
	turns    uint64         // taken so far
	err      error

	timeouts, missed, malformed uint64
	blamed                      uint64 // turns before this one are not counted as missed again
}

type state uint8

const (
	waiting  state = iota // to send its own update
	granting              // the grant has yet to go out
	inFlight
	idle
	asking // for a decision that the controller has put off
	finished
)

// NewLead returns the lead with its first turn decided. It takes that many turns.
func NewLead(leg role.Leg, controller policy.Controller, turns uint64) *Lead {
	l := &Lead{host: newHost(leg, 0), controller: controller, maxTurns: turns, end: leg.Cutoff()}
	l.timeout = leg.Unit.Duration(leg.Timeout())
	if !leg.Slotted && !leg.Feedback.TimeoutGiven {
		l.trips = make(roundTrips, leg.Processes)
	}
	if leg.Kind.Style == policy.Slots {
		l.maxTurns = UntilDuration
	}
	if l.maxTurns == UntilDuration {
		l.end = leg.Unit.At(leg.Duration)
	}
	l.decide(0, 0, policy.Feedback{})
	return l
}

// decide asks the controller for the turn after f, which could start at free.
func (l *Lead) decide(now, free timing.Instant, f policy.Feedback) {
	if l.Slotted && now >= free.Add(time.Duration(l.Unit)) {
		current := l.Unit.Start(l.Unit.Slot(now))
		l.missed += uint64(l.Unit.Slot(current - free))
		free = current
	}
	l.state, l.deadline = finished, timing.Never
	if l.turns == l.maxTurns || free >= l.end {
		return
	}
	f.Now = l.modelTime(free)
	if turn, err := l.controller.Next(f); err == policy.ErrLater { //nolint:errorlint // it is never wrapped
		l.state, l.turn.at = asking, free
	} else {
		l.take(now, free, turn, err)
	}
}

// Asking reports whether the controller has put off its decision.
func (l *Lead) Asking() bool { return l.state == asking }

// Answer gives it that decision. No time must have passed.
func (l *Lead) Answer(turn policy.Turn) { l.take(0, l.turn.at, turn, nil) }

func (l *Lead) take(now, free timing.Instant, turn policy.Turn, err error) {
	l.state = finished
	if err == nil && (turn.Source < 0 || turn.Source >= len(l.Sources) || !(turn.Wait >= 0)) {
		err = fmt.Errorf("the policy chose source %d of %d and a wait of %g", turn.Source, len(l.Sources), turn.Wait)
	}
	if l.err = err; err != nil {
		return
	}
	if l.Slotted {
		turn.Wait = math.Ceil(turn.Wait - 1e-9)
	}
	l.turn = order{source: uint32(turn.Source), seq: l.turns, at: free.Add(l.Unit.Duration(turn.Wait))}
	if turn.Cached {
		l.turn.flags = wire.Cached
	}
	switch {
	case l.turn.at >= l.end:
	case turn.Idle:
		l.state, l.deadline = idle, l.turn.at.Add(time.Duration(l.Unit)/4)
	case l.owns(l.turn.source):
		l.state, l.deadline = waiting, l.turn.at
	default:
		l.state, l.deadline = granting, now
	}
}

// Receive handles feedback. That of a turn which has timed out changes no decision.
func (l *Lead) Receive(now, arrived timing.Instant, p *wire.Packet, _ *role.Outbox) {
	current := l.state == inFlight && p.Seq == l.turn.seq
	if !p.IsFeedback() || p.Seq >= l.turns || int(p.Source) >= len(l.Sources) || current && p.Source != l.turn.source {
		l.malformed++
		return
	}
	l.learnTrip(p, arrived)
	if l.Slotted && (p.Flags&wire.Late != 0 || l.cameLate(p, arrived)) {
		l.blame(p.Seq)
	}
	if current {
		free := l.usable(arrived)
		l.decide(now, free, l.translate(p, free))
		l.turn.report(p, arrived)
	}
}

// timesOutByDesign reports whether a turn can time out in the twin too.
func (l *Lead) timesOutByDesign() bool {
	return l.LosesFeedback() || l.Feedback.TimeoutGiven || l.Channel.Limited() || l.Feedback.Limited()
}

func (l *Lead) blame(seq uint64) {
	if seq >= l.blamed {
		l.missed++
		l.blamed = seq + 1
	}
}

// Tick sends the update or the grant that is due, or gives up on feedback.
func (l *Lead) Tick(now timing.Instant, out *role.Outbox) {
	if now < l.deadline {
		return
	}
	switch l.state {
	case waiting:
		l.send(&l.turn, now, out)
		l.launch(now)
	case granting:
		p := out.New(l.Host(l.turn.source), wire.Grant)
		p.Flags, p.Source, p.Seq, p.Sent = l.turn.flags, l.turn.source, l.turn.seq, l.turn.at
		p.Feedback, p.Return = l.turn.feedback, l.turn.transit
		l.launch(max(now, l.turn.at))
	case inFlight:
		l.timeouts++
		if l.Slotted && !l.timesOutByDesign() {
			l.blame(l.turn.seq)
		}
		l.decide(now, l.deadline, policy.Feedback{
			Outcome: policy.TimedOut, Source: int(l.turn.source), Seq: l.turn.seq, Sampled: l.modelTime(l.turn.at),
		})
	case idle:
		l.decide(now, l.usable(l.turn.at), policy.Feedback{})
	}
}

// launch starts the wait for feedback on an update that leaves at that instant.
func (l *Lead) launch(at timing.Instant) {
	if l.Slotted {
		if at = l.Unit.Start(l.Unit.Slot(at)); at > l.turn.at {
			l.blame(l.turn.seq)
		}
	}
	l.turns++
	l.state, l.launched = inFlight, at
	l.deadline = l.givesUp()
}

// Deadline implements role.Machine.
func (l *Lead) Deadline() timing.Instant { return l.deadline }

// Tally implements role.Machine.
func (l *Lead) Tally(c *wire.Counts) {
	c[wire.Timeouts], c[wire.MissedSlots] = l.timeouts, l.missed
	c[wire.Malformed] += l.malformed
}

// Finished implements Process.
func (l *Lead) Finished() bool { return l.state == finished }

// Err implements Process.
func (l *Lead) Err() error { return l.err }

// Turns returns how many updates have been sent or granted.
func (l *Lead) Turns() uint64 { return l.turns }

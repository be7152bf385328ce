package source

import (
	"github.com/aoilab/aoilab/internal/machine"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Follower samples and sends when the lead grants one of its sources a turn. A
// lost grant costs the lead a timeout, like any lost update.
type Follower struct {
	host
	turn    order
	nextSeq uint64 // grants before it are stale
}

// NewFollower returns the machine of source process 1 or above.
func NewFollower(leg machine.Leg, process int) *Follower {
	return &Follower{host: newHost(leg, process), turn: order{at: timing.Never}}
}

// Receive takes a grant, which replaces any that is still waiting.
func (f *Follower) Receive(_, _ timing.Instant, p *wire.Packet, _ *machine.Outbox) {
	if p.Kind != wire.Grant || p.Seq < f.nextSeq || !f.owns(p.Source) {
		return
	}
	f.nextSeq = p.Seq + 1
	f.turn = order{source: p.Source, seq: p.Seq, at: p.Sent, flags: p.Flags, feedback: p.Feedback, transit: p.Return}
}

// Tick sends the granted update when its time has come.
func (f *Follower) Tick(now timing.Instant, out *machine.Outbox) {
	if now >= f.turn.at {
		f.send(&f.turn, now, out)
		f.turn.at = timing.Never
	}
}

// Deadline implements machine.Machine.
func (f *Follower) Deadline() timing.Instant { return f.turn.at }

// Tally implements machine.Machine. The lead counts for its followers.
func (f *Follower) Tally(*wire.Counts) {}

// Finished implements Process. Only the lead knows when the turns are over.
func (f *Follower) Finished() bool { return false }

// Err implements Process.
func (f *Follower) Err() error { return nil }

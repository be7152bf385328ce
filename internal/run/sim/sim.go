// Package sim is the driver of the twin: it runs the roles' state machines in
// virtual time, where a packet takes no time between processes and every
// deadline is met. The same seed gives the same result, bit for bit.
package sim

import (
	"context"
	"errors"
	"time"

	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/channel"
	"github.com/aoilab/aoilab/internal/role/meter"
	"github.com/aoilab/aoilab/internal/role/monitor"
	"github.com/aoilab/aoilab/internal/role/source"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// ErrTooFast means that the sources sent more than Options.MaxRate.
var ErrTooFast = errors.New("too many updates a second")

// Options are all optional.
type Options struct {
	// Sink is handed every delivered update.
	Sink func(*summary.Update)
	// Progress is told now and then what part of the duration has passed.
	Progress func(done float64)
	// MaxRate limits the updates per second of virtual time.
	MaxRate float64
	Replay  *Replay
}

// checkEvery is the number of events between looks at the context and the limits.
const checkEvery = 1 << 16

type world struct {
	role.Leg
	monitor  *monitor.Monitor
	sources  []source.Process
	machines []role.Machine   // by peer
	due      []timing.Instant // their deadlines

	now       timing.Instant
	out, next *role.Outbox
	sent      uint64
	counts    wire.Counts
	flights   *flights // nil unless it replays
}

// Run runs one leg and writes the twin's results into r. If the policy stops
// with an error, that is returned and r is left as it was.
func Run(ctx context.Context, leg role.Leg, running policy.Running, r *summary.Result, o Options) error {
	w, turns := &world{Leg: leg, out: &role.Outbox{}, next: &role.Outbox{}}, uint64(source.UntilDuration)
	if o.Replay != nil {
		w.flights, turns = &flights{Replay: o.Replay, turns: leg.Kind.Style == policy.Turns}, o.Replay.Turns
	}
	w.populate(monitor.New(leg, meter.Simulated, o.Sink), running, turns)
	cutoff := leg.Cutoff()
	for events := 1; w.step(cutoff); events++ {
		if events%checkEvery == 0 {
			if err := w.check(ctx, o); err != nil {
				return err
			}
		}
	}
	if err := w.check(ctx, o); err != nil {
		return err
	}
	ending := monitor.Ending{At: cutoff, AllTurns: w.tookAllTurns(), Counts: w.counts, Sent: w.sent}
	for _, m := range w.machines {
		var own wire.Counts
		m.Tally(&own)
		ending.Counts.Add(&own)
	}
	r.Twin = w.monitor.Close(ending, r)
	return nil
}

func (w *world) populate(m *monitor.Monitor, running policy.Running, turns uint64) {
	w.monitor, w.machines = m, []role.Machine{wire.Monitor: m, wire.Channel: channel.New(w.Leg)}
	for i := range w.Processes {
		process := source.New(w.Leg, i, running, turns)
		w.sources, w.machines = append(w.sources, process), append(w.machines, process)
	}
	for _, m := range w.machines {
		w.due = append(w.due, m.Deadline())
	}
}

func (w *world) tookAllTurns() bool { return w.Kind.Style == policy.Turns && w.sources[0].Finished() }

func (w *world) check(ctx context.Context, o Options) error {
	for _, s := range w.sources {
		if err := s.Err(); err != nil {
			return err
		}
	}
	// The allowance lets every source send at once.
	allowance := float64(len(w.Sources) + 1000)
	if o.MaxRate > 0 && float64(w.sent) > allowance+o.MaxRate*time.Duration(w.now).Seconds() {
		return ErrTooFast
	}
	if o.Progress != nil {
		o.Progress(min(1, w.Unit.Since(w.now)/w.Duration))
	}
	return ctx.Err()
}

// step runs the earliest deadline before the cutoff, and passes on every packet
// that follows from it. On a tie the channel goes first, so a departure comes
// before an arrival, and feedback before its timeout.
func (w *world) step(cutoff timing.Instant) bool {
	first := int(wire.Channel)
	for peer := first + 1; peer < len(w.due); peer++ {
		if w.due[peer] < w.due[first] {
			first = peer
		}
	}
	landing := w.flights.deadline()
	if min(w.due[first], landing) >= cutoff || w.due[wire.Lead] == timing.Never && w.Kind.Style == policy.Turns {
		return false
	}
	if landing <= w.due[first] {
		w.land()
	} else {
		w.now = max(w.now, w.due[first])
		w.machines[first].Tick(w.now, w.out)
		w.due[first] = w.machines[first].Deadline()
	}
	for len(w.out.Envelopes) > 0 {
		for i := range w.out.Envelopes {
			e := &w.out.Envelopes[i]
			w.counts.Sent(e.Kind, wire.PacketHeaderSize+len(e.Payload))
			if e.Kind == wire.Update && e.To == wire.Channel {
				w.sent++
			}
			if w.flights != nil {
				w.flights.hold(w.now, e)
				continue
			}
			w.machines[e.To].Receive(w.now, w.now, &e.Packet, w.next)
			w.due[e.To] = w.machines[e.To].Deadline()
		}
		w.out.Clear()
		w.out, w.next = w.next, w.out
	}
	return true
}

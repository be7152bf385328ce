package session

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

const (
	// headStart lets every member learn a leg's epoch before it comes, even if
	// several polls in a row are lost. A round trip is added to it, and to settling.
	headStart = 150 * time.Millisecond
	// settling lets the last packets land and the last counts come in.
	settling = 4 * briskPoll
	// farewell is how long the monitor stays to tell slow members of the end.
	farewell = time.Second
)

func (k *Coordinator) enter(phase wire.Phase, now timing.Instant) {
	k.phase, k.since, k.review = phase, now, now
}

// step moves the run on as far as its members allow.
func (k *Coordinator) step(now timing.Instant) {
	switch k.phase {
	case wire.Gathering:
		k.gather(now)
	case wire.Preparing:
		if k.failure() != "" {
			k.stop(now)
		} else if k.seats.reached(wire.Ready) {
			k.start(now)
		} else if now.Sub(k.since) > k.Wait+k.Patience {
			k.Abort(now, fmt.Errorf("%s did not get ready within %v", k.seats.behind(wire.Ready), k.Wait+k.Patience))
		}
	case wire.Running:
		leg := &k.legs[0]
		k.outcome.AllTurns = leg.Kind.Style == policy.Turns && k.seats[wire.Lead].phase == wire.Finished
		// The last turn may be followed by a silence, which lasts until the duration is over.
		isOver := k.outcome.AllTurns && now-k.epoch >= leg.Unit.At(leg.Duration)
		if isOver || k.failure() != "" || k.keeper.Fault() != nil || now-k.epoch >= leg.Cutoff() {
			k.stop(now)
		}
	case wire.Stopped:
		if !k.seats.reached(wire.Stopped) {
			k.since = now
		} else if now.Sub(k.since) >= settling+k.trip {
			if err := k.endLeg(nil); err != nil {
				k.Abort(now, err)
				return
			}
			k.nextLeg(now)
		}
	case wire.Done, wire.Aborted:
		k.ended = k.seats.reached(wire.Done) || now.Sub(k.since) > farewell
	}
}

func (k *Coordinator) gather(now timing.Instant) {
	switch {
	case k.seats.reached(wire.Gathering):
		k.nextLeg(now)
	case now.Sub(k.since) > k.Wait:
		cause := fmt.Sprintf("%s did not appear within %v", k.seats.behind(wire.Gathering), k.Wait)
		if n := k.counts[wire.Rejected]; n > 0 {
			cause += fmt.Sprintf("; %d datagrams came with another key or none", n)
		}
		k.Abort(now, errors.New(cause))
	case k.reminder(now):
		k.Say(fmt.Sprintf("waiting for %s (up to %v)", k.seats.behind(wire.Gathering), k.Wait))
	}
}

func (k *Coordinator) nextLeg(now timing.Instant) {
	if len(k.legs) == 0 {
		k.enter(wire.Done, now)
		return
	}
	k.beginLeg(uint16(k.legs[0].Index))
	k.outcome, k.trip = Outcome{}, 0
	for i := range k.seats {
		s := &k.seats[i]
		s.phase, s.failure, s.Counts, s.Offset.Uncertainty = wire.Gathering, "", wire.Counts{}, 0
		s.told = false
	}
	k.enter(wire.Preparing, now)
}

func (k *Coordinator) start(now timing.Instant) {
	leg := k.legs[0]
	// Begin makes a meter and stores the summary, which lists up to 10,000 results of single sources.
	listed := min(len(leg.Sources)*len(k.documents), 10_000)
	k.epoch = now.Add(headStart + k.trip + time.Duration(listed)*20*time.Microsecond)
	if leg.Transport.Kind != "" {
		k.epoch = k.epoch.Add(headStart + role.Handshake) // Begin starts its servers too
	}
	monitor, err := k.keeper.Begin(leg, k.epoch)
	if err != nil {
		k.Abort(now, err)
		return
	}
	k.machine = monitor
	k.enter(wire.Running, now)
}

func (k *Coordinator) stop(now timing.Instant) {
	k.outcome.At, k.outcome.Failure = now-k.epoch, k.failure()
	k.enter(wire.Stopped, now)
}

// failure returns why a member's policy stopped in this leg, if one did.
func (k *Coordinator) failure() string {
	for i := range k.seats {
		if s := &k.seats[i]; s.phase == wire.Finished && s.failure != "" {
			return s.failure
		}
	}
	return ""
}

func (k *Coordinator) endLeg(aborted error) error {
	leg := k.legs[0]
	k.legs = k.legs[1:]
	k.tally(&k.seats[wire.Monitor].Counts)
	k.outcome.Aborted, k.outcome.Seats = aborted, slices.Clone(k.seats)
	k.phase = wire.Preparing // no leg is open now
	return k.keeper.End(leg, k.outcome)
}

// checkSeats deals with members that have left or fallen silent. The run goes
// on without a follower, but not without the channel or the lead.
func (k *Coordinator) checkSeats(now timing.Instant) {
	for peer := wire.Channel; int(peer) < len(k.seats) && k.phase < wire.Done; peer++ {
		s := &k.seats[peer]
		silence, left := now.Sub(s.lastHeard), s.phase == wire.Aborted
		switch {
		case !s.taken || s.Lost != "":
			continue
		case k.phase == wire.Gathering:
			s.taken = !left && silence < vacantAfter
			continue
		case left:
			s.Lost = fmt.Sprintf("%v at %v stopped: %s", peer, s.Addr, s.failure)
		case silence > k.Patience:
			s.Lost = fmt.Sprintf("%v at %v has been silent for %v", peer, s.Addr, k.Patience)
		default:
			continue
		}
		if peer <= wire.Lead {
			k.Abort(now, errors.New(s.Lost))
		} else {
			k.Say(s.Lost + "; going on without its sources")
		}
	}
}

// Lose gives up on a member at once, when its death is known for certain.
func (k *Coordinator) Lose(now timing.Instant, peer wire.Peer, cause string) {
	if peer <= wire.Lead || k.phase == wire.Gathering {
		k.seats[min(int(peer), len(k.seats)-1)].Lost = cause
		k.Abort(now, errors.New(cause))
	} else if int(peer) < len(k.seats) && k.phase < wire.Done && k.seats[peer].Lost == "" {
		k.seats[peer].Lost = cause
	}
}

// Abort implements Node. The leg that is running keeps what it has measured.
func (k *Coordinator) Abort(now timing.Instant, cause error) {
	if k.phase >= wire.Done {
		return
	}
	switch k.err = cause; k.phase {
	case wire.Running:
		k.stop(now)
		_ = k.endLeg(cause) // the first cause stands
	case wire.Stopped:
		_ = k.endLeg(nil)
	}
	k.reason = []byte(cause.Error())
	k.enter(wire.Aborted, now)
}

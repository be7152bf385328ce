package session

import (
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Leg is one policy to run.
type Leg struct {
	role.Leg
	Index int // its place in the scenario
	Label []byte
	Plan  []byte
	Turns uint64
}

// Keeper measures and stores the legs. Apart from Fault, it is only called between them.
type Keeper interface {
	// Begin returns the monitor's machine for a leg whose instant 0 is epoch.
	Begin(leg Leg, epoch timing.Instant) (role.Machine, error)
	// Fault returns why the open leg cannot go on, if it cannot. The other legs still can.
	Fault() error
	// End closes a leg; it may not have begun. An error ends the run.
	End(leg Leg, o Outcome) error
}

// Outcome is how a leg ended.
type Outcome struct {
	At       timing.Instant // in the leg's time
	AllTurns bool           // the lead took all its turns, under the style Turns
	Failure  string         // why the policy stopped, if it did
	Aborted  error          // why the whole run ends here, if it does
	Seats    []Seat         // by peer
}

// CoordinatorConfig describes the monitor.
type CoordinatorConfig struct {
	Config
	Keeper    Keeper
	Processes int
	Legs      []Leg
}

// Coordinator is the monitor's Node.
type Coordinator struct {
	endpoint
	keeper    Keeper
	legs      []Leg // the current one first
	seats     roster
	documents map[uint16][]byte // packed
	stranger  uint64            // the last member that was told of a different scenario

	phase   wire.Phase
	since   timing.Instant // when the phase began
	epoch   timing.Instant
	trip    time.Duration // the longest that a member took to answer the news of this leg
	outcome Outcome
	reason  []byte // of wire.Aborted
	review  timing.Instant
	reply   wire.Control
}

// NewCoordinator returns a monitor that waits for the other processes.
func NewCoordinator(c CoordinatorConfig, now timing.Instant) *Coordinator {
	k := &Coordinator{
		endpoint: newEndpoint(c.Config, wire.Monitor, c.Processes, now), keeper: c.Keeper, legs: c.Legs,
		seats:     make(roster, int(wire.Lead)+c.Processes),
		documents: map[uint16][]byte{wire.ScenarioDocument: pack([]byte(strings.Join(c.Scenario, "\n")))},
		since:     now, review: now,
	}
	k.run = uint32(c.Random) | 1 // never 0
	for _, leg := range c.Legs {
		k.documents[uint16(leg.Index)] = pack(leg.Plan)
	}
	return k
}

// Running implements Node.
func (k *Coordinator) Running() (run uint32, leg int, ok bool) {
	return k.run, int(k.leg), k.phase == wire.Running
}

// Receive implements Node.
func (k *Coordinator) Receive(now, arrived timing.Instant, from netip.AddrPort, datagram []byte) {
	p, c := k.decode(datagram)
	switch {
	case p != nil && k.phase == wire.Running:
		k.deliver(now-k.epoch, arrived-k.epoch, p)
	case c == nil:
	case c.Kind == wire.Hello && (c.Run == k.run || c.Run == 0):
		k.greet(now, arrived, from, c)
	case c.Kind == wire.Fetch && c.Run == k.run:
		k.serve(from, c)
	default:
		k.counts[wire.Foreign]++
	}
}

// greet answers a Hello. Only one that repeats the run's random number can take
// a seat, so a recording of another run changes nothing.
func (k *Coordinator) greet(now, arrived timing.Instant, from netip.AddrPort, h *wire.Control) {
	s := &k.reply
	*s = wire.Control{
		Header: wire.Header{Kind: wire.Status}, Peer: h.Peer, Nonce: h.Nonce, Asked: h.Asked,
		Heard: arrived, Answered: now, WallOffset: k.WallOffset,
	}
	peer, seated := k.seats.find(h.Nonce)
	refusal := ""
	switch {
	case h.Run == 0:
		seated = false
	case h.Digest != k.digest:
		if k.phase == wire.Gathering && h.Phase == wire.Aborted && k.stranger != h.Nonce {
			k.stranger = h.Nonce
			k.Say(fmt.Sprintf("%v at %v left, saying: %s", h.Peer, from, usertext.Printable(string(h.Data))))
		}
	case seated:
	case k.phase != wire.Gathering:
		refusal = "the run has already begun"
	default:
		peer, refusal = k.seats.admit(h)
		seated = refusal == ""
	}
	if seated && k.seats[peer].Lost != "" {
		refusal = "the run went on without it"
	}
	if refusal != "" {
		s.Phase, s.Data = wire.Refused, []byte(refusal)
	} else if seated {
		k.update(now, peer, from, h)
		s.Phase, s.Leg, s.Peer, s.Epoch, s.Data = k.phase, k.leg, peer, k.epoch, k.reason
		if s.LeadAddr = k.addrs[wire.Lead]; len(k.legs) > 0 && k.phase < wire.Done {
			leg := &k.legs[0]
			s.Turns, s.Data, s.Terms = leg.Turns, leg.Label, wire.Terms{Unit: leg.Unit, AgeCap: uint32(leg.AgeCap), Slotted: leg.Slotted}
		}
	}
	k.sendControl(from, h.Peer, s)
}

// update takes a member's state, unless a later one has overtaken it.
func (k *Coordinator) update(now timing.Instant, peer wire.Peer, from netip.AddrPort, h *wire.Control) {
	s := &k.seats[peer]
	if h.Asked < s.lastAsked {
		return
	}
	s.lastAsked, s.lastHeard, s.Addr, k.addrs[peer] = h.Asked, now, from, from
	if s.Path == "" && h.Phase <= wire.Ready {
		s.Clock, s.Path, _ = strings.Cut(usertext.Printable(string(h.Data)), " ")
	}
	if k.phase == wire.Preparing && !s.told {
		s.told, s.toldAt = true, now
	}
	if h.Leg != k.leg && h.Phase < wire.Done {
		return
	}
	if h.Phase > s.phase {
		if k.phase == wire.Preparing && s.phase == wire.Gathering && s.told {
			k.trip = max(k.trip, now.Sub(s.toldAt))
		}
		s.phase, k.review = h.Phase, now
		if h.Phase >= wire.Finished {
			s.failure = usertext.Printable(string(h.Data))
		}
	}
	s.Counts, s.Offset = h.Counts, h.Clock
}

func (k *Coordinator) serve(from netip.AddrPort, f *wire.Control) {
	document := k.documents[f.Leg]
	if int(f.Offset) >= len(document) {
		k.counts[wire.Malformed]++
		return
	}
	k.sendControl(from, f.Peer, &wire.Control{
		Header: wire.Header{Kind: wire.Chunk, Leg: f.Leg}, Peer: f.Peer, Nonce: f.Nonce,
		Offset: f.Offset, Total: uint32(len(document)), Data: document[f.Offset:],
	})
}

// Deadline implements Node.
func (k *Coordinator) Deadline() (timing.Instant, bool) { return k.review, false }

// Tick implements Node.
func (k *Coordinator) Tick(now timing.Instant) {
	if k.phase == wire.Running {
		k.machine.Tick(now-k.epoch, &k.out)
		k.flush()
	}
	if now < k.review || k.ended {
		return
	}
	if k.review = now.Add(briskPoll); k.phase == wire.Running {
		k.review = min(now.Add(relaxedPoll), k.epoch+k.legs[0].Cutoff()).Add(time.Millisecond)
	}
	if k.phase < wire.Done {
		k.checkSeats(now)
	}
	k.step(now)
}

package link

import (
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/timing"
)

// The ends of a link's time. They leave room to add any converted duration.
const (
	longAgo timing.Instant = -1 << 62
	farOff  timing.Instant = 1 << 62
)

// stage is one link of a path, while it runs.
type stage[T any] struct {
	link  *Link[T]
	index int // in the path
	programme

	draws, erasures, duplicates random.Stream
	bursts                      bursts
	own                         []ownState // by source

	waiting buffer[T]
	turn    turn // of the first waiting packet
	codel   codelState

	flight              schedule[T]    // packets whose due time is fixed
	serving             *held[T]       // the packet that started last, until it leaves
	lastDue, lastHanded timing.Instant // of that packet
	lastSent            timing.Instant // when the last packet's last bit passed a rate limit
	served              uint64
}

// turn is when a packet's waiting ends.
type turn struct {
	start timing.Instant // in slotted time, the first instant of a slot
	token timing.Instant // when the rate limit lets it go; within that slot
}

// newStage returns an empty stage whose timeline starts at origin.
func newStage[T any](l *Link[T], index int, c Config, origin timing.Instant) *stage[T] {
	draws, place := l.options.Draws, max(index, c.place)
	if place > 0 {
		draws = draws.Named("hop").Sub(uint64(place))
	}
	s := &stage[T]{
		link: l, index: index, lastDue: longAgo, lastHanded: longAgo, lastSent: longAgo,
		draws: draws, erasures: draws.Named("erasure"), duplicates: draws.Named("duplicate"),
	}
	if index == 0 {
		s.own = startOwn(l.options.Own, draws)
	}
	s.programme = s.newProgramme(c, origin, place > 0)
	s.now, s.until = s.phaseAt(origin)
	s.since, s.opens = longAgo, longAgo
	s.bursts = newBursts(s.now.BurstLoss, draws)
	return s
}

// admit takes in a packet that arrives at t, or reports that there is no room for it.
func (s *stage[T]) admit(h *held[T], t timing.Instant) bool {
	t = max(t, s.since)
	s.settle(t)
	if h.entered = t; h.erased {
		// What an earlier link has erased takes the delay, but neither room nor rate.
		due, handed := s.delayed(h, s.onGrid(t), t)
		s.fly(h, max(due, handed))
		return true
	}
	s.meetFate(h)
	if s.waiting.len() == 0 {
		if s.turn = s.nextTurn(t); s.turn.start <= t {
			s.codel.rest()
			s.serve(h, s.turn)
			return true
		}
	}
	return s.enqueue(h)
}

// nextTurn returns the turn of a packet that has none waiting before it.
func (s *stage[T]) nextTurn(arrived timing.Instant) turn {
	arrived = max(arrived, s.since)
	start := s.onGrid(arrived)
	if s.now.Queue.Serial() && s.lastDue > arrived {
		start = s.lastDue
		if o := &s.link.options; o.Slotted {
			start = s.onGrid(start) + timing.Instant(o.Unit)
		}
	}
	if s.now.gate == nil {
		return turn{start, start}
	}
	token := s.now.gate.opens(max(start, s.opens))
	return turn{s.onGrid(token), token}
}

// onGrid returns the start of t's slot, or in continuous time t itself.
func (s *stage[T]) onGrid(t timing.Instant) timing.Instant {
	if o := &s.link.options; o.Slotted && t != timing.Never {
		return o.Unit.Start(o.Unit.Slot(t))
	}
	return t
}

// settle ends the waits that are over at t, and takes on the settings of t.
func (s *stage[T]) settle(t timing.Instant) {
	for s.nextEvent() <= t {
		s.step()
	}
	if s.until <= t {
		s.enter(t)
	}
}

// nextEvent returns when a waiting packet starts, or meets other settings.
func (s *stage[T]) nextEvent() timing.Instant {
	if s.waiting.len() == 0 {
		return timing.Never
	}
	return min(s.turn.start, s.until)
}

// step does what nextEvent announces.
func (s *stage[T]) step() {
	if s.until <= s.turn.start {
		s.enter(s.until)
		return
	}
	s.serve(s.dequeue(s.turn.start), s.turn)
	s.planTurn()
}

func (s *stage[T]) planTurn() {
	if s.waiting.len() > 0 {
		s.turn = s.nextTurn(s.waiting.first().entered)
	}
}

// soonest returns an instant before which no waiting packet can affect what
// leaves. A backlog thus costs its driver no more wakings than its departures do.
func (s *stage[T]) soonest() timing.Instant {
	event := s.nextEvent()
	if event >= farOff {
		return event
	}
	return event.Add(s.least)
}

func (s *stage[T]) deadline() timing.Instant { return min(s.flight.earliest(), s.soonest()) }

// due returns the earliest packet that is due at now, or nil.
func (s *stage[T]) due(now timing.Instant) *entry[T] {
	for s.waiting.len() > 0 && s.soonest() <= min(now, farOff, s.flight.earliest()) {
		s.step()
	}
	if e := s.flight.first(); e != nil && e.due <= now {
		return e
	}
	return nil
}

// release lets go of the packet that due returned.
func (s *stage[T]) release(e *entry[T]) {
	if e.held == s.serving {
		s.serving = nil
	}
	s.flight.remove(e)
}

// serve fixes a packet's due time.
func (s *stage[T]) serve(h *held[T], t turn) {
	begins := max(t.start, h.entered)
	if s.now.Queue == Preempt && s.lastDue > begins && s.serving != nil {
		s.flight.withdraw(s.serving)
		s.link.drop(s.serving)
	}
	sent := t.start
	if s.now.gate != nil {
		s.lastSent = s.now.gate.pass(t.token, h.Size)
		sent = s.onGrid(s.lastSent)
	}
	due, handed := s.delayed(h, sent, begins)
	if s.now.KeepOrder && s.now.Queue.Propagates() {
		due, handed = max(due, s.lastDue), max(handed, s.lastHanded)
	}
	s.serving, s.lastDue, s.lastHanded = h, due, handed
	s.fly(h, max(due, handed))
}

// delayed returns when the delay of a packet that is sent at that instant ends,
// which is not before its service begins. In slotted time, a link that follows
// is handed the packet only at the end of that slot.
func (s *stage[T]) delayed(h *held[T], sent, begins timing.Instant) (due, handed timing.Instant) {
	o, delays, number := &s.link.options, s.now.delays, h.Number
	if own := s.ownOf(h.Source); own != nil && own.delays != nil {
		delays = own.delays
	} else if o.ByService && s.index == 0 {
		number = s.served
	}
	y, lost := delays.draw(number, o.Unit.Since(sent))
	if lost {
		h.erase()
	}
	due, handed = sent.Add(o.Unit.Duration(y)), longAgo
	if o.Slotted {
		if s.index < s.link.hops {
			handed = min(due, farOff)
		}
		due += timing.Instant(o.Unit/4 - o.Unit)
	}
	return min(max(due, begins), farOff), handed
}

func (s *stage[T]) fly(h *held[T], due timing.Instant) {
	s.served++
	s.flight.add(entry[T]{due: due, order: s.served, held: h})
}

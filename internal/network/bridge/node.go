package bridge

import (
	"container/heap"
	"math"
	"net"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/policy/learning/pace"
	"github.com/aoilab/aoilab/internal/wire/ip"
)

// Node is one end. Its times count from an origin of its own, and never go back. It is not safe for concurrent use.
type Node struct {
	config Config
	id     ID
	origin int64 // the wall clock at its time 0, in microseconds since 1970

	// Either call or door is set.
	call *call
	door *door

	timers     timers
	inbox      inbox
	crowd      crowd
	isDraining bool
	out        Outgoing
	budget     budget
	answers    []Datagram // outside any session
	tidied     time.Duration
	noticed    map[noticeKey]time.Duration
	sent       uint64
	received   uint64

	// Room to work in.
	buffer []byte
	body   body
	report report
}

// Datagram is one to send.
type Datagram struct {
	Data []byte
	To   net.Addr
}

func newNode(c Config) *Node {
	return &Node{
		config: c, id: ID(drawNumber(c.Random)), inbox: inbox{writers: map[string]writer{}}, budget: budget{rate: c.MaxRate},
		noticed: map[noticeKey]time.Duration{}, buffer: make([]byte, 0, 4*usualDatagram),
	}
}

func (n *Node) newPeer(addr net.Addr, out *outbox) *peer {
	return &peer{node: n, addr: addr, out: out, pacer: pace.New(), place: -1, lastAsked: -keepAlive}
}

func (n *Node) newOutbox() *outbox { return newOutbox(&n.out, n.config.Weight) }

// ID returns the end's own.
func (n *Node) ID() ID { return n.id }

// SetWallClock tells what the wall clock shows now. It only labels the messages, and never orders them.
func (n *Node) SetWallClock(now time.Duration, wall time.Time) {
	const slight = 2000 // microseconds
	origin := wall.UnixMicro() - now.Microseconds()
	if max(origin-n.origin, n.origin-origin) < slight {
		return
	}
	n.origin = origin
	n.changeState(func(*state) {})
}

// Refresh asks all peers for their kept messages again, as a consumer must that may have lost them.
func (n *Node) Refresh() { n.changeState(func(s *state) { s.refreshes++ }) }

func (n *Node) changeState(change func(*state)) {
	for _, p := range n.peers() {
		change(&p.state)
		p.stateNumber++
		n.reschedule(p)
	}
}

// peers returns a list of those that have a session.
func (n *Node) peers() []*peer { return append([]*peer(nil), n.timers...) }

// Publish takes a message for a peer, or for Everyone. It keeps the data.
func (n *Node) Publish(now time.Duration, to ID, m Message) error {
	if n.door != nil {
		return n.door.publish(now, to, m)
	}
	p := n.call.peer
	err := p.out.publish(now, m)
	n.published(now, p)
	return err
}

func (n *Node) published(now time.Duration, p *peer) {
	if p.place >= 0 {
		p.pacer.Held = p.pacer.Held || now < p.entriesAt()
		n.reschedule(p)
	}
}

// HasRoomForEvent reports whether Publish would take an event of that size for Everyone.
func (n *Node) HasRoomForEvent(size int) bool {
	for _, o := range n.outboxes() {
		if !o.hasRoomForEvent(size) {
			return false
		}
	}
	return true
}

func (n *Node) outboxes() []*outbox {
	if n.call != nil {
		return []*outbox{n.call.peer.out}
	}
	var all []*outbox
	for _, p := range n.timers {
		all = append(all, p.out)
	}
	if len(all) == 0 {
		all = append(all, n.door.standby)
	}
	return all
}

// Receive takes a datagram, which it does not keep.
func (n *Node) Receive(now time.Duration, from net.Addr, datagram []byte) {
	isUsed := false
	switch {
	case len(datagram) < 2:
	case datagram[0] >= firstKind && n.call != nil:
		isUsed = n.call.receive(now, datagram)
	case datagram[0] >= firstKind && n.isDraining:
	case datagram[0] >= firstKind:
		isUsed = n.door.receive(now, from, datagram)
	case len(datagram) > headerSize:
		isUsed = n.receiveInSession(now, from, datagram)
	}
	if isUsed {
		n.received += uint64(len(datagram) + ip.UDPOverhead)
	} else {
		n.inbox.counts.Ignored++
	}
}

// open returns the number of a datagram that is authentic and sound, whose frames are then in n.body.
func (n *Node) open(s *seal, expected uint64, h header, datagram []byte) (number uint64, ok bool) {
	number, ok = nearest(h.number, expected)
	if !ok || h.session != s.session {
		return 0, false
	}
	data, ok := s.open(datagram, number)
	return number, ok && n.body.read(data)
}

func (n *Node) receiveInSession(now time.Duration, from net.Addr, datagram []byte) bool {
	h := readHeader(datagram)
	var p *peer
	if n.call != nil {
		p = n.call.peer
	} else {
		p = n.door.peerOf(now, from, h, datagram)
	}
	if p == nil || p.place < 0 {
		return false
	}
	number, ok := n.open(&p.seal, max(p.receipts.next, p.expected), h, datagram)
	if !ok {
		return false
	}
	if n.door != nil && number >= p.theirNewest {
		p.addr = from
	}
	isUsed := p.receive(now, h, number, &n.body)
	if isUsed && (len(n.body.entries) > 0 || p.member.heard == 0) && n.door != nil {
		n.crowd.hear(&p.member, now, p.lastDelay, number, len(datagram)+ip.UDPOverhead, h.isHungry)
		n.crowd.divide(now, n.timers)
	}
	if n.call != nil && isUsed {
		n.call.hello = nil
	}
	if p.theirState.isLeaving && !p.hasLeft {
		p.hasLeft = true
		n.notice(now, Notice{Kind: Left, Addr: p.addr})
	}
	n.reschedule(p)
	if p.hasLeft && n.door != nil {
		n.door.part(now, p)
	}
	return isUsed
}

// Deadline returns when Next should be called.
func (n *Node) Deadline() time.Duration {
	at := n.tidied + tidyEvery
	if len(n.timers) > 0 {
		at = min(at, max(n.timers[0].wake, n.budget.free))
	}
	if n.call != nil {
		at = min(at, max(n.call.deadline(), n.budget.free))
	}
	if len(n.answers) > 0 {
		at = min(at, n.budget.free)
	}
	return at
}

// Next returns a datagram to send now, if there is one.
func (n *Node) Next(now time.Duration) (d Datagram, ok bool) {
	if now >= n.tidied+tidyEvery {
		n.tidy(now)
	}
	if now < n.budget.free {
		return d, false
	}
	if d = n.next(now); d.Data == nil {
		return d, false
	}
	n.sent += uint64(len(d.Data) + ip.UDPOverhead)
	n.budget.spend(now, len(d.Data)+ip.UDPOverhead)
	return d, true
}

func (n *Node) next(now time.Duration) (d Datagram) {
	if len(n.answers) > 0 {
		d, n.answers = n.answers[0], n.answers[1:]
		return d
	}
	if n.call != nil && now >= n.call.deadline() {
		return n.call.next(now)
	}
	for d.Data == nil && len(n.timers) > 0 && n.timers[0].wake <= now {
		p := n.timers[0]
		if p.check(now); p.place < 0 {
			continue
		}
		if now >= p.sendAt() {
			d = Datagram{p.next(now), p.addr}
		}
		p.pacer.Held = p.pacer.Held || p.out.hasWork() && now < p.entriesAt()
		n.reschedule(p)
	}
	return d
}

func (n *Node) tidy(now time.Duration) {
	n.tidied = now
	for _, o := range n.outboxes() {
		o.tidy(now)
	}
	for _, p := range n.peers() {
		p.in.tidy(now)
	}
	if n.door != nil {
		n.door.tidy(now)
	}
	for key, at := range n.noticed {
		if now-at > noticeEvery {
			delete(n.noticed, key)
		}
	}
}

// Take returns the next message for the consumer, or nil. Done must follow.
func (n *Node) Take(now time.Duration) *Arrival { return n.inbox.take(now) }

// HasArrivals reports whether Take would return one.
func (n *Node) HasArrivals() bool { return !n.inbox.isEmpty() }

// HasArrivedValues reports whether some of them are no events.
func (n *Node) HasArrivedValues() bool { return len(n.inbox.values) > 0 }

// Fate is what has become of a message that the consumer was given.
type Fate uint8

// The fates.
const (
	HandedOn Fate = iota
	Replaced
	Refused // for good
)

// Done tells a message's fate. Only then is it confirmed to its sender.
func (n *Node) Done(now time.Duration, a *Arrival, fate Fate) {
	counts := &n.inbox.counts
	n.inbox.settle(a, [...]*uint64{&counts.HandedOn, &counts.Replaced, &counts.Refused}[fate])
	if a.intake.onSettle != nil {
		a.intake.onSettle(now, fate == Refused)
	}
}

// Drain makes it take no more messages from its peers, which keep those for its successor.
func (n *Node) Drain() { n.isDraining = true }

// HasUnsentEvents reports whether an event for some peer is yet to leave for the first time.
func (n *Node) HasUnsentEvents() bool {
	return slices.ContainsFunc(n.outboxes(), func(o *outbox) bool {
		o.nextEvent()
		return o.unsent < len(o.events)
	})
}

// Farewell returns the datagrams that tell the peers that this end stops. It may be called again, in case those are lost.
func (n *Node) Farewell(now time.Duration) (all []Datagram) {
	for _, p := range n.timers {
		if !p.hasLeft && !p.isDown {
			all = append(all, Datagram{p.farewell(now), p.addr})
		}
	}
	return all
}

// Peer returns the end that a caller has a session with, or Everyone.
func (n *Node) Peer() ID {
	if n.call == nil {
		return Everyone
	}
	return n.call.peer.id
}

// Status returns the counters so far.
func (n *Node) Status() Status {
	s := Status{Out: n.out, In: n.inbox.counts, Peers: len(n.timers), SentBytes: n.sent, ReceivedBytes: n.received}
	for _, o := range n.outboxes() {
		s.Out.Pending += uint64(o.pending)
	}
	for _, p := range n.timers {
		s.RoundTrip = max(s.RoundTrip, p.pacer.RTT)
		if !p.isDown && !p.hasLeft {
			s.Up++
			s.Rate += p.pacer.Rate
		}
	}
	return s
}

// Stalest returns the key for which a peer has been behind for longest, and for how long. It looks at every key.
func (n *Node) Stalest(now time.Duration) (name string, behind time.Duration) {
	for _, o := range n.outboxes() {
		if key, since, found := o.stalest(); found && now-since >= behind {
			name, behind = key, now-since
		}
	}
	return name, behind
}

// noticeEvery is how often a refusal is told again.
const noticeEvery = time.Minute

type noticeKey struct {
	kind NoticeKind
	host string
}

// notice tells of a change of a path, and of each kind of refusal once in a while.
func (n *Node) notice(now time.Duration, what Notice) {
	const mostRemembered = 100
	if what.Kind >= Unanswered {
		key := noticeKey{what.Kind, hostOf(what.Addr)}
		if _, isTold := n.noticed[key]; isTold || len(n.noticed) == mostRemembered {
			return
		}
		n.noticed[key] = now
	}
	if n.config.Notify != nil {
		n.config.Notify(what)
	}
}

func hostOf(addr net.Addr) string {
	if udp, ok := addr.(*net.UDPAddr); ok {
		return udp.IP.String()
	}
	if addr == nil {
		return ""
	}
	return addr.String()
}

func (n *Node) dropIfSucceeded(now time.Duration, p *peer) {
	if n.door != nil {
		n.door.dropIfSucceeded(now, p)
	}
}

// reschedule follows every change of a peer that has a session.
func (n *Node) reschedule(p *peer) {
	if p.place >= 0 {
		p.wake = min(p.sendAt(), p.checkAt())
		heap.Fix(&n.timers, p.place)
	}
}

// timers holds the peers, the next to wake first.
type timers []*peer

func (t timers) Len() int           { return len(t) }
func (t timers) Less(i, j int) bool { return t[i].wake < t[j].wake }

func (t timers) Swap(i, j int) {
	t[i], t[j] = t[j], t[i]
	t[i].place, t[j].place = i, j
}

// Push and Pop serve package heap, which is called only to reorder.
func (t timers) Push(any) {}
func (t timers) Pop() any { return nil }

func (t *timers) add(p *peer) {
	p.place, p.wake = len(*t), never
	*t = append(*t, p)
}

func (t *timers) remove(p *peer) {
	heap.Remove(t, p.place)
	*t = (*t)[:len(*t)-1]
	p.place = -1
}

// budget keeps an end within its MaxRate.
type budget struct {
	rate float64
	free time.Duration // when the next datagram may leave
}

func (b *budget) spend(now time.Duration, size int) {
	const slack = 5 * time.Millisecond // by which a timer may be late
	if b.rate > 0 {
		b.free = max(b.free, now-slack) + time.Duration(math.Ceil(float64(size)/b.rate*float64(time.Second)))
	}
}

// isBinding reports whether a datagram that leaves now has had to wait for it.
func (b *budget) isBinding(now time.Duration) bool {
	return b.rate > 0 && now-b.free < 5*time.Millisecond
}

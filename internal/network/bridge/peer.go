package bridge

import (
	"math"
	"net"
	"time"

	"github.com/aoilab/aoilab/internal/policy/learning/pace"
	"github.com/aoilab/aoilab/internal/wire/ip"
)

const never = time.Duration(math.MaxInt64)

const (
	// keepAlive is the longest that a caller stays silent. It keeps a NAT open, and shows a path that is down.
	keepAlive = time.Second
	// downAfter is the silence after which a path counts as down, unless its round trip is longer.
	downAfter = 3 * time.Second
	// longestProbe is the longest pause of a sender whose window is full.
	longestProbe = 500 * time.Millisecond
	// oldest is how far a datagram may lag behind its peer's newest. After that its keys may have been forgotten.
	oldest = time.Minute
)

// peer is the other end of a session, with both directions.
type peer struct {
	node  *Node
	id    ID
	epoch uint64
	addr  net.Addr
	seal  seal
	// sealed is when the welcome of that seal was sent.
	sealed time.Duration

	out     *outbox
	pacer   pace.Pacer
	flights flights
	spacing spacing
	number  uint64 // of its next datagram

	// expected is the number that the handshake has announced.
	expected uint64
	in       *intake
	receipts receipts
	member   member
	// lastDelay is that of its last datagram, with the offset of the clocks.
	lastDelay time.Duration

	state       state
	stateNumber int // counts its changes
	toldState   int
	theirState  state
	// theirNewest follows the number of the newest datagram whose report and state have been taken.
	theirNewest uint64

	lastAsked, lastAnswer, heard time.Duration
	// unansweredSince is when it first asked after it was last heard.
	unansweredSince time.Duration
	isDown, hasLeft bool

	// Its place among the node's timers.
	wake  time.Duration
	place int
}

// meet begins with a peer that knows nothing of this end. Its outbox may hold something already.
func (p *peer) meet(now, opened time.Duration, id ID, epoch uint64) {
	if p.in != nil {
		p.in.end(now)
	}
	for f := p.flights.firstOpen(); f != nil; f = p.flights.firstOpen() {
		p.giveUp(now, f)
	}
	p.out.restart(now)
	p.id, p.epoch = id, epoch
	p.in = newIntake(&p.node.inbox, id, opened)
	p.in.onSettle = p.settle
	p.flights, p.receipts, p.spacing = flights{}, receipts{}, spacing{asked: firstSpacing}
	p.pacer.Restart()
	p.member = member{}
	p.state, p.theirState, p.theirNewest = state{}, state{}, 0
	p.stateNumber++
	p.lastAnswer, p.heard, p.hasLeft = now, now, false
}

func (p *peer) settle(now time.Duration, isRefused bool) {
	if isRefused {
		p.state.refused++
		p.stateNumber++
	}
	p.receipts.owe(now)
	p.node.reschedule(p)
}

// hearAnswer learns how long the path may seem silent while it works.
func (p *peer) hearAnswer(now time.Duration) {
	const fades, longest = 30 * time.Second, time.Second
	since := now - p.lastAnswer
	faded := time.Duration(float64(p.pacer.Silence) * math.Exp(-since.Seconds()/fades.Seconds()))
	if next := p.flights.from(p.flights.answered.number + 1); len(next) > 0 {
		since = min(since, now-next[0].Sent-p.pacer.RTT)
	}
	if since > longest {
		since = 0
	}
	p.pacer.Silence = max(faded, since, 2*p.spacing.asked)
	p.lastAnswer = now
}

// receive takes the body of an authentic datagram, and reports whether it was of use.
func (p *peer) receive(now time.Duration, h header, number uint64, b *body) bool {
	clock := &p.in.clock
	sentAt := clock.expand(now, h.micros)
	if !p.receipts.isNew(number) || clock.isKnown && sentAt < clock.sent-oldest {
		return false
	}
	if !clock.isBounded {
		clock.bound(p.sealed, sentAt)
	}
	p.hear(now)
	p.lastDelay = now - sentAt
	clock.hearDelay(now, p.lastDelay)
	p.spacing.hear(now, p.lastDelay, p.pacer.RTT, p.pacer.Jitter())
	isNewest := number >= p.theirNewest
	if isNewest {
		p.theirNewest = number + 1
		clock.sent, clock.arrived, clock.isKnown = sentAt, now, true
		p.receipts.spacing = spacingOf(h.spacing)
		if b.hasState {
			clock.origin = b.state.wall - sentAt.Microseconds()
			p.takeState(now, b.state)
		}
	}
	if b.hasReport {
		p.hearReport(now, sentAt, &b.report, isNewest)
	}
	isKnown, hasRoom := p.in.admits(b.entries)
	if !hasRoom {
		p.node.notice(now, Notice{Kind: Overfull, Addr: p.addr})
	}
	if !isKnown || !hasRoom || p.node.isDraining && len(b.entries) > 0 {
		p.receipts.owe(now)
		return false
	}
	p.receipts.add(number)
	if b.asksForReport() {
		p.receipts.ask(now, number)
	}
	for i := range b.entries {
		p.in.take(now, sentAt, number, &b.entries[i])
	}
	if len(p.in.byName) > 2*MaxKeys {
		p.in.tidy(now)
	}
	return true
}

func (p *peer) hear(now time.Duration) {
	if p.isDown {
		p.isDown = false
		p.node.notice(now, Notice{Kind: Back, Addr: p.addr, Silence: now - p.heard})
	}
	p.heard = now
}

func (p *peer) takeState(now time.Duration, s state) {
	old := p.theirState
	p.theirState = s
	p.node.out.Refused += s.refused - min(old.refused, s.refused)
	if s.refreshes > old.refreshes {
		p.out.refresh(now)
	}
}

func (p *peer) downAt() time.Duration { return p.heard + max(downAfter, keepAlive+2*p.pacer.RTT) }

// mayAsk reports whether it sends more than reports. A listener waits for a silent caller to call.
func (p *peer) mayAsk() bool { return !p.hasLeft && (p.node.call != nil || !p.isDown) }

// entriesAt returns when the pacer lets the next entries leave.
func (p *peer) entriesAt() time.Duration {
	const slowsBy = 4
	usual := time.Duration(float64(p.flights.lastSize) / p.pacer.Rate * float64(time.Second))
	// The queue that the pacer predicts may have been dropped, which only a further datagram shows.
	at := min(p.pacer.Next(), p.lastAsked+max(keepAlive, slowsBy*usual))
	if p.flights.unanswered() < p.pacer.Window() {
		return at
	}
	// The path may have stopped, so ever fewer datagrams test it.
	if !p.pacer.IsPacing() { // the rate is only what has passed so far
		usual = min(usual, p.pacer.RTT/2)
	}
	return max(at, p.lastAsked+max(2*usual, min((p.lastAsked-p.lastAnswer)/slowsBy, longestProbe), p.pacer.RTT/8))
}

// stateAt returns when to send the state by itself: to tell of a change, to ask what the consumer has, or to stay alive.
func (p *peer) stateAt() time.Duration {
	switch isWaiting := len(p.out.awaiting)+len(p.out.events) > 0; {
	case p.toldState < p.stateNumber && p.flights.firstOpen() == nil && !p.isDown:
		return max(p.lastAsked, p.lastAnswer) + reportHold
	case isWaiting && !p.isDown:
		return p.lastAsked + min(max(2*p.patience(), keepAlive/4), keepAlive)
	case p.node.call != nil:
		return p.lastAsked + keepAlive
	}
	return never
}

// sendAt returns when it has a datagram to send.
func (p *peer) sendAt() time.Duration {
	at := p.receipts.deadline()
	switch {
	case !p.mayAsk():
	case p.out.hasWork():
		at = min(at, p.entriesAt())
	default:
		at = min(at, p.stateAt())
	}
	return at
}

// checkAt returns when it must look for losses, or for a path that is down.
func (p *peer) checkAt() time.Duration {
	at := never
	if f := p.flights.firstOpen(); f != nil {
		at = f.Sent + p.patience()
	}
	if !p.isDown && !p.hasLeft {
		at = min(at, p.downAt())
	}
	return at
}

func (p *peer) check(now time.Duration) {
	p.expire(now)
	if !p.isDown && !p.hasLeft && now >= p.downAt() {
		p.isDown = true
		p.node.notice(now, Notice{Kind: Down, Addr: p.addr, Silence: now - p.heard})
		p.node.dropIfSucceeded(now, p)
	}
}

// next returns a datagram that is due.
func (p *peer) next(now time.Duration) []byte {
	hasWork := p.mayAsk() && p.out.hasWork()
	sendsEntries := hasWork && now >= p.entriesAt()
	// A report rides along if it is nearly due.
	sendsReport := now >= p.receipts.deadline()-p.receipts.spacing/2-reportHold && p.receipts.isOwed
	// It must not confirm a message without the word that it was refused.
	hasNews := p.toldState < p.stateNumber && (sendsEntries || sendsReport && p.state.refused > 0)
	sendsState := hasNews || p.mayAsk() && !hasWork && now >= p.stateAt()
	into := packing{body: p.node.buffer[:0], now: now, overhead: p.seal.overhead() + ip.UDPOverhead}
	if sendsReport {
		into.body = p.appendReport(now, into.body)
	}
	f := &flight{number: p.number}
	if sendsState {
		into.body, f.state = p.appendState(now, into.body), p.stateNumber
	}
	if sendsEntries {
		into.outlook, into.isPaced = p.outlook(), p.pacer.IsPacing() || p.node.budget.isBinding(now)
		into.isShared = p.pacer.IsGranted()
		p.out.fill(&into, usualDatagram-p.seal.overhead())
		p.pacer.Age = p.pacer.RTT/2 + p.out.cycle/2
	}
	datagram := p.close(now, into.body)
	f.Datagram = p.pacer.Send(now, len(datagram)+ip.UDPOverhead)
	if sendsEntries || sendsState {
		f.shipments = into.shipments
		p.flights.add(f)
		if p.lastAsked <= p.heard {
			p.unansweredSince = now
		}
		p.lastAsked = now
	}
	return datagram
}

func (p *peer) close(now time.Duration, body []byte) []byte {
	h := header{
		isHungry: p.pacer.IsPacing() && p.out.hasWork(), spacing: spacingCode(p.spacing.asked),
		session: p.seal.session, number: uint16(p.number), micros: uint32(now.Microseconds()),
	}
	p.number++
	return p.seal.close(h, p.number-1, body)
}

func (p *peer) appendState(now time.Duration, to []byte) []byte {
	p.state.wall = p.node.origin + now.Microseconds()
	return p.state.append(to)
}

func (p *peer) appendReport(now time.Duration, to []byte) []byte {
	r := &p.node.report
	p.receipts.write(now, r)
	r.settled, r.events = p.in.settled(r.next), p.in.doneEvents
	r.grant = p.node.crowd.grant(now, p)
	return r.append(to)
}

func (p *peer) outlook() outlook {
	// On a full path parity delays its value, and half as much again the next. On an open one it takes spare room.
	const paced, open = 1.5, 0.05
	o := outlook{loss: p.pacer.Loss(), repair: p.pacer.RTT + p.pacer.Jitter() + p.spacing.asked, price: open}
	rate := p.pacer.Rate
	if limit := p.node.config.MaxRate; limit > 0 {
		rate, o.price = min(rate, limit), paced
	}
	if p.pacer.IsPacing() {
		o.price = paced
	}
	o.pieceTime = time.Duration(usualDatagram / rate * float64(time.Second))
	return o
}

// farewell returns a last datagram, with the report of all that the consumer is done with.
func (p *peer) farewell(now time.Duration) []byte {
	p.state.isLeaving = true
	return p.close(now, p.appendState(now, p.appendReport(now, nil)))
}

package bridge

import (
	"cmp"
	"net"
	"slices"
	"time"
)

// invitationLasts is how long a welcome can be taken up.
const invitationLasts = time.Minute

// invitation is a welcome that its caller has not answered yet. Until then it may be the answer to a recorded hello.
type invitation struct {
	caller   greeting
	term     *term
	seal     seal
	hello    string
	datagram []byte
	at       time.Duration
	repeats  int
}

// term is the time for which a listener remembers a caller. All its invitations have one epoch, so the caller may take up any.
type term struct {
	epoch       uint64
	invitations int
}

// door is what a listener does to have sessions.
type door struct {
	node      *Node
	bySession map[uint32]*peer
	byID      map[ID]*peer
	terms     map[ID]*term

	invited map[uint32]*invitation
	byHello map[string]*invitation
	inOrder []*invitation
	// standby holds what is for Everyone while there is no peer.
	standby *outbox
	// newest has the newest values for Everyone, which each new peer gets. Its counts are no messages' own.
	newest *outbox
}

// NewListener returns an end that serves callers.
func NewListener(c Config) *Node {
	n := newNode(c)
	n.door = &door{
		node: n, bySession: map[uint32]*peer{}, byID: map[ID]*peer{}, invited: map[uint32]*invitation{}, byHello: map[string]*invitation{},
		terms: map[ID]*term{}, standby: n.newOutbox(), newest: newOutbox(&Outgoing{}, nil),
	}
	return n
}

// receive takes a datagram outside any session.
func (d *door) receive(now time.Duration, from net.Addr, datagram []byte) bool {
	const oldSize = 33 // the least of version 1
	n := d.node
	switch kind := datagram[0]; {
	case kind&^1 == kindOldData && len(datagram) >= oldSize:
		if !d.isCalling(datagram) {
			n.notice(now, Notice{Kind: OtherVersion, Addr: from, Version: 1})
		}
	case kind != kindHello || len(datagram) < openSize:
	case datagram[1] != Version:
		n.notice(now, Notice{Kind: OtherVersion, Addr: from, Version: int(datagram[1])})
		d.answer(Datagram{[]byte{kindVersion, Version}, from})
	case len(datagram) == openSize || len(datagram) == sealedSize:
		return d.invite(now, from, datagram)
	}
	return false
}

// isCalling reports whether a datagram of version 1 is the OldProbe of a caller.
func (d *door) isCalling(datagram []byte) bool { return be.Uint32(datagram[1:]) == probeSession }

func (d *door) answer(datagram Datagram) {
	if n := d.node; len(n.answers) < MaxPeers {
		n.answers = append(n.answers, datagram)
	}
}

func (d *door) invite(now time.Duration, from net.Addr, hello []byte) bool {
	const unheardAfter = 8 // repeats
	n := d.node
	if known := d.byHello[string(hello)]; known != nil {
		if known.repeats++; known.repeats >= unheardAfter && now-known.at > downAfter && d.invited[known.seal.session] == known {
			n.notice(now, Notice{Kind: Unheard, Addr: from})
		}
		d.answer(Datagram{known.datagram, from})
		return true
	}
	v, refusal, ok := readHello(&n.config, hello)
	if !ok {
		if refusal != 0 {
			n.notice(now, Notice{Kind: refusal, Addr: from})
		}
		return false
	}
	t := d.terms[v.id]
	if t == nil {
		t = &term{epoch: drawNumber(n.config.Random)}
	}
	g := greeting{id: n.id, epoch: t.epoch, session: d.freeSession()}
	if p := d.byID[v.id]; p != nil {
		g.next = p.number
	} else if !d.makeRoom(now) {
		n.notice(now, Notice{Kind: Crowded, Addr: from})
		return false
	}
	i := &invitation{caller: v.greeting, term: t, hello: string(hello), at: now}
	if i.datagram, i.seal, ok = v.welcome(g); !ok {
		return false
	}
	if len(d.inOrder) == 2*MaxPeers {
		d.dropInvitation()
	}
	t.invitations++
	d.terms[v.id] = t
	d.invited[g.session], d.byHello[i.hello] = i, i
	d.inOrder = append(d.inOrder, i)
	d.answer(Datagram{i.datagram, from})
	return true
}

func (d *door) freeSession() uint32 {
	for {
		if session := uint32(drawNumber(d.node.config.Random) >> 40); session != 0 && d.bySession[session] == nil && d.invited[session] == nil {
			return session
		}
	}
}

func (d *door) dropInvitation() {
	i := d.inOrder[0]
	d.inOrder[0], d.inOrder = nil, d.inOrder[1:]
	delete(d.byHello, i.hello)
	if d.invited[i.seal.session] == i {
		delete(d.invited, i.seal.session)
	}
	i.term.invitations--
	if id := i.caller.id; i.term.invitations == 0 && d.terms[id] == i.term && d.byID[id] == nil {
		delete(d.terms, id)
	}
}

// makeRoom forgets the peer that has been silent for longest, if it must.
func (d *door) makeRoom(now time.Duration) bool {
	peers := d.node.timers
	if len(peers) < MaxPeers {
		return true
	}
	quietest := slices.MinFunc(peers, func(a, b *peer) int { return cmp.Compare(a.heard, b.heard) })
	if quietest.isDown {
		d.part(now, quietest)
	}
	return quietest.isDown
}

// peerOf returns the peer that a datagram claims to be from, or nil. An authentic one takes up its invitation.
func (d *door) peerOf(now time.Duration, from net.Addr, h header, datagram []byte) *peer {
	n, i := d.node, d.invited[h.session]
	if i == nil {
		return d.bySession[h.session]
	}
	if _, ok := n.open(&i.seal, i.caller.next, h, datagram); !ok {
		return nil
	}
	p := d.byID[i.caller.id]
	isOutdated := d.terms[i.caller.id] != i.term || p != nil && i.at < p.sealed
	if isOutdated || p == nil && !d.makeRoom(now) {
		return nil
	}
	delete(d.invited, h.session)
	if p == nil {
		p = d.admit(now, from)
		d.byID[i.caller.id] = p
	}
	delete(d.bySession, p.seal.session)
	d.bySession[h.session] = p
	p.seal, p.sealed, p.expected = i.seal, i.at, i.caller.next
	if p.epoch != i.term.epoch {
		p.meet(now, i.at, i.caller.id, i.term.epoch)
		n.notice(now, Notice{Kind: Opened, Addr: from})
	}
	return p
}

// admit gives a peer the newest values for Everyone, and the events that no other has confirmed.
func (d *door) admit(now time.Duration, from net.Addr) *peer {
	n := d.node
	p := n.newPeer(from, d.standby)
	d.standby = n.newOutbox()
	if len(n.timers) > 0 { // each of them has all of those
		p.out.inherit(now, n.timers[0].out)
	}
	for _, k := range d.newest.keys {
		if p.out.keys[k.name] == nil {
			p.out.adopt(now, k)
		}
	}
	n.timers.add(p)
	return p
}

// part forgets a peer. The events for Everyone that nobody has confirmed stay with the others, or wait for the next.
func (d *door) part(now time.Duration, p *peer) {
	n := d.node
	n.timers.remove(p)
	delete(d.bySession, p.seal.session)
	delete(d.byID, p.id)
	delete(d.terms, p.id)
	p.in.end(now)
	if len(n.timers) == 0 {
		d.standby.inherit(now, p.out)
	}
	orphans := uint64(p.out.pending)
	for _, e := range p.out.events {
		if e.isUnclaimed() { // only its other copies count
			orphans--
			n.out.Taken--
		}
	}
	if n.out.Orphaned += orphans; orphans > 0 {
		n.notice(now, Notice{Kind: Forgotten, Addr: p.addr, Orphans: orphans})
	}
}

// dropIfSucceeded forgets a silent peer with unconfirmed messages, if another has called from its host since. It seems to have started again.
func (d *door) dropIfSucceeded(now time.Duration, p *peer) {
	succeeds := func(other *peer) bool { return other.in.opened > p.heard && hostOf(other.addr) == hostOf(p.addr) }
	if p.out.pending > 0 && slices.ContainsFunc(d.node.timers, succeeds) {
		d.part(now, p)
	}
}

func (d *door) publish(now time.Duration, to ID, m Message) (err error) {
	n := d.node
	if to != Everyone {
		p := d.byID[to]
		if p == nil {
			n.out.Taken++
			n.out.Orphaned++
			return ErrNoPeer
		}
		defer n.published(now, p)
		return p.out.publish(now, m)
	}
	if !m.Event || m.Kept {
		d.newest.remember(now, m)
	}
	shared := &broadcast{}
	for _, o := range n.outboxes() {
		err = cmp.Or(err, o.publishForAll(now, m, shared))
	}
	for _, p := range n.peers() {
		n.published(now, p)
	}
	return err
}

func (d *door) tidy(now time.Duration) {
	for len(d.inOrder) > 0 && now-d.inOrder[0].at > invitationLasts {
		d.dropInvitation()
	}
	d.newest.tidy(now)
	for _, p := range d.node.peers() {
		if now-p.heard > forgetPeerAfter {
			d.part(now, p)
		} else if p.isDown {
			d.dropIfSucceeded(now, p)
		}
	}
}

func (o *outbox) publishForAll(now time.Duration, m Message, shared *broadcast) error {
	err := o.publish(now, m)
	if err == nil && m.Event {
		o.events[len(o.events)-1].broadcast = shared
	}
	return err
}

// inherit takes another outbox's events for Everyone that nobody has confirmed.
func (o *outbox) inherit(now time.Duration, from *outbox) {
	for _, e := range from.events {
		if e.isUnclaimed() {
			_ = o.publishForAll(now, Message{e.key.name, e.data, true, e.isKept}, e.broadcast) // it counts a refusal
		}
	}
}

// remember keeps a message as its key's newest, as if it had been confirmed.
func (o *outbox) remember(now time.Duration, m Message) {
	m.Event = false
	if o.publish(now, m) != nil {
		return
	}
	k := o.keys[m.Key]
	for _, p := range [...]*parcel{k.kept, k.value} {
		if p != nil {
			o.settle(p, &o.counts.Confirmed)
		}
	}
}

// adopt takes the newest messages of another outbox's key. They have been counted there.
func (o *outbox) adopt(now time.Duration, from *key) {
	if len(o.keys) >= MaxKeys {
		return
	}
	k := o.key(now, from.name)
	for _, p := range [...]*parcel{from.kept, from.value} {
		if p != nil {
			o.install(&parcel{key: k, data: p.data, stamp: p.stamp, isKept: p.isKept, isAgain: p.isKept})
		}
	}
	k.newest = max(k.newest, from.newest)
	o.rest(k)
}

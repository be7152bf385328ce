package bridge

import (
	"net"
	"time"
)

// call is what a caller does to have a session.
type call struct {
	node *Node
	peer *peer
	// hello is nil while the session works.
	hello            *hello
	began, lastHello time.Duration
	hellos           int
	// oldProbe asks whether the listener is of version 1. It may be nil.
	oldProbe []byte
}

// NewCaller returns an end that opens a session with the listener at an address, which may be nil until SetAddress.
func NewCaller(c Config, to net.Addr, oldProbe []byte) *Node {
	n := newNode(c)
	n.call = &call{node: n, peer: n.newPeer(to, n.newOutbox()), oldProbe: oldProbe}
	return n
}

// SetAddress tells a caller where its listener is now.
func (n *Node) SetAddress(to net.Addr) { n.call.peer.addr = to }

// deadline returns when to send a hello. A listener that has started again cannot answer anything else, so
// one follows when the answers stop.
func (c *call) deadline() time.Duration {
	const firstPause, grows, longestPause = 150 * time.Millisecond, 25 * time.Millisecond, time.Second
	p := c.peer
	switch {
	case p.addr == nil:
		return never
	case c.hello != nil:
		return c.lastHello + min(firstPause+grows*time.Duration(c.hellos-1), longestPause)
	case p.place < 0:
		return 0
	case p.hasLeft:
		return p.heard + firstPause
	case p.lastAsked <= p.heard:
		return never
	}
	return max(p.heard, p.unansweredSince) + max(2*p.patience(), p.pacer.Silence*2, 2*firstPause)
}

func (c *call) next(now time.Duration) Datagram {
	const probeEvery = 8 // hellos
	n, p := c.node, c.peer
	if c.hello == nil || now-c.began > invitationLasts/2 {
		if c.hello == nil {
			c.hellos = 0
		}
		c.hello, c.began = newHello(&n.config, greeting{id: n.id, next: p.number}), now
	}
	c.hellos++
	c.lastHello = now
	if p.place < 0 && c.hellos > probeEvery && now >= downAfter {
		n.notice(now, Notice{Kind: Unanswered, Addr: p.addr, Silence: now})
	}
	if p.place < 0 && c.hellos%probeEvery == 0 && c.oldProbe != nil {
		n.answers = append(n.answers, Datagram{c.oldProbe, p.addr})
	}
	return Datagram{c.hello.datagram, p.addr}
}

func (c *call) receive(now time.Duration, datagram []byte) bool {
	n, p := c.node, c.peer
	switch {
	case c.hello == nil:
	case datagram[0]&^1 == kindOldAck && p.place < 0:
		n.notice(now, Notice{Kind: OtherVersion, Addr: p.addr, Version: 1})
	case datagram[0] == kindVersion && datagram[1] != Version:
		n.notice(now, Notice{Kind: OtherVersion, Addr: p.addr, Version: int(datagram[1])})
	case datagram[0] == kindWelcome:
		return c.accept(now, datagram)
	}
	return false
}

func (c *call) accept(now time.Duration, welcome []byte) bool {
	n, p := c.node, c.peer
	g, s, ok := c.hello.accept(welcome)
	if !ok {
		return false
	}
	p.seal, p.sealed, p.expected = s, c.began, g.next
	if p.place < 0 {
		n.timers.add(p)
	}
	p.pacer.Suppose(min(now-c.began, now-c.lastHello+time.Second))
	if g.epoch == p.epoch {
		p.hear(now)
	} else {
		p.isDown = false
		p.meet(now, c.began, g.id, g.epoch)
		n.notice(now, Notice{Kind: Opened, Addr: p.addr})
	}
	// The listener takes up the session with its first datagram.
	p.stateNumber++
	p.lastAnswer = now
	c.hello = nil
	n.reschedule(p)
	return true
}

package bridge

import (
	"math"
	"time"
)

// crowd shares out a bottleneck that several callers have in common. Only their listener sees them all.
//
// Datagrams that wait in one queue have delays that rise and fall together. So the crowd follows the
// callers' common delay, and takes for members those whose own delay moves with it. The members
// that have more to send than they can are granted the shares that make them equally fresh.
type crowd struct {
	common float64 // seconds, from any origin
	// level is the bytes a second for each unit of claim, or 0 without two hungry members.
	level                float64
	divided, drainsUntil time.Duration
	active               int // callers that have sent lately
}

// member is a caller's part in the crowd.
type member struct {
	// Its last delay, and the common one just after that.
	delay, common          float64
	least, leastSinceDrain float64
	heard                  time.Duration
	// Running means of the products of its steps and the others'.
	together, own, others float64
	steps                 int
	isMember              bool

	hungryAt time.Duration
	bytes    int
	rate     float64 // of what arrives, in bytes a second
	next     uint64  // the number that its next datagram should have
}

const (
	divideEvery = 250 * time.Millisecond
	// headroom lets the members find room that has become free.
	headroom = 1.08
)

func (m *member) correlation() float64 { return m.together / math.Sqrt(m.own*m.others+1e-18) }

// hear takes a caller's datagram.
func (c *crowd) hear(m *member, now, delay time.Duration, number uint64, size int, isHungry bool) {
	const memory, longestGap, stranger = 64, 3 * time.Second, 0.2
	if number < m.next {
		return
	}
	m.bytes += size
	m.next = number + 1
	if isHungry {
		m.hungryAt = now
	}
	if m.heard == 0 {
		m.least = delay.Seconds()
	}
	m.least, m.leastSinceDrain = min(m.least, delay.Seconds()), min(m.leastSinceDrain, delay.Seconds())
	own, others := delay.Seconds()-m.delay, c.common-m.common
	if m.heard > 0 && now-m.heard < longestGap {
		m.steps = min(m.steps+1, memory)
		weight := 1 / float64(m.steps)
		m.together += (own*others - m.together) * weight
		m.own += (own*own - m.own) * weight
		m.others += (others*others - m.others) * weight
		c.common += (own - others) * max(stranger, m.correlation()) / 2
	}
	m.delay, m.common, m.heard = delay.Seconds(), c.common, now
}

func (m *member) isHungry(now time.Duration) bool {
	const lasts = 2 * time.Second
	return m.hungryAt > 0 && now-m.hungryAt < lasts
}

// tally is the hungry members together.
type tally struct {
	count, keys         int
	rate, claims, waits float64
}

// divide works out the level, if that is due.
func (c *crowd) divide(now time.Duration, peers []*peer) {
	const fewestSteps, joins, leaves, memory, active = 4, 0.6, 0.3, 400 * time.Millisecond, 3 * time.Second
	elapsed := now - c.divided
	if elapsed < divideEvery {
		return
	}
	c.divided, c.active = now, 0
	var hungry tally
	for _, p := range peers {
		m := &p.member
		m.rate += (float64(m.bytes)/elapsed.Seconds() - m.rate) * float64(elapsed) / float64(elapsed+memory)
		m.bytes = 0
		m.isMember = m.steps >= fewestSteps && (m.correlation() > joins || m.isMember && m.correlation() > leaves)
		if now-m.heard < active {
			c.active++
		}
		if m.isMember && m.isHungry(now) {
			hungry = tally{hungry.count + 1, hungry.keys + len(p.in.byName), hungry.rate + m.rate, hungry.claims + p.in.claim, hungry.waits + m.delay - m.least}
		}
	}
	switch {
	case hungry.count < 2:
		c.level = 0
	case now > c.drainsUntil:
		c.adjust(now, elapsed, hungry, peers)
	}
}

// adjust takes the level from what arrives while there is a queue, and raises it while there is none.
// A long queue is drained by halving the grants for a moment, since a member that has never seen it empty cannot know of it.
func (c *crowd) adjust(now, elapsed time.Duration, hungry tally, peers []*peer) {
	const slight, ofAge, pause, climbsIn, follows = 0.01, 0.05, 2 * time.Second, 2 * time.Second, 0.3
	wait := hungry.waits / float64(hungry.count)
	age := hungry.claims * hungry.claims / float64(2*max(hungry.keys, 1)) / max(hungry.rate, 1)
	isBusy, isLong := wait > slight+ofAge*age, wait > 3*slight+4*ofAge*age
	measured := headroom * hungry.rate / hungry.claims
	switch {
	case c.level == 0:
		c.level = measured
	case isBusy:
		c.level += (measured - c.level) * follows
	default:
		c.level = min(max(c.level*(1+elapsed.Seconds()/climbsIn.Seconds()), measured), 2*measured+1)
	}
	if !isLong || now < c.drainsUntil+pause {
		return
	}
	// A wait that the last drain has left is a longer route.
	for _, p := range peers {
		if m := &p.member; now < c.drainsUntil+2*pause {
			m.least = max(m.least, (m.least+m.leastSinceDrain)/2)
		}
		p.member.leastSinceDrain = p.member.delay
	}
	c.drainsUntil = now + time.Duration(min(wait, 1)*1.5*float64(time.Second))
}

// inCompany is the grant of a caller that may share a bottleneck, and has no limit.
const inCompany = 1

// grant returns the bytes a second that may arrive from a caller, or inCompany, or 0 if it is known to be alone.
func (c *crowd) grant(now time.Duration, p *peer) uint64 {
	const enoughToTell = 24
	m := &p.member
	switch {
	case c.active < 2 || !m.isMember && m.steps >= enoughToTell:
		return 0
	case !m.isMember || c.level == 0:
		return inCompany
	case now < c.drainsUntil:
		return inCompany + uint64(c.level*p.in.claim/2)
	}
	return inCompany + uint64(c.level*p.in.claim)
}

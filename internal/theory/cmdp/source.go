package cmdp

import "github.com/aoilab/aoilab/internal/model"

// Source is the dynamics of one source. Equal sources are solved once.
type Source struct {
	Success float64     // probability that a transmission is delivered (p)
	Arrival float64     // probability of a new packet in a slot (μ); 0 if it samples at will
	Query   model.Query // AlwaysQueried if it has no flag
}

// AlwaysQueried is the flag that never goes off.
var AlwaysQueried = model.Query{StayOn: 1}

func (s Source) flagged() bool { return s.Query.StayOn < 1 }

// Empty is the Buffer of a source that holds no packet worth sending.
const Empty = -1

// State is what a scheduler knows of one source at the start of a slot.
type State struct {
	Queried bool // the query flag (r)
	Buffer  int  // age of the packet at the transmitter (θ), or Empty
	Age     int  // age at the monitor (δ)
}

// Ages are the ages that the monitor can read.
type Ages struct{ Initial, Cap int }

// State returns the state with these ages, capped. A packet is worth sending
// only if its delivery would lower the next slot's age; all the buffers that
// hold no such packet have the same future, and are one state.
func (a Ages) State(queried bool, buffer, age int) State {
	age = min(age, a.Cap)
	if buffer >= min(age, a.Cap-1) {
		buffer = Empty
	}
	return State{queried, buffer, age}
}

// youngest is the least age of a buffered packet at the start of a slot.
func (s Source) youngest() int {
	if s.Arrival > 0 {
		return 0
	}
	return 1
}

// buffers counts the buffer states that go with an age.
func (a Ages) buffers(s Source, age int) int { return 1 + max(0, min(age, a.Cap-1)-s.youngest()) }

// chain numbers one source's pairs of ages, and holds the moves between them.
// Older ages come first, so that time moves towards lower numbers and only
// deliveries, and the cap, lead the other way.
type chain struct {
	Source
	ages  Ages
	first []int // by age: the number of its first pair
	pairs []pair
}

// pair is a buffer and an age, with the numbers of the pairs that can follow.
type pair struct {
	buffer, age int32
	idle        int32
	hit, miss   [2]int32 // by kind, after a delivery and an erasure; hit is -1 if that send is impossible
	arrived     int32    // after an arrival; never a higher number
}

// The kinds of transmission.
const (
	fresh = iota
	cached
)

func newChain(s Source, ages Ages) *chain {
	c := &chain{Source: s, ages: ages, first: make([]int, ages.Cap+1)}
	count := 0
	for age := ages.Cap; age >= ages.Initial; age-- {
		c.first[age] = count
		count += ages.buffers(s, age)
	}
	c.pairs = make([]pair, count)
	for age := ages.Initial; age <= ages.Cap; age++ {
		c.link(Empty, age)
		for buffer := s.youngest(); buffer < min(age, ages.Cap-1); buffer++ {
			c.link(buffer, age)
		}
	}
	return c
}

// number orders the pairs of one age: a new arrival, Empty, then older buffers first.
func (c *chain) number(buffer, age int) int32 {
	s := c.ages.State(true, buffer, age)
	first, count := c.first[s.Age], c.ages.buffers(c.Source, s.Age)
	switch {
	case s.Buffer > 0:
		return int32(first + count - s.Buffer)
	case s.Buffer == Empty && c.Arrival > 0 && count > 1:
		return int32(first + 1)
	}
	return int32(first)
}

func (c *chain) link(buffer, age int) {
	self := c.number(buffer, age)
	p := pair{buffer: int32(buffer), age: int32(age), idle: c.number(Empty, age+1), hit: [2]int32{-1, -1}, arrived: self}
	if buffer != Empty {
		p.idle = c.number(buffer+1, age+1)
		p.hit[cached], p.miss[cached] = c.number(Empty, buffer+1), p.idle
	}
	if c.Arrival > 0 {
		p.arrived = c.number(0, age)
	} else {
		p.hit[fresh], p.miss[fresh] = c.number(Empty, 1), c.number(1, age+1)
	}
	c.pairs[self] = p
}

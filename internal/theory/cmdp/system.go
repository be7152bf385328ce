// Package cmdp solves the constrained Markov decision process of sources that
// share a slotted channel: in each slot at most one of them sends, a fresh
// sample or its buffered packet.
//
// The limits are priced. For given prices, policy iteration finds the best
// deterministic policy and proves a lower bound (price.go). A small linear
// program mixes the policies found so far and proposes new prices (master.go),
// until mixture and bound meet (solve.go).
//
// The transition matrix is never built. A slot is a move of the ages, which
// depends on the action, and then arrivals and query flags, which do not and
// are applied one source at a time. One ordered sweep follows the ages as they
// grow, which leaves a small linear system for the moves that go back.
package cmdp

// Limits on the size of a System.
const (
	MaxStates  = 1_000_000
	MaxSources = 8
)

// System is the product of some sources' chains. A cell is one pair of ages
// for each source, and a state is a cell with a value for each query flag.
type System struct {
	Ages
	chains  []*chain
	strides []int32 // by source: states from one of its pairs to the next
	bits    []int   // by source: its bit among the flags; 0 if it is always queried
	flags   int     // states in a cell
	pairs   []int32 // by cell and source: the number of its pair
	idle    []int32 // by cell: the first state of the cell after an idle slot
	start   int     // the cell of slot 0

	steady   []float64 // the flags' stationary distribution
	flips    []flip
	arrivals []arrival
}

// flip is one flag's step between two states of a cell that differ only in it.
type flip struct {
	off, on         int
	turnOn, turnOff float64
}

// arrival is one source's arrival, with the first state of the cell that it leads to, by cell.
type arrival struct {
	probability float64
	to          []int32
}

// States counts the states of the sources' System without building it. The
// count may be +Inf.
func States(ages Ages, sources ...Source) float64 {
	states := 1.0
	for _, s := range sources[:min(len(sources), 1024)] { // every source at least doubles it
		own := 0
		for age := ages.Initial; age <= ages.Cap; age++ {
			own += ages.buffers(s, age)
		}
		if s.flagged() {
			own *= 2
		}
		states *= float64(own)
	}
	return states
}

// Fits reports whether the sources' System is within the limits on size.
func Fits(ages Ages, sources ...Source) bool {
	return len(sources) <= MaxSources && States(ages, sources...) <= MaxStates
}

// NewSystem returns the System of sources that fit.
func NewSystem(ages Ages, sources ...Source) *System {
	s := &System{Ages: ages, flags: 1, steady: []float64{1}, bits: make([]int, len(sources)), strides: make([]int32, len(sources))}
	for k, source := range sources {
		s.chains = append(s.chains, newChain(source, ages))
		if source.flagged() {
			s.bits[k] = s.flags
			s.flags *= 2
			for f, p := range s.steady {
				s.steady[f] = p * (1 - source.Query.Share())
				s.steady = append(s.steady, p*source.Query.Share())
			}
		}
	}
	states := s.flags
	for k := len(sources) - 1; k >= 0; k-- {
		s.strides[k] = int32(states)
		s.start += int(s.chains[k].number(Empty, ages.Initial)) * states / s.flags
		states *= len(s.chains[k].pairs)
	}
	s.idle = make([]int32, states/s.flags)
	s.pairs = make([]int32, len(s.idle)*len(sources))
	for k := range sources {
		s.add(k)
	}
	return s
}

// add enters source k in the tables.
func (s *System) add(k int) {
	c, stride := s.chains[k], s.strides[k]
	for f := range s.flags {
		if f&s.bits[k] != 0 {
			s.flips = append(s.flips, flip{f - s.bits[k], f, 1 - c.Query.StayOff, 1 - c.Query.StayOn})
		}
	}
	var arrived []int32
	for cell := range s.idle {
		first := int32(cell * s.flags)
		number := first / stride % int32(len(c.pairs))
		s.pairs[cell*len(s.chains)+k] = number
		s.idle[cell] += c.pairs[number].idle * stride
		if c.Arrival > 0 {
			arrived = append(arrived, first+(c.pairs[number].arrived-number)*stride)
		}
	}
	if c.Arrival > 0 {
		s.arrivals = append(s.arrivals, arrival{c.Arrival, arrived})
	}
}

// Len is the number of states.
func (s *System) Len() int { return len(s.idle) * s.flags }

// Sources is the number of sources.
func (s *System) Sources() int { return len(s.chains) }

func (s *System) pair(cell, k int) *pair { return &s.chains[k].pairs[s.pairs[cell*len(s.chains)+k]] }

func (s *System) queried(flags, k int) bool { return flags&s.bits[k] == s.bits[k] }

// Of returns source k's part of a state.
func (s *System) Of(state, k int) State {
	p := s.pair(state/s.flags, k)
	return State{s.queried(state, k), int(p.buffer), int(p.age)}
}

// Term is what source k's part adds to the number of a state.
func (s *System) Term(k int, part State) int {
	term := int(s.chains[k].number(part.Buffer, part.Age) * s.strides[k])
	if part.Queried {
		term += s.bits[k]
	}
	return term
}

// outcomes returns the first states of the cells that an action leads to, on
// delivery and otherwise, with the chance of delivery. hit is negative if the
// action is impossible there.
func (s *System) outcomes(cell int, a Action) (hit, miss int32, success float64) {
	idle := s.idle[cell]
	if a == Idle {
		return idle, idle, 0
	}
	k := a.Source()
	p := s.pair(cell, k)
	if p.hit[a.kind()] < 0 {
		return -1, -1, 0
	}
	return idle + (p.hit[a.kind()]-p.idle)*s.strides[k], idle + (p.miss[a.kind()]-p.idle)*s.strides[k], s.chains[k].Success
}

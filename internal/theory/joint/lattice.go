// Package joint finds the best scheduler and sampler together, for a few sources
// of any kind on one channel. It is value iteration on the sources' ages, which
// it holds on a lattice. Times are in model units.
//
// A decision comes with each feedback: wait some steps, and then let one source
// send. Waits and erasures only raise the ages, so one pass from the oldest state
// to the youngest solves all of them, up to the next delivery. The iteration
// therefore runs from delivery to delivery, and needs few sweeps.
package joint

import (
	"cmp"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/penalty"
)

// Model is the decision process.
type Model struct {
	Sources []Source
	// Channel is shared by the sources that have none of their own.
	Channel
	// Timeout is the length of an erased turn, or 0 if that ends with a NACK.
	Timeout          float64
	Step             float64
	MaxWait, MaxRate float64 // +Inf for none
}

// Channel is a sequence of round trips.
type Channel struct {
	// Trips holds the law of the next round trip, for each of its states.
	Trips [][]Trip
	// Delays holds, in ascending order, the delay that reveals each state. It is
	// nil if there is only one state.
	Delays []float64
}

// Source is one source of the model.
type Source struct {
	Weight, Erasure float64
	Penalty         penalty.Penalty
	// Oldest is where its lattice ends. A greater age counts as this one, which
	// can only lower the optimum.
	Oldest float64
	// Own is a channel that only its own updates move on, or nil.
	Own *Channel
}

// Trip is one outcome of sending.
type Trip struct {
	Chance, Delay, Length float64 // Length includes the feedback's delay
	State                 int     // of the channel afterwards
}

// AllChannels returns the shared channel, and then those of the sources.
func (m *Model) AllChannels() []*Channel {
	all := []*Channel{&m.Channel}
	for _, s := range m.Sources {
		if s.Own != nil {
			all = append(all, s.Own)
		}
	}
	return all
}

// channelStates returns the number of states of all channels together. Those of each are
// the digits of such a state, in the order of AllChannels and with the first lowest.
func (m *Model) channelStates() int {
	states := 1
	for _, c := range m.AllChannels() {
		states *= len(c.Trips)
	}
	return states
}

// tripsFrom returns the law of a round trip on the k-th channel, from and to states of all channels.
func (m *Model) tripsFrom(state, k int) []Trip {
	all, stride := m.AllChannels(), 1
	for _, c := range all[:k] {
		stride *= len(c.Trips)
	}
	digit := state / stride % len(all[k].Trips)
	trips := slices.Clone(all[k].Trips[digit])
	for i := range trips {
		trips[i].State = state + (trips[i].State-digit)*stride
	}
	return trips
}

// move is a trip on the lattice. One that ends between two points is split
// between them, so that its mean stays.
type move struct {
	chance       float64
	steps, state int
}

func (m *Model) moves(trips []Trip) (moves []move) {
	add := func(chance, steps float64, state int) {
		for i := range moves {
			if moves[i].steps == int(steps) && moves[i].state == state {
				moves[i].chance += chance
				return
			}
		}
		if chance > 1e-13 {
			moves = append(moves, move{chance, int(steps), state})
		}
	}
	longest := 0.0
	for i := range m.Sources {
		longest = max(longest, float64(m.size(i)))
	}
	for _, t := range trips {
		steps, part := math.Modf(min(t.Length/m.Step+1e-10, longest))
		if part < 1e-9 {
			part = 0
		}
		add(t.Chance*(1-part), steps, t.State)
		add(t.Chance*part, steps+1, t.State)
	}
	return moves
}

func (m *Model) size(source int) int {
	return int(min(math.Ceil(m.Sources[source].Oldest/m.Step-1e-9), 1e9)) + 1
}

// Size returns the number of states, and about the operations of one sweep.
func (m *Model) Size() (states, work float64) {
	states, moves := 1.0, 0.0
	for _, c := range m.AllChannels() {
		states *= float64(len(c.Trips))
	}
	for i, s := range m.Sources {
		states *= float64(m.size(i))
		if s.Erasure > 0 {
			moves = max(moves, float64(len(m.moves(cmp.Or(s.Own, &m.Channel).Trips[0]))))
		}
	}
	return states, states * float64(len(m.Sources)) * (moves + 3)
}

// outcome is what a delivered or an erased turn does, from one state of the channel.
type outcome struct {
	moves  []move
	length float64     // its mean
	area   [][]float64 // by source and age: the weighted penalty during it, if nothing arrives
}

// lattice numbers the states. A cell is a choice of an age for each source, and
// a state is a cell times the channel's states, plus one of those.
type lattice struct {
	*Model
	sizes, strides    []int
	cells, channels   int
	channelOf         []int         // by source: its place in AllChannels
	delivered, erased [][]outcome   // by that place, and the channels' state
	saved             [][][]float64 // by that state, source and age: the area that a delivery saves within its turn
	erases            bool
	// By cell: the one after a step of waiting, and the area of that step.
	later     []int32
	idle      []float64
	mostSteps int     // of a wait
	visits    float64 // to a state, by any pass so far
}

func newLattice(m *Model) *lattice {
	l := &lattice{Model: m, cells: 1, channels: m.channelStates(), mostSteps: int(min(m.MaxWait/m.Step+1e-9, longestWait))}
	for i, s := range m.Sources {
		l.sizes, l.strides = append(l.sizes, m.size(i)), append(l.strides, l.cells)
		l.cells *= m.size(i)
		l.erases = l.erases || s.Erasure > 0
		l.channelOf = append(l.channelOf, max(0, slices.Index(m.AllChannels(), s.Own)))
	}
	l.saved = make([][][]float64, l.channels)
	for k := range m.AllChannels() {
		l.addChannel(k)
	}
	step := l.outcome([]Trip{{Chance: 1, Length: m.Step}})
	l.later, l.idle = make([]int32, l.cells), make([]float64, l.cells)
	for cell, ages := range l.descending {
		l.later[cell], l.idle[cell] = int32(l.after(ages, 1)), total(step.area, ages)
	}
	return l
}

// addChannel tabulates the turns on the k-th channel.
func (l *lattice) addChannel(k int) {
	var delivered, erased []outcome
	for state := range l.channels {
		trips := l.tripsFrom(state, k)
		delivered = append(delivered, l.outcome(trips))
		saved := l.tabulate(trips, func(area func(float64) float64, age float64, t Trip) float64 {
			return area(age+t.Length) - area(age+t.Delay) - area(t.Length) + area(t.Delay)
		})
		if k == 0 {
			l.saved[state] = saved
		} else {
			source := slices.Index(l.channelOf, k)
			l.saved[state][source] = saved[source]
		}
		if l.Timeout > 0 {
			trips = []Trip{{Chance: 1, Length: l.Timeout, State: state}}
		}
		erased = append(erased, l.outcome(trips))
	}
	l.delivered, l.erased = append(l.delivered, delivered), append(l.erased, erased)
}

func (l *lattice) outcome(trips []Trip) outcome {
	o := outcome{moves: l.moves(trips)}
	o.area = l.tabulate(trips, func(area func(float64) float64, age float64, t Trip) float64 { return area(age+t.Length) - area(age) })
	for _, t := range trips {
		o.length += t.Chance * t.Length
	}
	return o
}

// tabulate returns the weighted mean of f over the trips, by source and age. f is
// given the integral of the source's penalty, which is level past the lattice's end.
func (l *lattice) tabulate(trips []Trip, f func(area func(float64) float64, age float64, t Trip) float64) [][]float64 {
	table := make([][]float64, len(l.Sources))
	for i, s := range l.Sources {
		end := float64(l.sizes[i]-1) * l.Step
		area := func(age float64) float64 {
			return s.Penalty.Integral(min(age, end)) + max(age-end, 0)*s.Penalty.At(end)
		}
		table[i] = make([]float64, l.sizes[i])
		for age := range table[i] {
			for _, t := range trips {
				table[i][age] += s.Weight * t.Chance * f(area, float64(age)*l.Step, t)
			}
		}
	}
	return table
}

func total(table [][]float64, ages []int) (sum float64) {
	for i, age := range ages {
		sum += table[i][age]
	}
	return sum
}

// after returns the cell that the ages reach in some steps.
func (l *lattice) after(ages []int, steps int) (cell int) {
	for i, age := range ages {
		cell += min(age+steps, l.sizes[i]-1) * l.strides[i]
	}
	return cell
}

// refreshed is after for a turn that delivers a source.
func (l *lattice) refreshed(ages []int, steps, source int) int {
	last := l.sizes[source] - 1
	return l.after(ages, steps) + (min(steps, last)-min(ages[source]+steps, last))*l.strides[source]
}

// descending yields every cell with its ages, the oldest first.
func (l *lattice) descending(yield func(cell int, ages []int) bool) {
	ages := l.agesOf(l.cells-1, nil)
	for cell := l.cells - 1; cell >= 0 && yield(cell, ages); cell-- {
		for i := range ages {
			if ages[i]--; ages[i] >= 0 {
				break
			}
			ages[i] = l.sizes[i] - 1
		}
	}
}

func (l *lattice) agesOf(cell int, into []int) []int {
	into = into[:0]
	for _, size := range l.sizes {
		into, cell = append(into, cell%size), cell/size
	}
	return into
}

// oldestRate is the penalty per unit once every source is at the lattice's end.
func (l *lattice) oldestRate() float64 { return l.idle[l.cells-1] / l.Step }

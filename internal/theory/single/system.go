// Package single solves and evaluates the samplers of one source that keeps one
// update in flight. It follows Sun, Uysal-Biyikoglu, Yates, Koksal and Shroff,
// "Update or Wait: How to Keep Your Data Fresh", and Sun and Cyr, "Sampling for
// Data Freshness Optimization: Non-linear Age Functions", and adds erasures and
// delayed feedback.
//
// Time is cut into rounds, from one delivery to the next. When the ACK is back
// the age is A = Y + X; the source waits z; and the next delivery takes T, over
// as many tries as the erasures demand. The mean penalty is
//
//	E[G(A + z + T) - G(Y)] / E[X + z + T]
package single

import (
	"context"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/penalty"
)

// Config describes the source and its channel.
type Config struct {
	Delay, Feedback delay.Process
	Erasure         float64
	// Timeout is how long an erased try takes, or 0 if it ends with a NACK.
	Timeout float64
	Penalty penalty.Penalty
	Clock   penalty.Clock
	// MaxRate and MaxWait are +Inf where there is no limit.
	MaxRate, MaxWait float64
}

// MeanTry is the mean time from sending an update to hearing of its fate.
func (c Config) MeanTry() float64 {
	trip := c.Delay.Mean() + c.Feedback.Mean()
	if c.Timeout > 0 {
		return trip + c.Erasure*(c.Timeout-trip)
	}
	return trip
}

// System is a Config prepared for evaluating rules. It is not safe for concurrent use.
type System struct {
	Config
	// Method says how the expectations are taken.
	Method string
	// Approximation is empty if Evaluate is exact to within quadrature, and
	// otherwise names what the system takes to be independent.
	Approximation string
	// Restriction is empty if Optimal is the best of all policies, and otherwise
	// names the rules among which it is.
	Restriction string

	ctx     context.Context
	grid    delay.Grid // for the delays that lie ahead
	states  []state
	finite  bool      // the ages take finitely many values
	chained bool      // the tries after an erasure follow the delay's chain
	smooth  bool      // the states sample a continuum
	cycle   []float64 // a long sequence, evaluated delay by delay
	meanTry float64
	scores  map[scoreKey]*score
}

// state is what the source knows about the next delay when an ACK comes. An
// i.i.d. delay has one state.
type state struct {
	delay, prob float64
	delays      delay.Atoms // of the acknowledged update
	ages        delay.Atoms // now
	least       float64     // the least possible age now
	next        delay.Atoms
}

// maxCycleStates is how many different delays a sequence may have for each to
// get a wait of its own. With more, such a rule would only memorize the sequence.
const maxCycleStates = 32

// New prepares a system. It refuses one whose mean penalty is
// infinite. Once ctx is done, the system's methods return at once with nonsense.
func New(ctx context.Context, c Config) (*System, error) {
	if err := c.CheckTails(); err != nil {
		return nil, err
	}
	if c.Clock.Slotted {
		c.MaxWait = math.Floor(c.MaxWait)
	}
	s := &System{Config: c, ctx: ctx, meanTry: c.MeanTry(), scores: map[scoreKey]*score{}}
	growth := penalty.GrowthOf(c.Penalty)
	s.grid = delay.Grid{Order: growth.Degree + 1, Rate: growth.Rate}
	if c.Delay.Tail().Allows(2, 0) {
		s.grid.Order = max(s.grid.Order, 2) // for the mean age
	}
	if growth.Rough {
		s.grid.Fineness = 24
	}
	s.findStates()
	s.addFeedback()
	s.describe()
	return s, s.Check(Rule{})
}

func (s *System) findStates() {
	first, bins := s.grid, 2000
	first.Fineness = 8
	if closedForm(s.Penalty) {
		first.Fineness, bins = 32, 10_000
	}
	chain, dependent := s.chain(first)
	if !dependent {
		delays := s.prune(compress(s.Delay.Nodes(first), bins))
		s.states = []state{{prob: 1, delays: delays, least: s.Delay.Quantile(0), next: s.Delay.Nodes(s.grid)}}
		return
	}
	_, finite := delay.Finite(s.Delay)
	s.smooth = !finite && !s.Clock.Slotted
	last := math.Inf(1)
	if !finite {
		last = s.prune(s.Delay.Nodes(first)).Quantile(1)
	}
	for _, st := range chain.States {
		if st.Delay > last {
			break
		}
		s.states = append(s.states, state{delay: st.Delay, prob: st.Prob, delays: point(st.Delay), least: st.Delay, next: st.Next})
	}
}

// chain returns the law of successive delays, if the last one is to set the wait.
func (s *System) chain(first delay.Grid) (delay.Chain, bool) {
	if s.Delay.Independent() {
		return delay.Chain{}, false
	}
	if cycle, ok := delay.Cycle(s.Delay); ok {
		law, _ := delay.Finite(s.Delay)
		if len(law.Values) > maxCycleStates {
			s.cycle, s.Restriction = cycle, "rules with one water level"
			return delay.Chain{}, false
		}
		s.Restriction = "rules that see only the last delay"
		return chainOfCycle(cycle, law), true
	}
	next := s.grid
	first.Fineness, next.Fineness = first.Fineness/4, next.Fineness/6
	chain, ok := delay.ChainOf(s.Delay, first, next)
	switch {
	case !ok:
		s.Approximation = "successive delays"
	case !chain.Markov:
		s.Restriction = "rules that see only the last delay"
	}
	return chain, ok
}

// chainOfCycle counts the pairs of successive delays in a sequence.
func chainOfCycle(cycle []float64, law delay.Atoms) delay.Chain {
	var pairs [maxCycleStates][maxCycleStates]float64
	index := func(y float64) int { return nearest(law.Values, y) }
	last := index(cycle[len(cycle)-1])
	for _, y := range cycle {
		i := index(y)
		pairs[last][i] += 1 / (law.Probs[last] * float64(len(cycle)))
		last = i
	}
	var chain delay.Chain
	for i, y := range law.Values {
		chain.States = append(chain.States, delay.State{Delay: y, Prob: law.Probs[i], Next: delay.NewAtoms(law.Values, pairs[i][:])})
	}
	return chain
}

func (s *System) addFeedback() {
	feedback, bins := s.Feedback.Nodes(s.grid), 2000
	if len(s.states) > 1 {
		bins = max(2000/len(s.states), 16)
	}
	for i := range s.states {
		st := &s.states[i]
		st.ages, st.least = s.onClock(convolve(st.delays, feedback, bins)), st.least+s.Feedback.Quantile(0)
	}
}

func (s *System) describe() {
	law, finite := delay.Finite(s.Delay)
	feedback, finiteFeedback := delay.Finite(s.Feedback)
	s.finite = finite && finiteFeedback
	switch {
	case !s.Feedback.Independent():
		s.Approximation = "successive feedback delays"
	case s.Erasure > 0 && !s.Delay.Independent() && s.followsChain():
		s.chained = true
	case s.Erasure > 0 && !s.Delay.Independent():
		s.Approximation = "the delays of the tries after an erasure"
	case s.cycle != nil && s.Feedback.Variance() > 0:
		s.Approximation = "successive delays"
	}
	if s.Approximation != "" {
		s.cycle, s.Restriction = nil, ""
	}
	_, isCycle := delay.Cycle(s.Delay)
	switch size := int64(len(law.Values)) * int64(len(feedback.Values)); {
	case s.cycle != nil || isCycle && finiteFeedback:
		s.Method = "exact sum over one cycle of the delays"
	case s.Erasure > 0 && !closedForm(s.Penalty):
		s.Method = "renewal formula, by numerical convolution of the tries"
	case s.finite && (size <= 8*nextBins || closedForm(s.Penalty) && size <= 4000):
		s.Method = "renewal formula, exact sum"
	default:
		s.Method = "renewal formula, by quadrature"
	}
}

// tries is the mean number of updates sent in a round.
func (s *System) tries() float64 { return 1 / (1 - s.Erasure) }

// nearest returns the index of the value nearest to y in a sorted list.
func nearest(values []float64, y float64) int {
	i, _ := slices.BinarySearch(values, y)
	if i == len(values) || i > 0 && y-values[i-1] < values[i]-y {
		return i - 1
	}
	return i
}

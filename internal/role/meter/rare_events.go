package meter

import (
	"cmp"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
)

const (
	// missed is the expected number of the longest hold-ups that one run in
	// twenty does not meet at all: exp(-3) is 5%.
	missed = 3
	// tolerableBias is what missing them may take off a mean, in standard errors of the rest.
	tolerableBias = 1.65
	// longestRun is the most updates that are worth advising.
	longestRun = 1e11

	stepsPerHalving = 4
	tailSteps       = 50 * stepsPerHalving // down to a probability of 1e-15
)

// holdUp is something random that now and then keeps fresh updates from arriving.
type holdUp struct {
	cause string
	// draws is how many independent ones the window holds.
	draws float64
	// length is the one that is exceeded with probability p, in units.
	length func(p float64) float64
}

// needForRareEvents covers heavy tails, long runs of losses and steep
// penalties: all cases in which a few events carry much of a mean. A run that
// misses them has a mean that is too low and an interval that is too narrow.
func (m *Meter) needForRareEvents(r *summary.Result) (worst need) {
	typical := r.AgePercentiles.Get("p50").Simulated
	if typical == nil || m.counted.sent == 0 {
		return need{}
	}
	total := m.history.last()
	for _, source := range m.tellingSources() {
		holdUps := m.holdUps(source, r)
		check := func(g penalty.Penalty, mean float64) {
			if n := timesToMeet(holdUps, g, *typical, exact*math.Abs(mean)*m.span(), m.counted.sent); n.times > worst.times {
				worst = n
			}
		}
		// An age that has no mean has a note of its own, and no interval to save.
		if age := r.Metrics.Get(summary.Age); age.Theory != nil || m.AgeCap > 0 || m.Channel.Delay.Tail().Allows(2, 0) {
			check(m.age, total.Age/total.Time)
		}
		if s := &m.sources[source]; r.Objective == summary.Penalty && !r.PenaltyIsAge() && s.Time > 0 {
			check(s.g, s.penalty/s.Time)
		}
	}
	return worst
}

// tellingSources returns one source of each group, or of the few that lose the most.
func (m *Meter) tellingSources() (sources []int) {
	const most = 8
	for i, s := range m.Sources {
		if i == 0 || s.Group != m.Sources[i-1].Group {
			sources = append(sources, i)
		}
	}
	slices.SortStableFunc(sources, func(a, b int) int { return cmp.Compare(m.Sources[b].Erasure, m.Sources[a].Erasure) })
	return sources[:min(len(sources), most)]
}

func isCycle(y delay.Process) bool {
	_, cyclic := delay.Cycle(y)
	return cyclic
}

// holdUps lists what can hold up a source's updates.
func (m *Meter) holdUps(source int, r *summary.Result) (all []holdUp) {
	sent, own := m.counted.sent, m.sources[source].sent
	turns := m.Kind.Style == policy.Turns
	addDelay := func(cause string, y delay.Process) {
		if cycle, cyclic := delay.Cycle(y); y.Variance() == 0 || cyclic && float64(len(cycle)) <= sent { // it has been through all of them
			return
		}
		longest := math.Inf(1)
		if turns && m.Feedback.TimeoutGiven && !m.Channel.Queue.Serial() {
			longest = m.Feedback.Timeout
		}
		all = append(all, holdUp{cause, sent / math.Sqrt(delayMemory(y.Correlation())), func(p float64) float64 { return min(y.Quantile(1-p), longest) }})
	}
	if turns || m.Channel.Queue.Serial() {
		addDelay("rare long delays carry much of the mean", m.Channel.Delay)
	}
	if turns && !m.Feedback.TimeoutGiven {
		addDelay("rare long delays of the feedback carry much of the mean", m.Feedback.Delay)
	}
	if own == 0 {
		return all
	}
	// Many sources have no intervals of their own, and those of a group count together.
	gap, alike := m.span()/own, 1.0
	if len(m.sources) > fewSources {
		alike = 0
		for i := source; i < len(m.Sources) && m.Sources[i].Group == m.Sources[source].Group; i++ {
			alike++
		}
	}
	const losses = "rare long runs of losses carry much of the mean"
	if lost := 1 - (1-m.Sources[source].Erasure)*(1-m.Feedback.Loss()); lost > 0 && lost < 1 {
		all = append(all, holdUp{losses, alike * own * (1 - lost), func(p float64) float64 { return gap * math.Floor(math.Log(p)/math.Log(lost)) }})
	}
	if b := m.Channel.BurstLoss; b.Enter > 0 && b.Leave > 0 && b.Erasure > 0 {
		all = append(all, holdUp{"rare bursts of loss carry much of the mean", sent * b.Leave / (b.Enter + b.Leave), func(p float64) float64 {
			if p >= b.Enter {
				return 0
			}
			return m.span() / sent * (1 + math.Floor(math.Log(p/b.Enter)/math.Log((1-b.Leave)*b.Erasure)))
		}})
	}
	if m.sendsAtRandom() || r.Scheduler == "random" && len(m.sources) > 1 {
		all = append(all, holdUp{"rare long gaps between updates carry much of the mean", alike * own, func(p float64) float64 { return -gap * math.Log(p) }})
	}
	return all
}

// tailAt is the probability of exceeding the step-th length. Steps get ever rarer.
func tailAt(step float64) float64 { return math.Exp2(-step / stepsPerHalving) }

// timesToMeet returns the factor by which the window must grow before the
// hold-ups that a run may miss no longer matter. A hold-up of length y, from a
// typical age, adds the area under g that lies above g at that age. A bias
// below negligible, summed over the window, does not count.
func timesToMeet(holdUps []holdUp, g penalty.Penalty, typical, negligible, sent float64) need {
	areas := make([][tailSteps]float64, len(holdUps))
	for i, h := range holdUps {
		for step := range tailSteps {
			y := h.length(tailAt(float64(step) + 0.5))
			areas[i][step] = g.Integral(typical+y) - g.Integral(typical) - y*g.At(typical)
		}
	}
	var first need
	for times := 1.0; times == 1 || times*sent <= longestRun; times *= math.Sqrt2 {
		var bias, variance, largest float64
		cause := ""
		for i, h := range holdUps {
			b, v := missing(&areas[i], h.draws*times)
			if bias, variance = bias+b, variance+v; !(b <= largest) {
				largest, cause = b, h.cause
			}
		}
		if bias <= max(tolerableBias*math.Sqrt(variance), negligible*times) {
			first.times = times
			return first
		}
		if times == 1 {
			first.cause = cause
		}
	}
	first.times = math.Inf(1)
	return first
}

// missing returns what n draws lose of their sum if they miss the rarest, and the variance of the sum of the rest.
func missing(areas *[tailSteps]float64, n float64) (bias, variance float64) {
	rare := min(missed/n, 0.5)
	var seen, sum, squares, unseen float64
	for step, area := range areas {
		from, to := tailAt(float64(step)), tailAt(float64(step+1))
		if met := from - max(to, rare); met > 0 {
			seen, sum, squares = seen+met, sum+met*area, squares+met*area*area
		}
		if not := min(from, rare) - to; not > 0 {
			unseen += not * area
		}
	}
	mean := sum / seen
	return n * (unseen - rare*mean), n * max(0, squares/seen-mean*mean)
}

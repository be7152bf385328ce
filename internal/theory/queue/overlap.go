package queue

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
)

// overlapGrid resolves a continuous delay finely enough for five digits, although
// the age depends on its whole distribution function.
var overlapGrid = delay.Grid{Fineness: 32}

// overlap is what the theory of a parallel link gives for one penalty.
type overlap struct {
	penalty float64 // the time average
	// fresh is the share of the updates that lower the age when they arrive, and
	// freshDelay their mean delay.
	fresh, freshDelay float64
	method            string
}

// overlapping evaluates g on a parallel link, where each update takes its own
// delay and may overtake others.
func (s System) overlapping(g penalty.Penalty, rate float64) (overlap, bool) {
	cycle, cyclic := delay.Cycle(s.Link.Delay)
	switch {
	case s.Link.Queue != link.Parallel || s.Link.Erasure >= 1:
	case s.Poisson:
		if s.Link.Delay.Independent() && !s.Clock.Slotted {
			return s.poissonOverlap(g, rate), true
		}
	case cyclic && s.Link.Erasure == 0 && s.Link.BurstLoss.Enter == 0:
		return s.cyclicOverlap(g, s.period(rate), cycle)
	case s.Link.LossPattern == nil && !s.Link.KeepOrder:
		if w, ok := weatherOf(s.Link); ok {
			return w.periodic(g, s.period(rate), s.Clock.Slotted)
		}
	}
	return overlap{}, false
}

// period undoes the rounding in the rate of a whole number of slots.
func (s System) period(rate float64) float64 {
	if s.Clock.Slotted {
		return math.Round(1 / rate)
	}
	return 1 / rate
}

// parallel gives the averages on a parallel link. A peak is the delay of one
// fresh update plus the time until the next.
func (s System) parallel(rate float64) (Result, bool) {
	o, ok := s.overlapping(penalty.Age(s.Clock), rate)
	r := Result{Age: o.penalty, PeakAge: o.freshDelay + 1/(rate*o.fresh), Throughput: rate * (1 - s.Link.Loss()), Method: o.method}
	if s.Clock.Slotted { // several updates may land in one slot
		r.PeakAge = math.NaN()
	}
	return r, ok
}

// poissonOverlap is M/G/∞. The age is above x if none of the Poisson number of
// updates of the last x units has arrived, so P(age > x) = exp(-rate E[(x-Y)+]),
// which is also the chance that an update with the delay x is fresh. Between two
// nodes of Y that exponent is linear, so a linear penalty integrates exactly.
func (s System) poissonOverlap(g penalty.Penalty, rate float64) overlap {
	const stepFall, mostSteps = 1e-3, 2_000_000 // of the exponent, under another penalty
	slope, offset, linear := penalty.Linear(g)
	law, arriving := s.Link.Delay.Nodes(overlapGrid), 1-s.Link.Erasure
	o := overlap{method: "M/" + s.service() + "/∞, by quadrature"}
	above, hazard, age, steps := 1.0, 0.0, law.Values[0], 0
	for i, x := range law.Values {
		end := math.Inf(1)
		if i+1 < len(law.Values) {
			end = law.Values[i+1]
		}
		o.fresh, o.freshDelay = o.fresh+arriving*law.Probs[i]*above, o.freshDelay+arriving*law.Probs[i]*above*x
		hazard += rate * arriving * law.Probs[i]
		if linear {
			fall := -above * math.Expm1(-hazard*(end-x))
			age, above = age+fall/hazard, above-fall
			continue
		}
		for ; x < end && steps < mostSteps && !negligible(above, g.At(x), o.penalty); steps++ {
			next := min(x+stepFall/hazard, end)
			fall := -above * math.Expm1(-hazard*(next-x))
			o.penalty += fall * (g.Integral(next) - g.Integral(x)) / (next - x)
			x, above = next, above-fall
		}
	}
	if o.freshDelay /= o.fresh; linear {
		o.penalty = slope*age + offset
	} else if steps == mostSteps {
		o.penalty = math.NaN()
	}
	return o
}

// negligible reports whether the ages that are still to come, which have that
// probability and about that penalty, can no longer change a sum.
func negligible(prob, penalty, sum float64) bool {
	return prob < 1e-300 || math.IsNaN(sum) || prob < 1e-13 && prob*math.Abs(penalty) <= 1e-13*math.Abs(sum)
}

// cyclicOverlap follows periodic updates through one cycle of replayed delays.
// Going backwards, an update is fresh if it arrives no later than every newer one.
func (s System) cyclicOverlap(g penalty.Penalty, period float64, delays []float64) (overlap, bool) {
	n, tie := len(delays), 1e-9*period
	if s.Link.KeepOrder {
		delays = inOrder(delays, period)
	}
	o := overlap{method: "periodic updates through one cycle of the delays"}
	next := -1 // the fresh update after this one
	// The second cycle only finds the fresh update that follows the first.
	for i := 2*n - 1; i >= 0; i-- {
		y, gap := delays[i%n], float64(next-i)*period
		if len(s.Link.LossPattern) > 0 && s.Link.LossPattern[i%n] || next >= 0 && y > gap+delays[next%n]+tie {
			continue
		}
		if i < n {
			o.penalty += (g.Integral(gap+delays[next%n]) - g.Integral(y)) / (float64(n) * period)
			o.fresh, o.freshDelay = o.fresh+1, o.freshDelay+y
		}
		next = i
	}
	o.fresh, o.freshDelay = o.fresh/float64(n), o.freshDelay/o.fresh
	return o, next >= 0
}

// inOrder returns a cycle's delays once no update may leave before an older one.
func inOrder(delays []float64, period float64) []float64 {
	held, last := make([]float64, len(delays)), 0.0
	for i := range 2 * len(delays) {
		last = max(delays[i%len(delays)], last-period)
		held[i%len(delays)] = last
	}
	return held
}

// Package queue gives the age of a source that sends without regard to feedback,
// periodically or at random, through the channel's queue. Names such as M/G/1
// are Kendall's.
package queue

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/search"
)

// System is a stream of updates into a link. The link's delay is the service
// time. Of its other settings, the formulas know the queue, the buffer and the erasures,
// and for periodic updates on a parallel link also bursts, replayed losses and a kept order.
type System struct {
	Link    link.Config
	Poisson bool // or else periodic
	Clock   penalty.Clock
}

// Result holds the long-run averages. A value that is not known is NaN.
type Result struct {
	Age, PeakAge, Throughput float64
	Method                   string
}

// Unbounded reports whether every update waits its turn, however many there are.
func (s System) Unbounded() bool {
	return s.Link.Queue == link.FCFS && s.Link.Buffer >= link.MaxWaiting
}

// typicalRate is one update for each mean delay, or for each median delay if the mean is infinite.
func (s System) typicalRate() float64 {
	if rate := 1 / s.Link.Delay.Mean(); rate > 0 {
		return rate
	}
	return 1 / s.Link.Delay.Quantile(0.5)
}

// losesIndependently reports whether each update meets its fate alone.
func (s System) losesIndependently() bool {
	return s.Link.BurstLoss.Enter == 0 && s.Link.LossPattern == nil
}

// Starved reports whether every update is preempted before it is served.
func (s System) Starved(rate float64) bool {
	return s.Link.Queue == link.Preempt && !s.Poisson && s.Link.Delay.Quantile(0) > (1+1e-12)/rate
}

// Solve returns the averages at a rate of updates that keeps the queue stable, if a
// formula covers the system.
func (s System) Solve(rate float64) (Result, bool) {
	switch {
	case s.Starved(rate):
		return Result{}, false
	case s.losesIndependently() && s.neverBusy(rate):
		return s.unqueued(rate), true
	case s.Link.Queue == link.Parallel:
		return s.parallel(rate)
	case s.Clock.Slotted || !s.Link.Delay.Independent():
		return Result{}, false
	case s.Poisson:
		return s.poisson(rate)
	}
	return s.periodic(rate)
}

// BestRate returns the rate up to limit with the least mean age, if a formula
// covers the system and there is such a rate. Where updates never wait for each
// other, faster is always better.
func (s System) BestRate(limit float64) (float64, bool) {
	capacity := s.typicalRate()
	if !s.Poisson && (s.Link.Queue == link.Parallel || !delay.Memoryless(s.Link.Delay)) {
		rate := min(capacity, limit) // back to back, if the delay is constant
		return rate, s.Link.Queue == link.FCFS && s.Link.Delay.Variance() == 0 && s.neverBusy(rate)
	}
	if r, ok := s.Solve(capacity / 2); !ok || math.IsInf(r.Age, 1) {
		return 0, false
	}
	const overload = 20 // as good as infinitely fast
	age := func(load float64) float64 {
		if s.Unbounded() && load >= 1 {
			return math.Inf(1)
		}
		if r, ok := s.Solve(load * capacity); ok {
			return r.Age
		}
		return math.Inf(1)
	}
	top := min(overload, limit/capacity)
	if s.Unbounded() {
		top = min(top, 1)
	}
	if load := search.Minimum(age, top/1000, top); load < top*(1-1e-6) {
		return load * capacity, true
	}
	return limit, !math.IsInf(limit, 1)
}

// Diverges reports whether a penalty that grows like exp(growth*age) is known to
// have an infinite mean at a rate of updates.
func (s System) Diverges(rate, growth float64) bool {
	if growth == 0 {
		return false
	}
	// The gaps between updates that get through are already too long,
	erasure := s.Link.Erasure
	if s.Poisson && growth >= rate*(1-erasure) || !s.Poisson && math.Log(erasure)+growth/rate >= 0 {
		return true
	}
	if !s.Unbounded() || !s.Link.Delay.Independent() {
		return false
	}
	// or the queue's tail is, by Lundberg's exponent.
	service := s.Link.Delay.Nodes(delay.Grid{Rate: growth}).Expect(func(y float64) float64 { return math.Exp(growth * y) })
	if s.Poisson {
		return rate*(service-1) >= growth
	}
	return s.Link.Delay.Variance() > 0 && math.Log(service) >= growth/rate
}

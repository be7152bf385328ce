package queue

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/search"
)

// neverBusy reports whether each update has left before the next is sent.
func (s System) neverBusy(rate float64) bool {
	longest := s.Link.Delay.Quantile(1) * rate
	mayTouch := s.Clock.Slotted || s.Link.Queue != link.Preempt && s.Link.Buffer > 0
	return !s.Poisson && (longest < 1-1e-12 || mayTouch && longest <= 1+1e-12)
}

func (s System) unqueued(rate float64) Result {
	r := periodicDeliveries(rate, 1-s.Link.Erasure, s.Link.Delay.Mean(), "closed form for updates that never queue")
	if s.Clock.Slotted {
		r.Age -= 0.5
	}
	if s.Clock.AgeCap > 0 {
		r.Age, r.PeakAge = s.Penalty(penalty.Age(s.Clock), rate, r), math.NaN()
	}
	return r
}

// periodicDeliveries covers periodic updates that arrive in order, each with
// the same independent chance and after the same mean time.
func periodicDeliveries(rate, chance, transit float64, method string) Result {
	return Result{Age: transit + (2-chance)/(2*chance*rate), PeakAge: transit + 1/(chance*rate), Throughput: chance * rate, Method: method}
}

func (s System) periodic(rate float64) (Result, bool) {
	c := s.Link
	if !delay.Memoryless(c.Delay) {
		return Result{}, false
	}
	mean := c.Delay.Mean()
	load := rate * mean
	switch {
	case c.Queue == link.Preempt:
		served := -math.Expm1(-1 / load)
		return periodicDeliveries(rate, served*(1-c.Erasure), mean-(1-served)/(served*rate), "preemptive D/M/1 closed form"), true
	case s.Unbounded():
		// An update finds the link idle with probability idle = 1 - exp(-idle/load).
		idle := search.Least(func(idle float64) float64 { return 1 + math.Expm1(-idle/load)/idle }, 1e-300, 1, 1)
		return periodicDeliveries(rate, 1-c.Erasure, mean/idle, "D/M/1 closed form"), true
	}
	return Result{}, false
}

// Penalty returns the time average of g, given the result at that rate. It
// knows linear penalties, and any penalty for updates that never queue or that
// overlap, and returns NaN otherwise.
func (s System) Penalty(g penalty.Penalty, rate float64, r Result) float64 {
	if slope, offset, ok := penalty.Linear(g); ok {
		return slope*r.Age + offset
	}
	if o, ok := s.overlapping(g, rate); ok {
		return o.penalty
	}
	erasure, law := s.Link.Erasure, s.Link.Delay.Nodes(delay.Grid{Fineness: 8})
	if !s.losesIndependently() || !s.neverBusy(rate) || float64(len(law.Values))/(1-erasure) > 1e6 {
		return math.NaN()
	}
	// A round starts at the age Y and ends at the age Y' + k periods, after k-1 erasures.
	start, area := law.Expect(g.Integral), 0.0
	for k, chance := 1.0, 1-erasure; chance > 1e-300; k, chance = k+1, chance*erasure {
		term := chance * (law.Expect(func(y float64) float64 { return g.Integral(y + k/rate) }) - start)
		if area += term; chance < 1e-15 && !(math.Abs(term) > 1e-15*math.Abs(area)) {
			break
		}
	}
	return area * r.Throughput
}

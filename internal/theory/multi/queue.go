package multi

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/model/search"
	"github.com/aoilab/aoilab/internal/theory/queue"
)

// Queue is the channel as uncoordinated sources meet it.
type Queue struct {
	Discipline link.Queue
	Buffer     int
}

// endless reports whether packets wait for as long as it takes.
func (q Queue) endless() bool { return q.Discipline == link.FCFS && q.Buffer == link.MaxWaiting }

// openLoop builds the result of sources that each send at that rate, from a
// group's mean age, peak age and rate of fresh deliveries, any of which may be
// NaN. Only a linear penalty follows from those.
func (p *Problem) openLoop(method string, rate float64, of func(erasure float64) (age, peakAge, fresh float64)) *result {
	r, throughput := &result{method: method}, 0.0
	var age, peakAge, fresh float64
	for i, g := range p.Groups {
		if i == 0 || g.Erasure != p.Groups[i-1].Erasure {
			age, peakAge, fresh = of(g.Erasure)
		}
		own := [perSource]estimate{penaltyOf: unknown, ageOf: {value: age}, peakAgeOf: {value: peakAge}, shareOf: {value: 1 / float64(p.sources)}}
		if slope, offset, linear := penalty.Linear(g.Penalty); linear {
			own[penaltyOf].value = slope*age + offset
		}
		if p.Clock.AgeCap > 0 {
			own[ageOf] = unknown
		}
		r.groups, throughput = append(r.groups, own), throughput+float64(g.Count)*fresh
	}
	r.rate.value = rate * float64(p.sources)
	p.total(r).throughput.value = throughput
	return r
}

// poisson evaluates sources that each send a Poisson stream of that rate into a
// stable queue, or returns nil. To one source, its own erased updates are just
// more of the others' traffic.
func (p *Problem) poisson(q Queue, rate float64) *result {
	total, service := rate*float64(p.sources), p.variable(p.Delay).moments
	// transform is the delay's Laplace transform.
	transform := func(s float64) float64 {
		return p.delay().expect(func(y float64) float64 { return math.Exp(-s * y) }, 0)
	}
	switch {
	case p.Clock.Slotted:
	case q.endless(): // M/G/1
		load := total * service.mean
		sojourn := service.mean + load/(1-load)*service.residual()
		return p.openLoop("M/G/1 with many sources", rate, func(erasure float64) (float64, float64, float64) {
			own := rate * (1 - erasure)
			others := total - own
			_, root := search.Cross(func(s float64) float64 { return s - total + others*transform(s) }, 0, total, 1e-14)
			return sojourn + (1-load)/(own*transform(root)) + others*service.mean/own, sojourn + 1/own, own
		})
	case q.Discipline == link.FCFS && q.Buffer == 0:
		// After each service the channel idles, and then takes a source at random.
		cycle := memoryless(total).plus(p.variable(p.Delay))
		r := p.evaluateRenewal(p.newRenewal(schedule.Random, turn{cycle, cycle}))
		if r != nil {
			r.rate.value = total
		}
		return r
	case q.Discipline == link.Preempt:
		survives := transform(total)
		served := p.delay().expect(func(y float64) float64 { return y * math.Exp(-total*y) }, 0) / survives
		return p.openLoop("M/G/1/1 with preemption", rate, func(erasure float64) (float64, float64, float64) {
			fresh := rate * (1 - erasure) * survives
			return 1 / fresh, 1/fresh + served, fresh
		})
	case q.Discipline == link.Parallel:
		return p.overlapping(true, rate)
	}
	return nil
}

// overlapping evaluates sources that each send at that rate into a parallel
// link, or returns nil. There no source meets another's updates.
func (p *Problem) overlapping(poisson bool, rate float64) *result {
	r := &result{rate: estimate{value: rate * float64(p.sources)}}
	var alone queue.Result
	for i, g := range p.Groups {
		s := queue.System{
			Link:    link.Config{Delay: p.Delay, Erasure: g.Erasure, Queue: link.Parallel},
			Poisson: poisson, Clock: p.Clock,
		}
		if i == 0 || g.Erasure != p.Groups[i-1].Erasure {
			var ok bool
			if alone, ok = s.Solve(rate); !ok {
				return nil
			}
		}
		r.method, r.groups = alone.Method, append(r.groups, [perSource]estimate{
			penaltyOf: {value: s.Penalty(g.Penalty, rate, alone)}, ageOf: {value: alone.Age},
			peakAgeOf: {value: alone.PeakAge}, shareOf: {value: 1 / float64(p.sources)},
		})
	}
	return p.total(r)
}

// uniform evaluates sources that each send once a period, evenly staggered, into
// a stable queue, or returns nil.
func (p *Problem) uniform(q Queue, period float64) *result {
	spacing, longest := period/float64(p.sources), p.Delay.Quantile(1)
	every := turn{fixed(spacing), fixed(spacing)}
	free := longest < spacing || longest <= spacing*(1+1e-12) && q.Discipline == link.FCFS && q.Buffer > 0
	if p.Clock.Slotted {
		free = longest <= math.Floor(spacing)
	}
	switch {
	case p.Clock.Slotted && period != math.Floor(period):
		return nil
	case free || q.Discipline == link.Parallel && longest-p.Delay.Quantile(0) < period:
		return p.evaluateRenewal(p.newRenewal(schedule.RoundRobin, every))
	case q.Discipline == link.Parallel:
		return p.overlapping(false, 1/period)
	case !q.endless() || p.Clock.Slotted && spacing != math.Floor(spacing):
		return nil
	}
	sojourn := p.meanQueueing(spacing) + p.Delay.Mean()
	return p.openLoop("D/G/1", 1/period, func(erasure float64) (float64, float64, float64) {
		cycle := moments{mean: period}.retried(erasure).plus(moments{mean: period})
		return p.meanAge(sojourn + cycle.residual()), sojourn + cycle.mean, 1 / cycle.mean
	})
}

// meanQueueing returns the mean wait of evenly spaced arrivals: Spitzer's sum over
// n of E[(Y₁ + … + Yₙ − n·spacing)⁺]/n. It is NaN if that converges too slowly.
func (p *Problem) meanQueueing(spacing float64) float64 {
	const mostTerms, tolerance = 600, 1e-6
	if mean := p.Delay.Mean(); delay.Memoryless(p.Delay) && spacing > mean {
		// D/M/1: idle is the chance that an arrival finds the channel so.
		_, idle := search.Cross(func(idle float64) float64 { return idle + math.Expm1(-idle*spacing/mean) }, 1e-9, 1, 1e-14)
		return mean/idle - mean
	}
	if p.delaySums == nil {
		p.delaySums = []law{point(0)}
	}
	total := 0.0
	for n := 1; n <= mostTerms; n++ {
		if n == len(p.delaySums) {
			p.delaySums = append(p.delaySums, p.delaySums[n-1].plus(p.delay()))
		}
		excess := p.delaySums[n].expect(func(x float64) float64 { return max(x, 0) }, -float64(n)*spacing)
		if total += excess / float64(n); excess <= tolerance*(total+spacing) {
			return total
		}
	}
	return math.NaN()
}

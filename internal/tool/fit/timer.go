package fit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/theory/queue"
)

// Pace compares two senders at one packet rate: one that waits for each ACK, at
// its best, and one on a timer. Lost probes are left out of both.
type Pace struct {
	Period float64 `json:"period_ms"`
	Rate   float64 `json:"packets_per_second"`
	// Policy names the waiting policy that has this rate, if one does.
	Policy string `json:"policy,omitempty"`
	// Waiting is nil at a rate that waiting for ACKs cannot reach.
	Waiting *float64 `json:"waiting_age_ms"`
	Timer   float64  `json:"timer_age_ms"`
}

// comparePaces takes the delays as independent for both senders. On a link that
// keeps its order, a slow packet holds up the timer's later ones.
func comparePaces(s sample, kind string) (paces []Pace) {
	best, _ := optimal(s.delays, func(float64) float64 { return s.mean })
	atBest, _ := s.waiting(best.threshold - s.mean)
	law := delay.Empirical(s.thinned(), delay.Unshaped)
	add := func(period float64, policy string) {
		p := Pace{Period: period, Rate: 1000 / period, Policy: policy}
		if period >= s.mean {
			p.Waiting = new(s.waitingAge(period))
		}
		if kind == inOrder {
			p.Timer = s.orderedTimer(period)
		} else if r, ok := (queue.System{Link: link.Config{Delay: law, Queue: link.Parallel}}).Solve(1 / period); ok {
			p.Timer = r.Age
		} else {
			return
		}
		paces = append(paces, p)
	}
	add(2*atBest, "")
	if atBest > 1.01*s.mean {
		add(atBest, "optimal")
	}
	add(s.mean, "zero-wait")
	add(s.mean/2, "")
	return paces
}

// thinned returns at most a few thousand quantiles.
func (s sample) thinned() []float64 {
	const most = 4000
	n := min(len(s.sorted), most)
	edge := func(i int) int64 { return int64(i) * int64(len(s.sorted)) / int64(n) }
	values := make([]float64, n)
	for i := range values {
		values[i] = stat.Mean(s.sorted[edge(i):edge(i+1)], nil)
	}
	return values
}

// waiting returns the mean period and the mean age of the rule that waits until the age is a level.
func (s sample) waiting(level float64) (period, age float64) {
	var squares float64
	for _, y := range s.sorted {
		gap := max(y, level)
		period, squares = period+gap, squares+gap*gap
	}
	return period / float64(len(s.sorted)), squares/(2*period) + s.mean
}

// waitingAge returns the age at the level that gives a mean period.
func (s sample) waitingAge(period float64) float64 {
	n, slower := float64(len(s.sorted)), s.mean*float64(len(s.sorted))
	level := 0.0
	for i, y := range s.sorted { // the i+1 quickest wait
		slower -= y
		if level = (n*period - slower) / float64(i+1); i+1 == len(s.sorted) || level <= s.sorted[i+1] {
			break
		}
	}
	_, age := s.waiting(level)
	return age
}

// orderedTimer replays the delays under a timer, with no packet overtaking another.
func (s sample) orderedTimer(period float64) float64 {
	var held, sum float64
	for _, y := range s.delays {
		held = max(y, held-period)
		sum += held
	}
	return period/2 + sum/float64(len(s.delays))
}

// timerPace is the pace at which the scenario's timer sends: that of the best waiting policy.
func (r *Report) timerPace() (Pace, bool) {
	i := slices.IndexFunc(r.Paces, func(p Pace) bool { return p.Policy != "" })
	if i < 0 {
		return Pace{}, false
	}
	return r.Paces[i], true
}

// advise says which sender to build.
func (r *Report) advise() string {
	const worthwhile = 0.02
	p, ok := r.timerPace()
	zeroWait := zeroWaitAge(r.Link.Mean, r.Link.StdDev*r.Link.StdDev, 0)
	if !ok {
		return ""
	}
	timer, waiting := gainOf(p.Timer, zeroWait), gainOf(*p.Waiting, zeroWait)
	figures := fmt.Sprintf("One packet every %s ms gives a mean age of %s ms, %s below zero-wait; the best rule that waits for ACKs sends as many, and gains %s.",
		Short(p.Period), Short(p.Timer), Percent(timer), Percent(max(waiting, 0)))
	switch {
	case timer < waiting+worthwhile:
		return "At the same packet rate a timer is no better than waiting for ACKs here. It can send faster, which helps as long as the link has room."
	case r.Overlap.Kind == overlapping:
		return "Send on a timer. " + figures
	case r.Overlap.Kind == inOrder:
		return "A timer is likely better, unless its packets fill a queue. " + figures
	}
	return "If packets can overlap, send on a timer; if the link carries one at a time, wait for ACKs. " + figures
}

// duration returns how many seconds a run needs for its mean age to be within
// about 5% of the long-run value, within limits.
func (s sample) duration() float64 {
	const precision, leastUpdates, leastSeconds, mostSeconds = 0.05, 200, 10, 120
	age, spread := zeroWaitAge(s.mean, s.variance, 0), 0.0
	for _, y := range s.delays {
		excess := (y*y/2 + 2*y*s.mean - s.mean*s.mean - age*y) / (age * s.mean)
		spread += excess * excess / float64(len(s.delays))
	}
	seconds := 1.96 * 1.96 * spread / (precision * precision) * s.mean / 1000
	return math.Ceil(max(leastSeconds, leastUpdates*s.mean/1000, min(seconds, mostSeconds)))
}

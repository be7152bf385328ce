package analyze

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// The records of a flow that are tried at a higher rate, and the fewest of each source.
const mostTried, fewestTried = 50_000, 8

// whatIf is what a higher rate would do for a source.
type whatIf struct {
	gain       float64 // by which the mean age falls, in nanoseconds
	overtaking float64 // 1 if its delays are independent and overtake each other, and else 0
}

// recordedLink is how a link treated the updates of a source, and would treat others between them.
type recordedLink struct {
	delays []time.Duration
	loss   float64
	// Where a delay or a loss says nothing of the next, further updates get draws of their own.
	// Otherwise they share the fate of their neighbours.
	delaysVary, lossesVary bool
}

func linkOf(records []trace.Record) recordedLink {
	var l recordedLink
	var lost, lostAgain, overtaken float64
	var latest timing.Instant
	for i, r := range records {
		if r.Delay == trace.Lost {
			lost++
			if i > 0 && records[i-1].Delay == trace.Lost {
				lostAgain++
			}
			continue
		}
		if len(l.delays) > 0 && r.Sent.Add(r.Delay) < latest {
			overtaken++
		}
		l.delays, latest = append(l.delays, r.Delay), r.Sent.Add(r.Delay)
	}
	const someOvertaken, slightCorrelation = 0.02, 0.25
	l.loss = lost / float64(len(records))
	l.lossesVary = lostAgain <= l.loss*lost+3*math.Sqrt(l.loss*lost)
	l.delaysVary = overtaken > someOvertaken*float64(len(l.delays)) && signCorrelation(l.delays) < slightCorrelation
	return l
}

// signCorrelation is how much more often than by chance two successive delays lie on one side of the median.
func signCorrelation(delays []time.Duration) float64 {
	median := slices.Sorted(slices.Values(delays))[len(delays)/2]
	alike := 0.0
	for i := 1; i < len(delays); i++ {
		if (delays[i] < median) == (delays[i-1] < median) {
			alike++
		}
	}
	return 2*alike/float64(len(delays)-1) - 1
}

// between returns the delay of an update that is sent a part of the way from one record to the next.
func (l *recordedLink) between(before, after trace.Record, part float64, r *rand.Rand) time.Duration {
	nearer, other := before, after
	if part > 0.5 {
		nearer, other = after, before
	}
	switch {
	case l.lossesVary && r.Float64() < l.loss, !l.lossesVary && nearer.Delay == trace.Lost:
		return trace.Lost
	case l.delaysVary || nearer.Delay == trace.Lost && other.Delay == trace.Lost:
		return l.delays[r.IntN(len(l.delays))]
	case nearer.Delay == trace.Lost || other.Delay == trace.Lost:
		return max(nearer.Delay, other.Delay)
	}
	return before.Delay + time.Duration(part*float64(after.Delay-before.Delay))
}

// tryFaster simulates a sender that puts further updates between its own, on the link that up to so many
// of its records show. A gap beyond longest is an outage, in which they would be lost too.
func tryFaster(records []trace.Record, longest float64, most int) (w whatIf) {
	skipped := max(0, len(records)-most) / 2
	records = records[skipped:min(len(records), skipped+most)]
	link := linkOf(records)
	if len(link.delays) < 2 {
		return w
	}
	r := rand.New(rand.NewPCG(uint64(len(records)), 0))
	var own, all []tally.Update
	deliver := func(to []tally.Update, sent timing.Instant, delay time.Duration) []tally.Update {
		if delay == trace.Lost {
			return to
		}
		return append(to, tally.Update{Generated: sent, Received: sent.Add(delay)})
	}
	for i, record := range records {
		own = deliver(own, record.Sent, record.Delay)
		if i == 0 || float64(record.Sent-records[i-1].Sent) > longest {
			continue
		}
		for k := 1; k < summary.FasterBy; k++ {
			before, part := records[i-1], float64(k)/summary.FasterBy
			all = deliver(all, before.Sent+timing.Instant(part*float64(record.Sent-before.Sent)), link.between(before, record, part, r))
		}
	}
	all = append(all, own...)
	byReceipt := func(a, b tally.Update) int { return cmp.Compare(a.Received, b.Received) }
	slices.SortFunc(own, byReceipt)
	slices.SortFunc(all, byReceipt)
	from, to := own[0].Received, min(own[len(own)-1].Received, max(records[len(records)-1].Sent, own[1].Received))
	if to > from {
		w.gain = meanAge(own, from, to) - meanAge(all, from, to)
	}
	if link.delaysVary {
		w.overtaking = 1
	}
	return w
}

// meanAge returns that of updates in the order of receipt, in nanoseconds.
func meanAge(updates []tally.Update, from, to timing.Instant) float64 {
	clock := &tally.Clock{Unit: timing.Unit(time.Nanosecond)}
	var s tally.Source
	for _, u := range updates {
		if u.Received > to {
			break
		}
		s.Advance(u.Received, clock)
		s.Deliver(u.Received, u.Generated, false, clock)
		if u.Received <= from {
			s.Reopen(u.Received)
		}
	}
	s.Advance(to, clock)
	return s.Mean()
}

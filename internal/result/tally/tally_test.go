package tally

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

var inNanoseconds = &Clock{Unit: timing.Unit(time.Nanosecond)}

// integral adds up the age in the middle of each nanosecond.
func integral(updates []Update, from, to timing.Instant) (area float64) {
	for t := from; t < to; t++ {
		freshest := -timing.Never
		for _, u := range updates {
			if u.Received <= t {
				freshest = max(freshest, u.Generated)
			}
		}
		area += float64(t-freshest) + 0.5
	}
	return area
}

func TestAStreamIsExactOverAnyWindow(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for range 200 {
		stream, ages := NewStream(inNanoseconds, nil), new(Occupancy)
		updates := make([]Update, 1+r.IntN(3*StartUpDeliveries))
		now := timing.Instant(100)
		for i := range updates {
			now += timing.Instant(r.IntN(6))
			updates[i] = Update{Generated: now - timing.Instant(r.IntN(12)), Received: now}
			stream.Deliver(updates[i], ages)
		}
		from := updates[r.IntN(min(len(updates), StartUpDeliveries))].Received
		end := now + timing.Instant(1+r.IntN(100))
		got := stream.Read(from, end, nil)
		if want := integral(updates, from, end); got.Time != float64(end-from) || math.Abs(got.Age-want) > 1e-9*want {
			t.Fatalf("from %d to %d the area is %v in %v, want %v: %v", from, end, got.Age, got.Time, want, updates)
		}
	}
}

func TestTheWindowOpensTogetherUnlessASourceComesLate(t *testing.T) {
	for name, c := range map[string]struct{ spacing, second, want timing.Instant }{
		"next in line":       {spacing: 10, second: 15, want: 15},
		"in the second half": {spacing: 100, second: 600, want: FromOwnStart},
		"after a start-up":   {spacing: 1, second: 200, want: FromOwnStart},
	} {
		const end = 1000
		var start Start
		start.Hear(1, Update{c.second, c.second})
		for n := timing.Instant(1); n*c.spacing < end; n++ {
			start.Hear(uint64(n), Update{n * c.spacing, n * c.spacing})
		}
		if got := start.Opening(end); got != c.want {
			t.Errorf("%s: it opens at %d", name, got)
		}
	}
}

func TestTheWindowClosesAfterASilence(t *testing.T) {
	var gaps Gaps
	for _, gap := range []time.Duration{8, 12, 10} {
		gaps.Add(gap)
	}
	if ordinary, silent := gaps.End(30, 41), gaps.End(30, 43); ordinary != 30 || silent != 43 {
		t.Errorf("it closes at %d after an ordinary gap, and at %d after a silence", ordinary, silent)
	}
}

func TestARunningMeanReachesEverySource(t *testing.T) {
	const sources = 3 * readAtOnce
	var r Running
	r.Grow(sources)
	for range 3 {
		if !math.IsNaN(r.Age.OfAll()) {
			t.Error("it has a mean of all before it has read all")
		}
		r.Refresh(func(source int) Figures { return Figures{Age: float64(source)} })
	}
	if got := r.Age.OfAll(); got != (sources-1)/2.0 {
		t.Errorf("the mean is %v", got)
	}
}

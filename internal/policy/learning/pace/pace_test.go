package pace

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// saturate sends without end into a bottleneck of that many bytes a second, and returns
// the pacer with the share of the rate that it uses and its mean wait, both in the second half.
func saturate(rate float64, jitter time.Duration) (p Pacer, used float64, wait time.Duration) {
	const size, delay, tick, length = 500, 30 * time.Millisecond, 100 * time.Microsecond, 30 * time.Second
	type arrival struct {
		Datagram

		at time.Duration
	}
	var flying []arrival
	var free time.Duration
	r, count := rand.New(rand.NewPCG(1, 1)), 0
	p = New()
	p.Age = 200 * time.Millisecond
	for now := time.Duration(0); now < length; now += tick {
		for ; len(flying) > 0 && flying[0].at+delay <= now; flying = flying[1:] {
			p.Confirmed(flying[0].Datagram)
			p.Answered(now - flying[0].Sent)
			p.Arrived(now, flying[0].Datagram, flying[0].at+time.Hour) // the receiver's clock is its own
		}
		p.Held = true
		if now < p.Next() || float64(len(flying)*size) >= p.Window() {
			continue
		}
		if now > length/2 {
			count++
			wait += max(0, free-now)
		}
		free = max(free, now) + timeFor(size, rate)
		flying = append(flying, arrival{p.Send(now, size), free + delay + time.Duration(r.Float64()*float64(jitter))})
		slices.SortFunc(flying, func(a, b arrival) int { return int((a.at - b.at).Microseconds()) })
	}
	return p, float64(count*size) / (length / 2).Seconds() / rate, wait / time.Duration(count)
}

func TestItFillsTheBottleneckAndKeepsItsQueueShort(t *testing.T) {
	for _, rate := range []float64{10e3, 100e3, 1e6} {
		for _, jitter := range []time.Duration{0, 20 * time.Millisecond} {
			p, used, wait := saturate(rate, jitter)
			if !p.IsPacing() || used < 0.85 || used > 1.02 || wait > 15*time.Millisecond+jitter {
				t.Errorf("at %g bytes a second and a jitter of %v it uses %.2f, and waits %v", rate, jitter, used, wait)
			}
		}
	}
}

package sender

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

const epoch = timing.Instant(1_700_000_000e9)

// The law: whatever the clock's start, restarts and wraps, each delay is the true one less the least.
func TestDelaysAreThoseAboveTheQuickestAcrossRestartsAndWraps(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 1))
		wrap := []time.Duration{0, 1 << 16 * time.Millisecond, 1 << 32 * time.Microsecond}[seed%3]
		var clock Clock
		var streams [3]Stream
		var readings []Reading
		var want []time.Duration
		now := epoch
		for boot := range 1 + r.IntN(3) {
			uptime := time.Duration(r.Int64N(int64(2 * time.Second)))
			if boot == 0 {
				uptime += 71 * time.Minute
			}
			now = now.Add(uptime + time.Second)
			for i := range 800 {
				extra := time.Duration(r.IntN(40)) * time.Millisecond
				if i == 400 {
					extra = 0
				}
				stamp := uptime
				if wrap > 0 {
					stamp %= wrap
				}
				reading, _ := clock.Read(&streams[r.IntN(3)], stamp, wrap, now.Add(7*time.Millisecond+extra))
				readings, want = append(readings, reading), append(want, extra)
				now, uptime = now.Add(50*time.Millisecond), uptime+50*time.Millisecond
			}
		}
		for i, got := range Delays(readings) {
			if got != want[i] {
				t.Fatalf("seed %d: message %d has a delay of %v, want %v", seed, i, got, want[i])
			}
		}
	}
}

func TestDriftIsNoDelayAndAFrozenStampIs(t *testing.T) {
	var clock Clock
	var live, frozen Stream
	for second := range time.Duration(7 * 24 * 3600) {
		received := epoch.Add(second * time.Second)
		_, generated := clock.Read(&live, second*(time.Second-100*time.Microsecond), 0, received)
		if delay := received.Sub(generated); delay > 130*time.Millisecond {
			t.Fatalf("after %d s, a clock that is slow by 100 ppm gives a delay of %v", second, delay)
		}
		if _, stuck := clock.Read(&frozen, 0, 0, received); received.Sub(stuck) < second*time.Second*99/100 {
			t.Fatalf("after %d s, a stamp that stands still is %v old", second, received.Sub(stuck))
		}
	}
}

// The law: the count is that of the numbers that never came, whatever wraps, copies and overtaking.
func TestTheCounterFindsWhatNeverCame(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 2))
		modulus := []uint64{1 << 8, 1 << 16, 1 << 32}[seed%3]
		told := modulus * (seed % 2)
		var c Counter
		var lost uint64
		first := modulus - 200
		for n := first; n < first+1000; n++ {
			switch chance, isInside := r.Float64(), n > first && n < first+995; {
			case chance < 0.1 && isInside:
				lost++
			case chance < 0.15 && isInside && (n+1)%modulus > 2 && n%modulus > 2:
				c.Count((n+1)%modulus, told)
				c.Count(n%modulus, told)
				c.Count(n%modulus, told)
				n++
			default:
				c.Count(n%modulus, told)
			}
		}
		if c.Lost != lost || !c.CountsInOnes() {
			t.Fatalf("seed %d: %+v, want %d lost", seed, c.Steps, lost)
		}
	}
}

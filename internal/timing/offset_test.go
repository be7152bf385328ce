package timing

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestTheTrueOffsetLiesWithinTheUncertainty(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 0))
		drift := (r.Float64()*2 - 1) * 400e-6
		offset := func(at Instant) time.Duration { return -24*time.Hour + time.Duration(drift*float64(at)) }
		out, back := time.Duration(r.IntN(900_000)+20_000), time.Duration(r.IntN(100_000)+20_000)
		jitter := func() time.Duration { return time.Duration(r.ExpFloat64() * 200_000) }

		var e OffsetEstimator
		var now Instant
		for ; now < Instant(90*time.Second); now = now.Add(100 * time.Millisecond) {
			heard := now.Add(out + jitter())
			answered := heard.Add(jitter())
			returned := answered.Add(back + jitter())
			e.Add(Probe{now, heard.Add(offset(heard)), answered.Add(offset(answered)), returned})
			for _, at := range []Instant{returned, returned.Add(100 * time.Millisecond), returned.Add(3 * time.Second)} {
				if miss := (e.Offset(at) - offset(at)).Abs(); miss > e.Uncertainty(at) {
					t.Fatalf("seed %d at %v: off by %v, and claims %v", seed, time.Duration(at), miss, e.Uncertainty(at))
				}
			}
		}
		if limit := (out+back)/2 + 200*time.Microsecond; e.Uncertainty(now) > limit {
			t.Errorf("seed %d: the uncertainty %v is above %v", seed, e.Uncertainty(now), limit)
		}
		if math.Abs(e.Drift()-drift) > 10e-6 {
			t.Errorf("seed %d: drift %.1f ppm, want %.1f", seed, e.Drift()*1e6, drift*1e6)
		}
	}
}

package analyze

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/property"
)

// link gives the delay, in ms, of an update that is sent at some time. It is negative for a loss.
type link func(at float64, r *rand.Rand) float64

func sendOver(l link, period float64, seed uint64) string {
	var log strings.Builder
	log.WriteString("seq,sent_ms,received_ms\n")
	r := rand.New(rand.NewPCG(seed, 0))
	for i := 0; float64(i)*period <= 200_000; i++ {
		at := float64(i) * period
		if delay := l(at, r); delay >= 0 {
			fmt.Fprintf(&log, "%d,%.3f,%.3f\n", i, at, at+delay)
		}
	}
	return log.String()
}

// The sender follows the advice, on the same link.
func TestWhatTheAdviceSaysOfAHigherRateComesTrue(t *testing.T) {
	const period = 100
	property.Check(t, func(t *rapid.T) {
		size := rapid.Float64Range(1, 600).Draw(t, "size")
		share := rapid.Float64Range(0.05, 0.6).Draw(t, "share")
		lostIf := func(isLost bool) float64 {
			if isLost {
				return -1
			}
			return size / 10
		}
		links := map[string]link{
			"steady":      func(float64, *rand.Rand) float64 { return size },
			"independent": func(_ float64, r *rand.Rand) float64 { return size * r.ExpFloat64() },
			"slow queue":  func(at float64, _ *rand.Rand) float64 { return size * (1 + math.Sin(at/5000)) },
			"random loss": func(_ float64, r *rand.Rand) float64 { return lostIf(r.Float64() < share) },
			"outages":     func(at float64, _ *rand.Rand) float64 { return lostIf(math.Mod(at+5030, 10_000) < share*5000) },
		}
		l := links[rapid.SampledFrom([]string{"steady", "independent", "slow queue", "random loss", "outages"}).Draw(t, "link")]
		seed := rapid.Uint64().Draw(t, "seed")
		before, err := analyze(sendOver(l, period, seed), trace.Options{})
		after, another := analyze(sendOver(l, period/summary.FasterBy, seed), trace.Options{})
		if err != nil || another != nil {
			t.Fatal(err, another)
		}
		age, achieved := *before.Results[0].Metrics.Get(summary.Age).Measured, *after.Results[0].Metrics.Get(summary.Age).Measured
		if foreseen := *before.Results[0].Causes.Faster; math.Abs(foreseen-achieved) > 0.12*age {
			t.Fatalf("from %v it foresees %v, and the sender gets %v", age, foreseen, achieved)
		}
		promises, warns := strings.Contains(before.Finding, "times the rate"), strings.Contains(before.Finding, "help little")
		if gain := 1 - achieved/age; promises && gain < 0.1 || warns && gain > 0.3 {
			t.Fatalf("the age falls by %.2f: %s", gain, before.Finding)
		}
	})
}

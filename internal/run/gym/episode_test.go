package gym

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/aoilab/aoilab/age"
	"github.com/aoilab/aoilab/internal/policy/agent"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/run/sim"
	"github.com/aoilab/aoilab/internal/timing"
)

// Law 4: the rewards add up to the area that the package age finds for the same deliveries.
func TestAnEpisodeHasTheAgeOfItsDeliveries(t *testing.T) {
	wall := func(t timing.Instant) time.Time { return time.Unix(1_700_000_000, int64(t)) }
	for seed, link := range []string{
		"channel={delay: {dist: exponential, mean: 1}, erasure: 0.3}",
		"channel={delay: 1, hops: [{delay: {dist: uniform, min: 0, max: 3}}]}",
		"channel={delay: 1, timeline: [{at: 100, erasure: 1}]}",
		"feedback={delay: 2, erasure: 0.2}",
	} {
		sc, err := scenario.Parse("test.yaml", []byte("{duration: 500, sources: 3, channel: {delay: 1}, policies: [zero-wait]}"), link)
		if err != nil {
			t.Fatal(err)
		}
		meter := age.NewMeter()
		for source := range sc.Sources {
			meter.Observe(fmt.Sprint(source), wall(0), wall(0))
		}
		m := *sc.Model
		m.Duration *= 2
		e := begin(sc.Model, uint64(seed), new(sim.Mail))
		e.twin = sim.NewStepped(role.Leg{Model: &m, Kind: &e.kind}, e, func(u *summary.Update) {
			e.deliver(u)
			meter.Observe(fmt.Sprint(u.Source), wall(u.Sampled), wall(u.Delivered))
		}, new(sim.Mail))
		random, area := rand.New(rand.NewPCG(uint64(seed), 4)), 0.0
		for !e.over {
			reward, err := e.step(agent.Action{Choice: float64(random.IntN(len(sc.Sources))), Wait: random.Float64()})
			if err != nil {
				t.Fatal(err)
			}
			area -= reward
		}
		meter.AdvanceTo(wall(sc.Unit.At(e.seen.Time)))
		got, want := area/e.seen.Time/float64(len(sc.Sources)), sc.Unit.Count(meter.Mean())
		if math.Abs(got/want-1) > 1e-6 {
			t.Errorf("%s: the episode gives %v, and the package age %v", link, got, want)
		}
	}
}

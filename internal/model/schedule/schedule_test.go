package schedule

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/random"
)

func config(groups ...Group) Config {
	for i := range groups {
		groups[i].Penalty = penalty.Age(penalty.Clock{Slotted: true})
	}
	return Config{Groups: groups, Turn: 1, Slotted: true, Draws: random.New(1, "test")}
}

// Each scheduler against a scan of every source, by the linear penalty's indices.
func TestSchedulersServeTheLargestIndex(t *testing.T) {
	c := config(Group{Count: 3, Weight: 1}, Group{Count: 2, Weight: 7.3, Erasure: 0.6}, Group{Count: 4, Weight: 2.1, Erasure: 0.1})
	for kind, index := range map[*Kind]func(g Group, age float64) float64{
		MaxAgeFirst: func(_ Group, age float64) float64 { return age },
		MaxWeight:   func(g Group, age float64) float64 { return g.Weight * (1 - g.Erasure) * age * (age - 1) / 2 },
		Whittle: func(g Group, age float64) float64 {
			return g.Weight * (1 - g.Erasure) * age * (age + (1+g.Erasure)/(1-g.Erasure)) / 2
		},
	} {
		r, roster := rand.New(rand.NewPCG(1, 2)), NewRoster(kind, c, Patience{})
		var sampled [9]float64
		for now := 1.0; now < 5000; now++ {
			source, known := roster.Next(now), slices.Min(sampled[:]) > 0
			if !known && sampled[source] > 0 {
				t.Fatalf("%s serves %d again before all have been delivered", kind.Name, source)
			}
			mean := 0.0
			own := c.Groups[roster.Ages.sources[source].group]
			for other, at := range sampled {
				g := c.Groups[roster.Ages.sources[other].group]
				if known && index(g, now-at) > index(own, now-sampled[source])*(1+1e-9) {
					t.Fatalf("%s serves %d rather than %d at %v, with timestamps %v", kind.Name, source, other, now, sampled)
				}
				mean += g.Weight * (now - at) / (3 + 2*7.3 + 4*2.1)
			}
			if math.Abs(roster.Ages.Mean(now)-mean) > 1e-8 {
				t.Fatalf("the mean age is %v, want %v", roster.Ages.Mean(now), mean)
			}
			if r.Float64() < own.Erasure {
				roster.Erased(source)
			} else {
				sampled[source] = now
				roster.Delivered(source, now)
			}
		}
	}
}

func TestRoundRobinMovesOnAfterAFailure(t *testing.T) {
	roster := NewRoster(RoundRobin, config(Group{Count: 3, Weight: 1}), Patience{})
	for turn := range 10 {
		if source := roster.Next(0); source != turn%3 {
			t.Fatalf("turn %d goes to %d", turn, source)
		}
		roster.Erased(turn % 3)
	}
}

func TestTimeoutsBeforeASourceIsPassedOver(t *testing.T) {
	for silence, want := range map[float64]int{0: 3, 0.1: 9, 0.5: 29} {
		roster := NewRoster(MaxAgeFirst, config(Group{Count: 2, Weight: 1}), Patience{Timeout: 1, Silence: []float64{silence}})
		timeouts := 0
		for ; roster.Next(0) == 0; timeouts++ {
			roster.TimedOut(0, 0)
		}
		if timeouts != want {
			t.Errorf("if %v of the turns time out by design: passed over after %d, want %d", silence, timeouts, want)
		}
	}
}

// Whatever happens, every turn has a source, and none is lost for good.
func TestEverySourceReturnsAfterAnyOutage(t *testing.T) {
	const sources = 12
	for _, kind := range Kinds {
		r := rand.New(rand.NewPCG(3, 4))
		roster := NewRoster(kind, config(Group{Count: 5, Weight: 1}, Group{Count: 7, Weight: 2}), Patience{Timeout: 2, Owner: func(s int) int { return s % 4 }})
		now := 0.0
		play := func(turns int, silent func(source int) bool) (served [sources]int) {
			for range turns {
				source := roster.Next(now)
				if now++; silent(source) {
					roster.TimedOut(source, now)
				} else {
					roster.Delivered(source, now)
					served[source]++
				}
			}
			return served
		}
		for range 50 {
			dead := r.IntN(16) // a bit for each process, so at times all
			play(r.IntN(300), func(source int) bool { return dead>>(source%4)&1 == 1 || r.IntN(5) == 0 })
			if served := play(1000, func(int) bool { return false }); slices.Min(served[:]) < 20 || math.Abs(roster.Ages.Weight()-19) > 1e-9 {
				t.Fatalf("%s: served %v, of weight %v", kind.Name, served, roster.Ages.Weight())
			}
		}
	}
}

func TestARememberedIndexIsTheSame(t *testing.T) {
	calls := 0
	f := remembered(func(group int, age float64) float64 { calls++; return float64(group) + 2*age }, 2)
	for _, age := range []float64{0, 3, 3, 3.5, 127, 128, -1, 1e300} {
		if got := f(1, age); got != 1+2*age || f(0, age) != 2*age {
			t.Errorf("at the age %v: %v", age, got)
		}
	}
	if calls != 14 {
		t.Errorf("%d calls", calls)
	}
}

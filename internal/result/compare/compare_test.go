package compare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

func choose[T any](r *rand.Rand, usual, other T) T {
	if r.IntN(6) == 0 {
		return other
	}
	return usual
}

func randomEntrant(r *rand.Rand, name string, isTime bool) Entrant {
	e := Entrant{Name: name, Values: map[Column]Estimate{}}
	e.Scale = Scale{
		Metric: choose(r, "age", "cost"), Definition: choose(r, "linear", "squared"), IsTime: isTime,
		Unit: timing.Unit(choose(r, 5*time.Millisecond, 20*time.Millisecond)),
	}
	for _, column := range MostRealFirst {
		if choose(r, true, false) {
			e.Values[column] = Estimate{Value: 1 + 9*r.Float64(), HalfWidth: r.Float64(), Window: [2]float64{0, choose(r, 100.0, 60)}}
		}
	}
	return e
}

// Law 3.
func TestOnlyLikeValuesAreRankedAndInRealTime(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	ranked := 0
	for range 5000 {
		entrants, isTime := make([]Entrant, 2+r.IntN(2)), r.IntN(2) == 0
		for i := range entrants {
			entrants[i] = randomEntrant(r, fmt.Sprint(i), isTime)
		}
		ranking := Rank(entrants, MostRealFirst)
		if ranking.Obstacle != "" {
			if ranking.Leader != "" || ranking.Winner != "" {
				t.Fatalf("it has an obstacle and a leader: %+v", ranking)
			}
			continue
		}
		ranked++
		leader := entrants[ranking.LeaderIndex]
		best := leader.Values[ranking.Column]
		for _, e := range entrants {
			own, has := e.Values[ranking.Column]
			isLike := has && e.Metric == leader.Metric && e.Definition == leader.Definition && own.Window == best.Window && (isTime || e.Unit == leader.Unit)
			if !isLike || own.Value*float64(e.Unit) < best.Value*float64(leader.Unit) {
				t.Fatalf("%+v leads %+v in the column %s", leader, e, ranking.Column)
			}
		}
	}
	if ranked < 500 {
		t.Errorf("only %d cases were ranked", ranked)
	}
}

func TestAVerdictFollowsTheIntervalOfTheDifference(t *testing.T) {
	swings := func(size float64) *Noise {
		parts := make([]float64, 32)
		for i := range parts {
			parts[i] = size * math.Sin(float64(i*i))
		}
		return NewNoise(ByUpdate, 1, 8, parts)
	}
	otherSeed := swings(0.1)
	otherSeed.Seed++
	for name, c := range map[string]struct {
		best, other Estimate
		want        Verdict
	}{
		"exact values":       {Estimate{Value: 10}, Estimate{Value: 10.1}, Behind},
		"equal to the eye":   {Estimate{Value: 10}, Estimate{Value: 10.001}, Tied},
		"within the noise":   {Estimate{Value: 10, HalfWidth: 1}, Estimate{Value: 11, HalfWidth: 1}, Tied},
		"no interval":        {Estimate{Value: 10, HalfWidth: math.NaN()}, Estimate{Value: 20}, Unsure},
		"a window's edge":    {Estimate{Value: 10, Grain: 0.02}, Estimate{Value: 10.1}, Tied},
		"shared draws":       {Estimate{Value: 10, HalfWidth: 1, Noise: swings(0.1)}, Estimate{Value: 10.2, HalfWidth: 1, Noise: swings(0.101)}, Behind},
		"draws of their own": {Estimate{Value: 10, HalfWidth: 1, Noise: swings(0.1)}, Estimate{Value: 10.2, HalfWidth: 1, Noise: otherSeed}, Tied},
	} {
		r := Rank([]Entrant{
			{Name: "other", Values: map[Column]Estimate{Simulated: c.other}},
			{Name: "best", Values: map[Column]Estimate{Simulated: c.best}},
		}, MostRealFirst)
		if r.Leader != "best" || r.Others[0].Verdict != c.want || (r.Winner != "") != (c.want == Behind) {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

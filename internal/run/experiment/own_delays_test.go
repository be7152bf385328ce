package experiment

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/summary"
)

// ownLink is a source whose delay is one of two, with equal chance.
type ownLink struct {
	weight, erasure float64
	delays          [2]int
}

type ownLinks []ownLink

// optimum is plain value iteration over the ages at each decision, in whole steps. It shares nothing with the solvers.
func (c ownLinks) optimum(slotted bool) float64 {
	type ages [3]int
	const highest = 60
	// advance returns the penalty of some steps, and the ages after them.
	advance := func(a ages, steps int) (cost float64, after ages) {
		for i, source := range c {
			mean := float64(a[i]) + float64(steps)/2
			if slotted {
				mean -= 0.5
			}
			cost += source.weight * mean * float64(steps)
			after[i] = min(a[i]+steps, highest)
		}
		return cost, after
	}
	type outcome struct {
		chance float64
		next   int
	}
	type action struct {
		cost, time float64
		outcomes   []outcome
	}
	states, index := []ages{{}}, map[ages]int{{}: 0}
	number := func(a ages) int {
		if _, known := index[a]; !known {
			index[a], states = len(states), append(states, a)
		}
		return index[a]
	}
	var actions [][]action
	for s := 0; s < len(states); s++ {
		cost, after := advance(states[s], 1)
		choices := []action{{cost, 1, []outcome{{1, number(after)}}}}
		for i, source := range c {
			var send action
			for _, delay := range source.delays {
				cost, lost := advance(states[s], delay)
				arrived := lost
				arrived[i] = delay
				send.cost += cost / 2
				send.time += float64(delay) / 2
				send.outcomes = append(send.outcomes, outcome{source.erasure / 2, number(lost)}, outcome{(1 - source.erasure) / 2, number(arrived)})
			}
			choices = append(choices, send)
		}
		actions = append(actions, choices)
	}
	const damping = 0.8
	for values := make([]float64, len(states)); ; {
		next := make([]float64, len(states))
		low, high := math.Inf(1), math.Inf(-1)
		for s, choices := range actions {
			change := math.Inf(1)
			for _, a := range choices {
				total := a.cost - values[s]
				for _, o := range a.outcomes {
					total += o.chance * values[o.next]
				}
				change = min(change, total/a.time)
			}
			low, high = min(low, change), max(high, change)
			next[s] = values[s] + damping*change
		}
		if values = next; high-low < 1e-3*high {
			return (low + high) / 2
		}
	}
}

func TestOptimalIsNearValueIterationWithOwnDelays(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(seed, 2))
			slotted := seed%2 == 0
			c := make(ownLinks, 2+seed/6)
			var sources []string
			for i := range c {
				quick := 1 + r.IntN(2)
				c[i] = ownLink{float64(1 + r.IntN(4)), 0.1 * float64(r.IntN(4)), [2]int{quick, quick + 1 + r.IntN(5)}}
				sources = append(sources, fmt.Sprintf("{weight: %v, erasure: %v, delay: {dist: discrete, values: [%d, %d]}}",
					c[i].weight, c[i].erasure, c[i].delays[0], c[i].delays[1]))
			}
			time := map[bool]string{true: "slotted", false: "continuous"}[slotted]
			s := simulate(t, fmt.Sprintf("{time: %s, duration: 600000, policies: [optimal], sources: [%s]}", time, strings.Join(sources, ", ")))
			got, want := *s.Results[0].Metrics.Get(summary.Penalty).Simulated, c.optimum(slotted)
			t.Logf("%+.2f%%", 100*(got/want-1))
			if math.Abs(got/want-1) > 0.01 {
				t.Errorf("%v, %s: optimal has %v, and value iteration %v", c, time, got, want)
			}
		})
	}
}

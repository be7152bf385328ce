package schedule

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/penalty"
)

// Whittle serves the source with the largest Whittle index: the price per turn
// at which a source alone would be indifferent between sending and waiting. With
// p the chance of success, w the weight, h the age in turns, and K the geometric
// number of tries that a delivery takes, it is
//
//	p·w·(h·E[g(h+K)] − g(1) − … − g(h))
//
// Turns are taken to be of their mean length, and the sum becomes an integral.
var Whittle = &Kind{
	Name:      "whittle",
	Rule:      "the source with the largest Whittle index",
	Heuristic: true,
	start:     func(c Config, ages *Ages) scheduler { return newByIndex(c, ages, c.whittleIndex()) },
}

// WhittlePerTime is Whittle for sources whose turns differ in length: the price is for the
// channel's time, and not for a turn. It is not among Kinds; optimal tries it where it applies.
var WhittlePerTime = &Kind{
	Name:      "whittle-per-time",
	Rule:      "the source with the largest Whittle index for each unit of its own mean round trip",
	Heuristic: true,
	start: func(c Config, ages *Ages) scheduler {
		perTurn := c.whittleIndex()
		if c.OwnTurns == nil {
			return newByIndex(c, ages, perTurn)
		}
		return newByIndex(c, ages, func(group int, age float64) float64 { return perTurn(group, age) / c.OwnTurns[group] })
	},
}

func (c Config) whittleIndex() index {
	start := c.Turn / 2 // of the integral whose midpoints are the terms of the sum
	if c.Slotted {
		start = (c.Turn + 1) / 2
	}
	tries := make([][]stratum, len(c.Groups))
	for i, g := range c.Groups {
		tries[i] = strata(g.Erasure)
	}
	return func(group int, age float64) float64 {
		g, peak := &c.Groups[group], 0.0
		for _, s := range tries[group] {
			peak += s.chance * c.smooth(g.Penalty, age+s.tries*c.Turn)
		}
		return (1 - g.Erasure) * g.Weight * (age*peak - g.Penalty.Integral(age+start) + g.Penalty.Integral(start))
	}
}

// smooth returns g at an age, on a straight line between whole slots.
func (c Config) smooth(g penalty.Penalty, age float64) float64 {
	if c.Slotted {
		return g.Integral(age+1) - g.Integral(age)
	}
	return g.At(age)
}

// stratum is a range of numbers of tries, with its chance and its mean.
type stratum struct{ chance, tries float64 }

// strata cuts the geometric number of tries into a few ranges, so that an index
// costs the same whatever the erasure probability.
func strata(erasure float64) []stratum {
	mean := 1 / (1 - erasure)
	var all []stratum
	from, beyond := 0.0, 1.0 // beyond = P(K > from), and E[K | K > from] = from + mean
	for _, tail := range []float64{0.5, 0.2, 0.05, 0.005} {
		if to := math.Ceil(math.Log(tail) / math.Log(erasure)); to > from {
			rest := math.Pow(erasure, to)
			all = append(all, stratum{beyond - rest, (beyond*(from+mean) - rest*(to+mean)) / (beyond - rest)})
			from, beyond = to, rest
		}
	}
	return append(all, stratum{beyond, from + mean})
}

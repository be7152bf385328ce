package single

import (
	"math"
	"slices"
)

// spare is how much longer a round is than the rate limit demands.
func (s *System) spare(r Rule) float64 { return s.round(r) - s.tries()/s.MaxRate }

// MeetsRate reports whether a rule keeps the rate limit.
func (s *System) MeetsRate(r Rule) bool { return s.spare(r) >= -1e-9*s.tries()/s.MaxRate }

// Feasible reports whether any rule keeps both limits.
func (s *System) Feasible() bool {
	return s.MeetsRate(ConstantWait(s.MaxWait)) || math.IsInf(s.MaxWait, 1)
}

// LeastWait is the least constant wait that keeps the rate limit.
func (s *System) LeastWait() float64 { return s.roundUp(max(1/s.MaxRate-s.meanTry, 0)) }

// neededRetry is the least wait after an erasure with which the rate limit can be met.
func (s *System) neededRetry() float64 {
	if s.Erasure == 0 || s.MeetsRate(Rule{Wait: s.MaxWait}) {
		return 0
	}
	return min(s.roundUp(-s.spare(Rule{Wait: s.MaxWait})/(s.tries()-1)), s.MaxWait)
}

// roundUp returns the first time from t on that the clock allows.
func (s *System) roundUp(t float64) float64 {
	if s.Clock.Slotted {
		return max(math.Ceil(t-1e-9), 0)
	}
	return t
}

// MinimumWait returns water-filling at the level that just meets the rate
// limit. In slotted time it mixes two neighbouring levels to meet it exactly.
func (s *System) MinimumWait() Rule {
	r := WaterFilling(0)
	if r.Retry = s.neededRetry(); s.MeetsRate(r) {
		return r
	}
	return s.fill(r, nil)
}

// fill raises all levels of a rule by the same amount, though none above its
// ceiling if there are any, until the rate limit holds with equality.
func (s *System) fill(r Rule, ceilings []float64) Rule {
	raised := func(by float64) Rule {
		higher := r
		higher.Levels = slices.Clone(r.Levels)
		for i := range higher.Levels {
			if higher.Levels[i] += by; ceilings != nil {
				higher.Levels[i] = min(higher.Levels[i], ceilings[i])
			}
		}
		return higher
	}
	// Past this, every wait is max_wait. Rounding may leave even that a hair short.
	most := s.states[len(s.states)-1].ages.Quantile(1) + s.MaxWait
	goal := min(0, s.spare(Rule{Wait: s.MaxWait, Retry: r.Retry})) - 1e-13*s.tries()/s.MaxRate
	by := s.least(func(by float64) float64 { return s.spare(raised(by)) - goal }, 0, most)
	if s.Clock.Slotted && by > 0 {
		return s.mix(raised(by-1), raised(by))
	}
	return raised(by)
}

// mix chooses at random between a rule that sends too often and one that does
// not, so that the rate limit holds with equality.
func (s *System) mix(early, late Rule) Rule {
	share := s.spare(early) / (s.spare(early) - s.spare(late))
	if !(share < 1-1e-9) {
		return late
	}
	early.Late, early.Mix = late.Levels, share
	return early
}

// Unmixed returns a rule without its random choice, keeping the longer waits.
func (r Rule) Unmixed() Rule {
	fixed := r
	if r.Mix > 0 {
		fixed.Levels, fixed.Late, fixed.Mix = r.Late, nil, 0
	}
	return fixed
}

// Clipped reports whether max_wait ever ends the wait for a rule's level.
func (s *System) Clipped(r Rule) bool {
	return len(r.Levels) > 0 && slices.ContainsFunc(s.states, func(st state) bool {
		return r.Level(st.delay, r.Mix > 0)-st.least >= s.MaxWait
	})
}

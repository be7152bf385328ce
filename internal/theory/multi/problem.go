// Package multi is the theory of many sources that share one channel, after
// Bedewy, Sun, Kompella and Shroff, "Sampling and Scheduling for Minimizing Age
// of Information of Multiple Sources". It solves for samplers, evaluates them
// under each scheduler, and holds their waiting rules, so that what is evaluated
// is what runs. Times are in model units.
//
// A turn is a wait, the update's delay Y and the feedback's delay X. The last
// two together are its round trip.
package multi

import (
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/model/schedule"
)

// System is two or more sources and their channel.
type System struct {
	Groups   []schedule.Group
	Delay    delay.Process
	Feedback delay.Process
	Clock    penalty.Clock
	MaxWait  float64 // +Inf for none
	MaxRate  float64 // over all sources; +Inf for none

	// Timeout is the length of a turn that gets no feedback, after its wait.
	Timeout         float64
	Silent          bool // an erased update draws no NACK
	FeedbackErasure float64
	// Bursts serves only to tell whether a mean is finite.
	Bursts link.BurstLoss
	// Approximate is set if the channel does more than all this. Samplers are then
	// solved as if it did not, and no value is predicted.
	Approximate bool
	// UsualTurn is then about how long a turn takes on the real channel.
	UsualTurn float64
	// ByGroup is set if the groups' delays differ, which makes the system Approximate:
	// Delay is then their mixture, and only the optimum and simulations tell them apart.
	ByGroup []GroupDelay
}

// GroupDelay is the delay that a group's updates meet.
type GroupDelay struct {
	delay.Process
	// Own is set if each source has a sequence of these delays to itself.
	Own bool
}

// Problem is a system being solved. It keeps the work that its policies share.
type Problem struct {
	System

	sources int
	// Tests lower these limits on the sweeps of a solve and the turns of a simulation.
	sweepLimit, turnLimit int
	progress              func(string)
	delay, trip           func() law // stationary laws of Y, and of Y + X
	bound                 func() (float64, string)
	outlooks              func() []*outlook
	verdict               func() verdict
	zeroWaits             map[*schedule.Kind]*result
	delaySums             []law // of 0, 1, 2, … delays
}

// New returns the problem of a system. progress, which may be nil, hears in a
// few words how a long solve is going.
func New(s System, progress func(string)) *Problem {
	if progress == nil {
		progress = func(string) {}
	}
	p := &Problem{System: s, sources: schedule.Count(s.Groups), progress: progress, sweepLimit: mostSweeps, turnLimit: judgingWork, zeroWaits: map[*schedule.Kind]*result{}}
	p.delay = sync.OnceValue(func() law { return s.lawOf(s.Delay) })
	p.trip = sync.OnceValue(func() law { return p.delay().plus(s.lawOf(s.Feedback)) })
	p.bound = sync.OnceValues(p.lowerBound)
	p.outlooks = sync.OnceValue(p.newOutlooks)
	p.verdict = sync.OnceValue(p.judgeZeroWait)
	return p
}

// refuse blames the policy for a problem that is too large, or that it cannot serve.
func refuse(format string, args ...any) error { return spec.Refuse(0, "", format, args...) }

// MeanTrip returns the mean length of a turn without its wait, if feedback comes.
func (s *System) MeanTrip() float64 { return s.Delay.Mean() + s.Feedback.Mean() }

// Schedule returns what a scheduler needs to know of the system.
func (s *System) Schedule(draws random.Stream) schedule.Config {
	c := schedule.Config{Groups: s.Groups, Turn: max(s.MeanTrip(), 1/s.MaxRate), Slotted: s.Clock.Slotted, Draws: draws}
	for _, y := range s.ByGroup {
		c.OwnTurns = append(c.OwnTurns, max(y.Mean()+s.Feedback.Mean(), 1/s.MaxRate))
	}
	return c
}

// Silence returns, by group, the chance that a turn gets no feedback at all.
func (s *System) Silence() []float64 {
	chances := make([]float64, len(s.Groups))
	for i, g := range s.Groups {
		heard := 1 - s.FeedbackErasure
		if s.Silent {
			heard *= 1 - g.Erasure
		}
		chances[i] = 1 - heard
	}
	return chances
}

// equal reports whether all sources are alike.
func (s *System) equal() bool {
	first := s.Groups[0]
	return !s.delaysDiffer() && !slices.ContainsFunc(s.Groups[1:], func(g schedule.Group) bool {
		return g.Weight != first.Weight || g.Erasure != first.Erasure || !samePenalty(g, first)
	})
}

// delaysDiffer reports whether the sources meet different delays.
func (s *System) delaysDiffer() bool { return s.ByGroup != nil }

// reliable reports whether every update is delivered and acknowledged.
func (s *System) reliable() bool {
	return s.FeedbackErasure == 0 && !slices.ContainsFunc(s.Groups, func(g schedule.Group) bool { return g.Erasure > 0 })
}

// independent reports whether round trips are i.i.d.
func (s *System) independent() bool { return s.Delay.Independent() && s.Feedback.Independent() }

// actsAs returns the simplest scheduler that makes the same choices as kind.
func (s *System) actsAs(kind *schedule.Kind) *schedule.Kind {
	if kind.Heuristic && s.equal() || kind == schedule.RoundRobin && s.reliable() {
		return schedule.MaxAgeFirst
	}
	return kind
}

// weight returns the total weight of the sources.
func (s *System) weight() float64 {
	total := 0.0
	for _, g := range s.Groups {
		total += float64(g.Count) * g.Weight
	}
	return total
}

// mayBind reports whether the rate limit forbids zero-wait.
func (s *System) mayBind() bool { return s.MeanTrip()*s.MaxRate < 1-1e-12 }

// allow turns the wait that a rule asks for into one that the system allows.
func (s *System) allow(wait float64) float64 {
	if s.Clock.Slotted {
		return max(0, min(math.Ceil(wait-1e-9), math.Floor(s.MaxWait)))
	}
	return max(0, min(wait, s.MaxWait))
}

// onClock rounds a time to a whole number of slots, and at least one, in slotted time.
func (s *System) onClock(t float64) float64 {
	if s.Clock.Slotted {
		return max(math.Round(t), 1)
	}
	return t
}

func samePenalty(a, b schedule.Group) bool { return reflect.DeepEqual(a.Penalty, b.Penalty) }

// growth returns how the fastest-growing penalty behaves.
func (s *System) growth() penalty.Growth {
	var most penalty.Growth
	for i, g := range s.Groups {
		if i == 0 || !samePenalty(g, s.Groups[i-1]) {
			own := penalty.GrowthOf(g.Penalty)
			most = penalty.Growth{Degree: max(most.Degree, own.Degree), Rate: max(most.Rate, own.Rate), Rough: most.Rough || own.Rough}
		}
	}
	return most
}

// lawOf returns a delay's stationary law, fine enough for every penalty.
func (s *System) lawOf(d delay.Process) law {
	growth := s.growth()
	grid := delay.Grid{Order: growth.Degree + 1, Rate: growth.Rate}
	if growth.Rough {
		grid.Fineness = 4
	}
	_, finite := delay.Finite(d)
	return fromAtoms(d.Nodes(grid), !finite)
}

// periodic reports whether the delays follow a pattern, which may lock onto the order of the sources.
func (s *System) periodic() bool { return delay.Periodic(s.Delay) || delay.Periodic(s.Feedback) }

// turnsOnFirstDraw reports whether the totals depend on where a periodic chain starts.
func (s *System) turnsOnFirstDraw() bool {
	drawn := func(d delay.Process) bool {
		_, listed := delay.Cycle(d)
		return delay.Periodic(d) && !listed
	}
	both := delay.Periodic(s.Delay) && delay.Periodic(s.Feedback)
	return (drawn(s.Delay) || drawn(s.Feedback)) && (both || !s.equal())
}

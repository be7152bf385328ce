// Package schedule decides which source has the next turn on a shared channel.
// Each scheduler is a file and a line in Kinds. A Roster runs one: it keeps the
// sources' ages, and passes over sources that have stopped answering.
// Nothing allocates after it is made. Times are in model units.
package schedule

import (
	"slices"

	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/random"
)

// Kind is a scheduler.
type Kind struct {
	Name string
	Rule string // whom it serves, as the object of "serve"
	// Heuristic marks a scheduler that weighs unequal sources, with no proof of
	// optimality. Among equal sources it is max-age-first.
	Heuristic bool

	start func(Config, *Ages) scheduler
}

// Kinds lists the schedulers. The first is the default.
var Kinds = []*Kind{MaxAgeFirst, Random, RoundRobin, MaxWeight, Whittle}

// Names lists the names of Kinds.
func Names() []string {
	names := make([]string, len(Kinds))
	for i, kind := range Kinds {
		names[i] = kind.Name
	}
	return names
}

// Group is a run of identical sources, numbered on from the group before.
type Group struct {
	Count   int
	Weight  float64
	Erasure float64
	Penalty penalty.Penalty
}

// Count returns the number of sources in groups.
func Count(groups []Group) int {
	count := 0
	for _, g := range groups {
		count += g.Count
	}
	return count
}

// Config is what a scheduler knows of the system.
type Config struct {
	Groups []Group
	Turn   float64 // the mean length of a turn
	// OwnTurns holds that of each group, if they differ.
	OwnTurns []float64
	Slotted  bool
	Draws    random.Stream
	// Choose is the table of the kind Solved.
	Choose func(ages *Ages, now float64) int
}

// scheduler holds the sources that may have a turn, at first all of them.
type scheduler interface {
	// take removes the source to serve, or returns none if it holds no source.
	take(now float64) int
	// put gives a source back. fresh says that it has just been delivered, and
	// so is the youngest.
	put(source int, fresh bool)
}

const none = -1

// Named returns the scheduler of that name, or nil.
func Named(name string) *Kind {
	for _, kind := range append(slices.Clone(Kinds), WhittlePerTime) {
		if kind.Name == name {
			return kind
		}
	}
	return nil
}

package sender

import (
	"fmt"
	"math"
	"time"
)

// grains are the ticks of clocks that people's logs have, the coarsest first.
var grains = [...]struct {
	tick time.Duration
	name string
}{{time.Minute, "minutes"}, {time.Second, "seconds"}, {time.Millisecond, "milliseconds"}}

// Grain finds the coarsest tick that all of some times are whole numbers of.
// The zero value has had no time.
type Grain struct {
	finer uint8 // how many of the grains some time is finer than
	count uint8
}

// enough times show that they are not whole by chance.
const enough = 3

// Add takes a time, in nanoseconds.
func (g *Grain) Add(t int64) {
	g.count = min(g.count+1, enough)
	for int(g.finer) < len(grains) && t%int64(grains[g.finer].tick) != 0 {
		g.finer++
	}
}

// Tick returns the tick, or 0 if it is finer than a millisecond or not known.
func (g Grain) Tick() time.Duration {
	if g.count < enough || int(g.finer) == len(grains) {
		return 0
	}
	return grains[g.finer].tick
}

// IsTooCoarseFor reports whether the tick may make up a good part of a mean age. What a
// stamp leaves out shows as delay, so it is no more than the longest of those.
func (g Grain) IsTooCoarseFor(age, longestDelay time.Duration) bool {
	const goodPart = 5 // a fifth
	return g.Tick() > 0 && goodPart*min(g.Tick(), longestDelay) >= age
}

// AnyDelay is the longest delay of times that are no stamps, or whose delays are only relative.
const AnyDelay time.Duration = math.MaxInt64

// Caveat words that, for times such as `the times of generation of "a"`.
func (g Grain) Caveat(times string) string {
	return fmt.Sprintf("%s are all whole %s; if their clock ticks no finer, it is too coarse for this result, and each age may be off by up to %v",
		times, grains[g.finer].name, g.Tick())
}

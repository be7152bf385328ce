package multi

import (
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/model/schedule"
)

// Coordinator gives each turn to the scheduler's source, after the sampler's wait.
// Monte Carlo and the real policy both run it. It does not allocate.
type Coordinator struct {
	roster  *schedule.Roster
	sampler Sampler
	table   *jointSampler // nil unless the sampler chooses the sources too
	Source  int           // of the turn in progress
}

// NewCoordinator returns a coordinator before its first turn.
func (s *System) NewCoordinator(kind *schedule.Kind, sampler Sampler, patience schedule.Patience, draws random.Stream) *Coordinator {
	c, config := &Coordinator{sampler: sampler}, s.Schedule(draws)
	if g, ok := sampler.(*governed); ok {
		sampler = g.Sampler
	}
	if c.table, _ = sampler.(*jointSampler); c.table != nil {
		kind, config.Choose = schedule.Solved, c.table.Choose
	}
	c.roster = schedule.NewRoster(kind, config, patience)
	return c
}

// Begin chooses the first turn, which has no wait.
func (c *Coordinator) Begin(now float64) { c.Source = c.roster.Next(now) }

// Delivered follows an ACK. Like Erased and TimedOut, it chooses the next turn and returns its wait.
func (c *Coordinator) Delivered(now, sampled, delay float64) float64 {
	c.roster.Delivered(c.Source, sampled)
	c.hear(delay)
	return c.next(now, max(now-sampled, 0))
}

// Erased follows a NACK.
func (c *Coordinator) Erased(now, delay float64) float64 {
	c.roster.Erased(c.Source)
	c.hear(delay)
	return c.next(now, NoTrip)
}

// TimedOut follows a turn without feedback.
func (c *Coordinator) TimedOut(now float64) float64 {
	c.roster.TimedOut(c.Source, now)
	return c.next(now, NoTrip)
}

func (c *Coordinator) hear(delay float64) {
	if c.table != nil {
		c.table.Hear(c.Source, delay)
	}
}

func (c *Coordinator) next(now, trip float64) float64 {
	c.Source = c.roster.Next(now)
	return c.sampler.Wait(c.roster.Ages, now, trip)
}

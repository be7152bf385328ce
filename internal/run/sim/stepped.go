package sim

import (
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/monitor"
	"github.com/aoilab/aoilab/internal/role/source"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Stepped is a twin that stands still whenever its controller answers
// policy.ErrLater. It gives no results.
type Stepped struct {
	world
	lead   *source.Lead
	cutoff timing.Instant
}

// Mail is the room for packets between roles. Twins that take their steps in turn can share it.
type Mail [2]role.Outbox

// NewStepped returns a twin at its first decision. sink is handed every delivered update.
func NewStepped(leg role.Leg, c policy.Controller, sink func(*summary.Update), mail *Mail) *Stepped {
	s := &Stepped{world: world{Leg: leg, out: &mail[0], next: &mail[1]}, cutoff: leg.Cutoff()}
	s.populate(monitor.Unmetered(leg, sink), policy.Running{Controller: c}, source.UntilDuration)
	s.lead = s.sources[0].(*source.Lead)
	return s
}

// Step takes the turn, and reports whether another decision follows it.
func (s *Stepped) Step(turn policy.Turn) bool {
	s.lead.Answer(turn)
	s.due[wire.Lead] = s.lead.Deadline()
	for more := true; more && !s.lead.Asking(); {
		more = s.step(s.cutoff)
	}
	return s.lead.Asking()
}

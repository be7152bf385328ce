// Package gym steps the twin one decision at a time, for learning agents.
package gym

import (
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/agent"
	"github.com/aoilab/aoilab/internal/policy/slotted"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/channel"
	"github.com/aoilab/aoilab/internal/role/meter"
	"github.com/aoilab/aoilab/internal/run/sim"
	"github.com/aoilab/aoilab/internal/timing"
)

// episode is one run of the twin, which stands still at each decision.
type episode struct {
	model *model.Model
	seed  uint64
	kind  policy.Kind
	// One of these two carries out the turns.
	channel *channel.Channel
	twin    *sim.Stepped
	agent   *agent.Controller

	seen *agent.Observation
	used [2]float64 // before the last action
	over bool

	// The objective rests on what has really arrived, which the agent may not know.
	clock     *tally.Clock
	ages      []tally.Source
	queries   *model.Queries
	slot      int64
	objective float64 // since the last decision
}

// begin needs no mail for a model whose turns take one slot.
func begin(template *model.Model, seed uint64, mail *sim.Mail) *episode {
	m := *template
	m.Seed, m.Duration = seed, 2*m.Duration+2 // the last turn may end past the duration
	e := &episode{model: template, seed: seed, kind: slotted.OwnKind(&m), clock: meter.ClockOf(&m), ages: make([]tally.Source, len(m.Sources)), queries: m.Queries()}
	for i := range e.ages {
		e.ages[i].Assume(0, m.Unit.Start(-int64(e.kind.InitialAge)))
	}
	e.agent = agent.New(&m, e.kind.InitialAge, nil)
	if leg := (role.Leg{Model: &m, Kind: &e.kind}); mail == nil {
		e.channel, e.seen = channel.New(leg), e.agent.Observe(policy.Feedback{})
	} else {
		e.twin = sim.NewStepped(leg, e, e.deliver, mail)
	}
	return e
}

// Next implements policy.Controller.
func (e *episode) Next(f policy.Feedback) (policy.Turn, error) {
	e.seen = e.agent.Observe(f)
	return policy.Turn{}, policy.ErrLater
}

// step carries out an action, and returns its reward.
func (e *episode) step(a agent.Action) (reward float64, err error) {
	e.used, e.objective = e.seen.Used, 0
	if e.model.Slotted {
		a.Wait = 0 // an agent waits by idling
	}
	turn, err := e.agent.Act(a)
	if err != nil {
		return 0, err
	}
	now := e.model.Duration
	if e.twin == nil {
		now = e.takeSlot(turn)
	} else if e.twin.Step(turn) {
		now = e.seen.Time
	}
	e.over = now >= e.model.Duration
	e.reach(e.model.Unit.At(now))
	if e.kind.Objective == summary.Cost {
		return -(e.seen.Used[0]-e.used[0])*e.model.Costs.Transmit - (e.seen.Used[1]-e.used[1])*e.model.Costs.Sample, nil
	}
	return -e.objective, nil
}

// takesOneSlot reports whether every turn ends with its slot, in an ACK or a NACK.
// Only the link's draw is then needed, and passing packets between the roles would take most of the time.
func takesOneSlot(m *model.Model) bool {
	plain := model.FeatureSet{model.Erasures, model.RandomArrivals, model.FiniteBuffer, model.ClassicQueue}.With(model.OfTheTask...)
	return m.Slotted && m.Within(plain.Without(model.SeveralSlots))
}

// takeSlot carries out such a turn, and returns the time of the next decision.
func (e *episode) takeSlot(turn policy.Turn) float64 {
	slot, unit := e.seen.Time, e.model.Unit
	f := policy.Feedback{Now: slot + 1}
	if !turn.Idle {
		f = policy.Feedback{Outcome: policy.Nacked, Now: slot + 1, Source: turn.Source, Seq: uint64(e.used[0]), Sampled: slot, Delay: 1}
		if turn.Cached {
			f.Sampled = e.agent.Holds(turn.Source)
		}
		if !e.channel.Erases(f.Seq, f.Source) {
			f.Outcome = policy.Acked
			e.arrive(f.Source, unit.At(f.Now), unit.At(f.Sampled))
		}
	}
	e.seen = e.agent.Observe(f)
	return f.Now
}

func (e *episode) deliver(u *summary.Update) {
	e.arrive(u.Source, e.clock.Arrival(u.Delivered), u.Sampled)
}

func (e *episode) arrive(source int, at, sampled timing.Instant) {
	e.reach(at)
	e.ages[source].Deliver(at, sampled, false, e.clock)
}

// reach adds up the objective until an instant.
func (e *episode) reach(t timing.Instant) {
	m := e.model
	if !m.Slotted {
		for i := range e.ages {
			s := &m.Sources[i]
			e.objective += s.Weight * e.ages[i].Advance(t, e.clock).Area(s.Penalty)
		}
		return
	}
	for ; m.Unit.Start(e.slot) < t; e.slot++ {
		for i := range e.ages {
			s, age := &m.Sources[i], e.clock.Capped(e.ages[i].At(m.Unit.Start(e.slot), m.Unit))
			if e.kind.Objective != summary.QAoI {
				e.objective += s.Weight * s.Penalty.At(age)
			} else if e.queries.On[i] {
				e.objective += s.Weight * age
			}
		}
		e.queries.Step()
	}
}

package multi

import (
	"context"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/model/schedule"
)

// Monte Carlo uses streams of its own, so theory does not depend on a scenario's
// seed. Every candidate of a search meets the same draws, and the winner is
// judged on others.
var (
	tuningDraws  = random.New(0, "tuning many sources")
	racingDraws  = random.New(0, "racing many sources")
	judgingDraws = random.New(0, "judging many sources")
)

const (
	batches      = 32
	warmUpRounds = 10
	turnsAtOnce  = 1 << 12 // between looks at the context
)

// batch is what happened in one stretch of a simulation.
type batch struct {
	time, turns float64
	groups      []tally
}

// tally sums over the sources of a group.
type tally struct {
	penalty, age, peaks, deliveries, turns float64
	oldest                                 float64 // not a sum: the greatest age
}

// simulation plays turns against the model's distributions.
type simulation struct {
	*System
	coordinator       *Coordinator
	delays, feedbacks delay.Sampler
	ownDelays         []delay.Sampler // by group, if they differ
	erased, unheard   random.Stream
	age               penalty.Penalty

	monitor     []watched
	undelivered int
	tallies     []tally
	turn        uint64
	now, wait   float64
}

// watched is a source at the monitor.
type watched struct {
	sampled   float64
	counted   float64 // the age up to which its areas are in the tally
	group     int32
	delivered bool
}

// simulate warms up and then plays about that many turns. It returns no batches
// if some source is still waiting for its first delivery after as many again.
func (p *Problem) simulate(ctx context.Context, kind *schedule.Kind, sampler Sampler, draws random.Stream, turns int) ([]batch, error) {
	s := &simulation{
		System: &p.System, age: penalty.Age(p.Clock),
		coordinator: p.NewCoordinator(kind, sampler, schedule.Patience{Timeout: p.Timeout, Silence: p.Silence()}, draws.Named("scheduler")),
		delays:      p.Delay.Start(draws.Named("delay")), feedbacks: p.Feedback.Start(draws.Named("feedback")),
		erased: draws.Named("erasure"), unheard: draws.Named("feedback erasure"),
		undelivered: p.sources, tallies: make([]tally, len(p.Groups)), monitor: make([]watched, 0, p.sources),
	}
	for i, g := range p.Groups {
		for range g.Count {
			s.monitor = append(s.monitor, watched{group: int32(i)})
		}
	}
	for _, y := range p.ByGroup {
		s.ownDelays = append(s.ownDelays, y.Start(draws.Named("delay")))
	}
	for s.coordinator.Begin(0); s.turn == 0 || s.undelivered > 0; {
		if err := s.play(ctx, max(turnsAtOnce, warmUpRounds*p.sources)); err != nil || s.undelivered > 0 && s.turn > uint64(turns) {
			return nil, err
		}
	}
	s.settle()
	all := make([]batch, batches)
	for i := range all {
		start := s.now
		if err := s.play(ctx, turns/batches); err != nil {
			return nil, err
		}
		all[i] = batch{time: s.now - start, turns: float64(turns / batches), groups: s.settle()}
	}
	return all, nil
}

// play numbers the turns from 0, as a run does, so that a sequence of delays meets the same sources in both.
func (s *simulation) play(ctx context.Context, turns int) error {
	for end := s.turn + uint64(turns); s.turn < end; s.turn++ {
		if s.turn%turnsAtOnce == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		w, delays := &s.monitor[s.coordinator.Source], s.delays
		if s.ownDelays != nil {
			delays = s.ownDelays[w.group]
		}
		sampled, delay := s.now+s.wait, delays.At(s.turn)
		s.tallies[w.group].turns++
		erased := s.erased.Chance(s.turn, s.Groups[w.group].Erasure)
		if !erased {
			s.deliver(w, sampled, sampled+delay)
		}
		s.now = sampled + delay + s.feedbacks.At(s.turn)
		switch {
		case erased && s.Silent || s.unheard.Chance(s.turn, s.FeedbackErasure):
			s.now = sampled + max(s.Timeout, delay)
			s.wait = s.coordinator.TimedOut(s.now)
		case erased:
			s.wait = s.coordinator.Erased(s.now, delay)
		default:
			s.wait = s.coordinator.Delivered(s.now, sampled, delay)
		}
	}
	return nil
}

func (s *simulation) deliver(w *watched, sampled, arrives float64) {
	if !w.delivered {
		w.delivered = true
		s.undelivered--
	}
	s.count(w, arrives)
	t := &s.tallies[w.group]
	t.peaks += w.counted
	t.deliveries++
	w.sampled, w.counted = sampled, arrives-sampled
}

// count adds a source's areas up to a time.
func (s *simulation) count(w *watched, until float64) {
	age, g, t := until-w.sampled, s.Groups[w.group].Penalty, &s.tallies[w.group]
	t.penalty += g.Integral(age) - g.Integral(w.counted)
	t.age += s.age.Integral(age) - s.age.Integral(w.counted)
	w.counted, t.oldest = age, max(t.oldest, age)
}

// settle returns the tallies up to now, and starts new ones.
func (s *simulation) settle() []tally {
	for i := range s.monitor {
		s.count(&s.monitor[i], s.now)
	}
	done := s.tallies
	s.tallies = make([]tally, len(done))
	return done
}

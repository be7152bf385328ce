package predict

import (
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/theory/multi"
)

// oneInFlight are the features that the solvers for one update in flight all know of.
// Since nothing then waits, the queue and a slack rate make no difference.
var oneInFlight = model.FeatureSet{
	model.Erasures, model.CorrelatedDelays, model.FeedbackDelay, model.SilentErasures,
	model.FiniteBuffer, model.ClassicQueue, model.SlackRate,
}.With(model.OfTheTask...)

// What the solvers for waiting policies cover.
var (
	OneSourceCovers   = oneInFlight
	ManySourcesCovers = oneInFlight.With(model.FeedbackErasures, model.TightTimeout)
)

// SharedProblem returns the problem of the model's many sources, for policies that act on feedback.
func SharedProblem(p *policy.Problem) *multi.Problem {
	problem, _ := policy.Once(p, "many sources", func() (*multi.Problem, error) {
		return multi.New(SharedSystem(p.Model), p.Progress), nil
	})
	return problem
}

// OpenLoopSystem describes the model's many sources and their channel, without the way back.
func OpenLoopSystem(m *model.Model) multi.System {
	s := multi.System{
		Delay: m.UpdateDelay(), Bursts: m.Channel.BurstLoss, Feedback: delay.Constant(0), Clock: m.Clock(),
		MaxWait: m.MaxWait(), MaxRate: m.MaxRate(), Timeout: m.Feedback.Timeout,
	}
	for i, source := range m.Sources {
		if i == 0 || source.Group != m.Sources[i-1].Group {
			s.Groups = append(s.Groups, schedule.Group{Weight: source.Weight, Erasure: source.Erasure, Penalty: source.Penalty})
		}
		s.Groups[len(s.Groups)-1].Count++
	}
	return s
}

// SharedSystem describes the model to the solvers for many sources that take turns.
func SharedSystem(m *model.Model) multi.System {
	// Past that many groups, the delays of a path with hops would take too long to add up.
	const mostWithOwnDelays = 256
	s := OpenLoopSystem(m)
	s.Feedback, s.Silent, s.FeedbackErasure = m.FeedbackDelay(), m.Feedback.Silent, m.Feedback.Erasure
	s.Approximate = !m.Within(ManySourcesCovers)
	s.UsualTurn = m.UsualTurn()
	if m.Has(model.OwnDelays) && len(s.Groups) <= mostWithOwnDelays {
		for _, source := range m.Groups() {
			isOwn := source.Own != nil && source.Own.Delay != nil
			s.ByGroup = append(s.ByGroup, multi.GroupDelay{Process: m.DelayOf(source), Own: isOwn})
		}
	}
	return s
}

// Silence returns, by group, the chance that a living source's turn times out.
func Silence(m *model.Model, s *multi.System) []float64 {
	// Timeouts that come in runs, from bursts or slow spells, count for little.
	const inRuns = 0.9
	chances := s.Silence()
	if m.Has(model.HastyTimeout) || m.LosesFeedback() && s.Approximate {
		for i := range chances {
			chances[i] = max(chances[i], inRuns)
		}
	}
	return chances
}

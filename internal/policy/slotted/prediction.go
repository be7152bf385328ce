package slotted

import (
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

const (
	// quickJointStates is the largest joint system that a policy solves or
	// evaluates only to say more in its prediction.
	quickJointStates = 250_000
	// maxAgeShares limits sources times ages in the age distributions.
	maxAgeShares = 100_000
	// slotsApart is the relative difference that is worth a note.
	slotsApart = 0.01
)

// slotPrediction is the prediction of a policy of the style Slots.
type slotPrediction struct {
	summary.Prediction
	model   *model.Model
	problem *policy.Problem
}

// slotCovers are the features that the decision processes know of. With one update
// in each slot nothing waits, and a timeout is always one slot.
var slotCovers = model.FeatureSet{
	model.Erasures, model.RandomArrivals, model.SilentErasures, model.HastyTimeout, model.TightTimeout,
	model.FiniteBuffer, model.ClassicQueue, model.SlackRate,
}.With(model.OfTheTask...).Without(model.SeveralSlots)

// onlyHarm are further features that no policy can gain by, so that the bounds hold.
var onlyHarm = model.FeatureSet{model.FeedbackErasures}

// newSlotPrediction starts a prediction that has bounds at most, until applies is called.
func newSlotPrediction(problem *policy.Problem, rule string) *slotPrediction {
	problem.Declare(policy.Coverage{Bounds: slotCovers.With(onlyHarm...)})
	m := problem.Model
	p := &slotPrediction{summary.Prediction{Rule: rule, Metrics: summary.Metrics{}, Sources: make([]summary.Source, len(m.Sources))}, m, problem}
	for i := range p.Sources {
		p.Sources[i].Source = i
	}
	return p
}

func (p *slotPrediction) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func (p *slotPrediction) bound(metric string, s *cmdp.Solution, method string) {
	p.Metrics.At(metric).Bound, p.Metrics.At(metric).BoundMethod = summary.Known(s.Bound), method
}

func (p *slotPrediction) solver(s *cmdp.Solution) {
	p.Solver = &summary.Solver{Method: cmdp.Method, Converged: s.Converged, States: s.States, Iterations: s.Rounds, Gap: summary.Known(s.Gap())}
	if !s.Converged {
		p.note("The solver stopped before it closed the gap: its result is within %.3g of the optimum.", s.Gap())
	}
}

// applies declares that the policy has theory values, and reports whether they hold on the model's links.
func (p *slotPrediction) applies() bool {
	if p.problem.Declare(policy.Coverage{Values: slotCovers, Bounds: onlyHarm}) {
		return true
	}
	p.Heuristic = true
	p.note("It is solved for a link that only erases updates independently, and takes a missing answer for an erasure, so it may break its limits.")
	return false
}

// predict enters what each source gets. If usage is discounted, longRun is its
// time average, or nil; otherwise the two are the same.
func (p *slotPrediction) predict(usage, longRun []cmdp.Usage, discounted bool, method string) {
	if !discounted {
		usage = p.withBlindQueryAges(usage)
	}
	p.eachMetric(usage, func(metrics *summary.Metrics, name string, value float64) { metrics.Predict(name, value, method) })
	if discounted {
		p.eachMetric(longRun, func(metrics *summary.Metrics, name string, value float64) {
			metrics.At(name).LongRun = summary.Known(value)
		})
	}
	for i, u := range longRun {
		if len(longRun)*len(u.Ages) <= maxAgeShares {
			p.Sources[i].AgeDistribution = &summary.Distribution{Theory: u.Ages}
		}
	}
}

// withBlindQueryAges is for a policy that does not look at the queries, which are then independent of the ages.
func (p *slotPrediction) withBlindQueryAges(usage []cmdp.Usage) []cmdp.Usage {
	usage = slices.Clone(usage)
	for i := range usage {
		if query := p.model.Sources[i].Query; query != nil {
			usage[i].QueryAge = query.Share() * usage[i].Age
		}
	}
	return usage
}

// eachMetric gives set every metric of each source, and of all together.
func (p *slotPrediction) eachMetric(usage []cmdp.Usage, set func(metrics *summary.Metrics, name string, value float64)) {
	m := p.model
	queried := m.Discount > 0 || slices.ContainsFunc(m.Sources, func(s model.Source) bool { return s.Query != nil })
	enter := func(metrics *summary.Metrics, r cmdp.Rates) {
		sent := r.Times(cmdp.Transmissions)
		set(metrics, summary.Age, r.Age)
		set(metrics, summary.Transmissions, sent)
		set(metrics, summary.Samples, r.Fresh)
		if sent > 1e-12 {
			set(metrics, summary.FreshShare, r.Fresh/sent)
			set(metrics, summary.CachedShare, r.Cached/sent)
		}
		if queried {
			set(metrics, summary.QAoI, r.QueryAge)
		}
		if m.Costs != nil {
			set(metrics, summary.Cost, sent*m.Costs.Transmit+r.Fresh*m.Costs.Sample)
		}
	}
	var total cmdp.Rates
	for i, u := range usage {
		enter(&p.Sources[i].Metrics, u.Rates)
		u.Age /= float64(len(usage))
		u.QueryAge *= m.Sources[i].Weight
		total = total.Plus(1, u.Rates)
	}
	if usage != nil {
		enter(&p.Metrics, total)
	}
}

// predictDiscounted is predict for a query-age policy, with a note on each
// metric whose time average, which is what a run measures, is something else.
func (p *slotPrediction) predictDiscounted(plan cmdp.Plan, method string) {
	p.predict(plan.Usage, plan.LongRun, true, method)
	if plan.LongRun == nil {
		p.note("The theory is discounted. The policy mixes too slowly to compute the time average, which is what a run measures.")
	}
	for _, name := range []string{summary.QAoI, summary.Transmissions, summary.Samples} {
		if m := p.Metrics.Get(name); m.LongRun != nil && math.Abs(*m.LongRun-*m.Theory) > slotsApart*max(*m.Theory, 1e-6) {
			p.note("Discounted at %g, %s is %.5g; its time average, which is what a run measures, is %.5g.", p.model.Discount, name, *m.Theory, *m.LongRun)
		}
	}
	if plan.Replaced {
		p.note("The discounted optimum would let the first draws decide between cycles, one of which may never send. " +
			"So this policy is the optimum of the long-run average, and theory is the discounted optimum.")
	}
}

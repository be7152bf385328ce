package waiting

import (
	"context"
	"math"
	"sync"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/model/search"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/predict"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/single"
)

// oneSource is a model of one source as the theory sees it.
type oneSource struct {
	*single.System
	model   *model.Model
	problem *policy.Problem
	ctx     context.Context
	// covered is set if the theory covers the model's features. If not, the system is
	// the nearest one that it does cover, and serves only to choose rules.
	covered bool
	// doubt says why the formula gives no value even so, if it does not.
	doubt   string
	optimum func() single.Optimum
	// signal returns the system with the error about the source's signal as its penalty, or nil.
	signal func() *single.System
}

func newOneSource(ctx context.Context, problem *policy.Problem) (*oneSource, error) {
	m := problem.Model
	c := single.Config{
		Delay: m.UpdateDelay(), Feedback: m.FeedbackDelay(), Erasure: m.Sources[0].Erasure,
		Penalty: m.Sources[0].Penalty, Clock: m.Clock(), MaxRate: m.MaxRate(), MaxWait: m.MaxWait(),
	}
	if err := predict.CheckTails(m, policy.Turns); err != nil {
		return nil, err
	} else if err := c.CheckTails(); err != nil {
		return nil, m.Locate(err, "")
	}
	s := &oneSource{model: m, problem: problem, ctx: ctx, covered: m.Within(predict.OneSourceCovers)}
	if m.Feedback.Silent && c.Erasure > 0 {
		c.Timeout = m.Feedback.Timeout
	}
	var err error
	hasty := !s.covered && m.Feedback.TimeoutGiven && c.Timeout == 0 // it may resend before a NACK
	if s.System, err = single.New(ctx, c); err != nil && (hasty || s.Approximation != "") {
		// The divergence may be the approximation's alone. All else that the
		// theory leaves out only makes the age greater.
		c.Penalty = penalty.Age(c.Clock)
		s.System, err = single.New(ctx, c)
		s.doubt = "the mean penalty may be infinite, in which case no run of any length measures it"
	}
	if err != nil {
		return nil, m.Locate(err, "")
	}
	if s.doubt == "" && s.Approximation != "" {
		s.doubt = "the formula would have to take " + s.Approximation + " as independent"
	}
	if !s.Feasible() && s.covered {
		least := 1 / (c.MeanTry() + c.MaxWait)
		return nil, m.RefuseAs(spec.Infeasible, "limits", "no policy can keep both limits: with waits of at most %g and a mean round trip of %g, the rate is at "+
			"least %.6g, above the limit of %g; raise max_wait to %g, or max_rate to %g",
			c.MaxWait, c.MeanTry(), least, c.MaxRate, search.RoundUp(s.LeastWait()), search.RoundUp(least))
	}
	s.optimum = sync.OnceValue(s.Optimal)
	s.signal = sync.OnceValue(func() *single.System {
		var ok bool
		if c.Penalty, ok = penalty.SignalError(c.Penalty); !ok {
			return nil
		}
		c.Clock.AgeCap = 0
		if system, err := single.New(ctx, c); err == nil {
			return system
		}
		return nil
	})
	return s, ctx.Err()
}

// exact reports whether the system's values are those of the model.
func (s *oneSource) exact() bool { return s.covered && s.doubt == "" }

// predict describes a rule and adds its theory.
func (s *oneSource) predict(rule single.Rule, p *summary.Prediction) error {
	p.Rule, p.Waits = s.Words(rule), s.Waits(rule)
	if rule.Governed {
		p.Rule += " " + schedule.GovernorRule
	}
	if len(rule.Levels) == 1 {
		predict.SetParameter(p, "level", rule.Levels[0])
	}
	if rule.Mix > 0 {
		predict.SetParameter(p, "late_probability", rule.Mix)
		if len(rule.Late) == 1 {
			predict.SetParameter(p, "late_level", rule.Late[0])
		}
	}
	if len(rule.Levels) > 0 && rule.Retry > 0 {
		predict.SetParameter(p, "retry_wait", rule.Retry)
	}
	if rule.Wait > s.MaxWait {
		p.BreakLimit("Its wait of %g is above max_wait, which is %g.", rule.Wait, s.MaxWait)
	}
	if err := predict.CheckLosses(s.model, rule.Retry); err != nil {
		return policy.OwnFault(err)
	}
	if !s.covered {
		return nil
	}
	if s.doubt != "" {
		p.Notes = append(p.Notes, "There is no theory, because "+s.doubt+".")
		if len(rule.Levels) > 0 && !rule.Governed { // the rate needs only the delays' own law
			predict.Rate(s.model, s.Evaluate(rule).Rate, s.Method, p)
		}
		return nil
	}
	if err := s.Check(rule); err != nil {
		return policy.OwnFault(s.model.Locate(err, ""))
	}
	o := s.Evaluate(rule)
	predict.Ages(s.model, o.Penalty, o.Age, o.PeakAge, s.Method, p)
	if system := s.signal(); system != nil {
		predict.SignalError(s.model, system.Evaluate(rule).Penalty, system.Method, p)
	}
	predict.Rate(s.model, o.Rate, s.Method, p)
	p.Metrics.Predict(summary.Throughput, o.Throughput, s.Method)
	if len(rule.Levels) > 0 {
		predict.SetParameter(p, "mean_wait", o.MeanWait)
	}
	if len(rule.Levels) > 0 || len(p.Parameters) > 0 { // it is not zero-wait itself
		s.compareWithZeroWait(o.Penalty, p)
	}
	return nil
}

func (s *oneSource) compareWithZeroWait(meanPenalty float64, p *summary.Prediction) {
	zeroWait := s.Evaluate(single.Rule{}).Penalty
	p.GainOverZeroWait = summary.Known((zeroWait - meanPenalty) / math.Abs(zeroWait))
	if meanPenalty > zeroWait && !s.MeetsRate(single.Rule{}) {
		p.Notes = append(p.Notes, "Zero-wait has a lower penalty only by breaking the rate limit.")
	}
}

// judgeZeroWait adds the verdict on zero-wait, where the theory has one.
func (s *oneSource) judgeZeroWait(p *summary.Prediction) {
	if !s.exact() {
		return
	}
	if optimal := s.NeverWaits(s.optimum().Rule); !optimal || s.Restriction == "" {
		p.ZeroWaitOptimal = &optimal
	}
}

// noteTuning says so when a rule was solved for a simpler model than the user's.
func (s *oneSource) noteTuning(p *summary.Prediction) {
	if !s.exact() {
		p.Heuristic = true
		p.Notes = append(p.Notes, "Its waits are solved for the nearest model that has a theory.")
	}
}

package predict

import (
	"math"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/single"
)

// WithoutTheory is the prediction of a policy that has only a rule to show, and
// a reason why. It refuses a model in which no policy of that style has a finite mean penalty.
func WithoutTheory(m *model.Model, style policy.Style, rule, why string) (summary.Prediction, error) {
	p := summary.Prediction{Rule: rule, Notes: []string{why}}
	if c := holdUps(m, style); m.AgeCap == 0 && !(c.Delay.Tail().Allows(2, 0) && c.Feedback.Tail().Allows(2, 0)) {
		p.Notes = append(p.Notes, infiniteAge)
	}
	return p, CheckTails(m, style)
}

// holdUps returns the delays whose long draws hold up later updates, with 0 for the others.
func holdUps(m *model.Model, style policy.Style) single.Config {
	c := single.Config{Delay: delay.Constant(0), Feedback: delay.Constant(0)}
	patient := style == policy.Turns && !m.Feedback.TimeoutGiven
	if patient || m.Channel.Queue.Serial() {
		c.Delay = m.Channel.Delay
	}
	if patient {
		c.Feedback = m.Feedback.Delay
	}
	return c
}

// CheckTails refuses delays that make a source's mean penalty infinite.
func CheckTails(m *model.Model, style policy.Style) error {
	c := holdUps(m, style)
	for i, s := range m.Sources {
		if i > 0 && s.Group == m.Sources[i-1].Group {
			continue
		}
		c.Penalty = s.Penalty
		if err := c.CheckTails(); err != nil {
			return m.Locate(err, "")
		}
	}
	if style == policy.Turns {
		return CheckLosses(m, 0)
	}
	return nil
}

// CheckLosses refuses an exponential penalty that outgrows the runs of losses, under
// a policy that keeps one update in flight and waits at least retry after each loss.
func CheckLosses(m *model.Model, retry float64) error {
	for i, s := range m.Sources {
		rate := penalty.GrowthOf(s.Penalty).Rate
		if rate == 0 || i > 0 && s.Group == m.Sources[i-1].Group || m.Channel.Timeline != nil {
			continue
		}
		c := s.Own.On(m.Channel)
		try := delay.Tilt(c.Delay, rate) * delay.Tilt(m.Feedback.Delay, rate)
		if timeout := math.Exp(rate * m.Feedback.Timeout); m.Feedback.Silent {
			try = timeout
		} else if m.Feedback.TimeoutGiven { // it may cut a try short
			try = min(timeout, math.Exp(rate*(c.Delay.Quantile(0)+m.Feedback.Delay.Quantile(0))))
		}
		if again := c.BurstLoss.Persistence(s.Erasure); again > 0 && again*try*math.Exp(rate*retry) >= 1 {
			return m.RefuseAs(spec.Infinite, "penalty", "the mean penalty diverges: it grows like exp(%.4g age), faster than runs of erasures become rare "+
				"(each further loss has a chance of %.3g, and multiplies the penalty by %.3g); lower the penalty's rate, the losses or the time between tries",
				rate, again, try*math.Exp(rate*retry))
		}
	}
	return nil
}

package policy

import (
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// showLimits puts each of the model's limits beside its metric, where theory and
// then each run are held to it.
func showLimits(m *model.Model, style Style, p *summary.Prediction) {
	show := func(metrics *summary.Metrics, name string, limit float64) {
		if limit > 0 && !math.IsInf(limit, 1) {
			metrics.At(name).Limit = &limit
		}
	}
	transmissions := m.Limits.Transmissions
	if style == Slots {
		transmissions = min(transmissions, m.Limits.MaxRate)
	} else {
		show(&p.Metrics, summary.Rate, m.MaxRate())
	}
	show(&p.Metrics, summary.Transmissions, transmissions)
	show(&p.Metrics, summary.Samples, m.Limits.Samples)
	if len(m.Sources) == 1 && style != Slots {
		show(&p.Metrics, summary.Age, m.Sources[0].MaxAge)
		return
	}
	for i := 0; m.Has(model.AgeLimits) && i < len(m.Sources); i++ {
		if i == len(p.Sources) {
			p.Sources = append(p.Sources, summary.Source{Source: i})
		}
		show(&p.Sources[i].Metrics, summary.Age, m.Sources[i].MaxAge)
	}
}

// judgeLimits marks a policy whose theory is past a limit.
func judgeLimits(p *summary.Prediction) {
	if name, m, found := firstPastLimit(p); found {
		p.BreakLimit("In theory the %s is %.6g, past the limit of %g.", name, *m.Theory, *m.Limit)
		// A bound is over the policies that keep the limits.
		if penalty := p.Metrics[summary.Penalty]; penalty != nil {
			penalty.Bound, penalty.BoundMethod = nil, ""
		}
	}
}

func firstPastLimit(p *summary.Prediction) (name string, m summary.Metric, found bool) {
	for _, key := range summary.Limited {
		if m = p.Metrics.Get(key); isPastLimit(m) {
			return summary.Describe(key).InLimit(), m, true
		}
	}
	for i, s := range p.Sources {
		if m = s.Metrics.Get(summary.Age); isPastLimit(m) {
			return fmt.Sprint("mean age of source ", i), m, true
		}
	}
	return "", m, false
}

// isPastLimit allows for a solver's tolerance, and for the noise of tuning by Monte Carlo.
func isPastLimit(m summary.Metric) bool {
	const solved, tuned = 1e-4, 0.003
	if m.Theory == nil || m.Limit == nil {
		return false
	}
	slack := solved * *m.Limit
	if m.TheoryCI95 != nil && *m.TheoryCI95 > 0 {
		slack = max(4**m.TheoryCI95, tuned**m.Limit)
	}
	return *m.Theory > *m.Limit+slack
}

// judgeLink marks a policy on a link that goes down for good within the duration.
func judgeLink(m *model.Model, p *summary.Prediction) {
	if since := m.DownForGood(); since < m.Duration && p.Status != summary.Infeasible {
		p.Status = summary.Unstable
		p.Notes = append(p.Notes, fmt.Sprintf("The link is down for good from %s on, so the age has no mean, and grows with the duration.",
			summary.TimeInUnits(since, m.Unit, m.Slotted)))
	}
}

package policy

import (
	"errors"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Coverage is the features under which a solver's results hold. The gate withholds
// whatever a solver says of a model with other features, and all of it if the
// solver declares nothing.
type Coverage struct {
	// Values covers the theory of every metric. It is nil if the solver has only bounds.
	Values model.FeatureSet
	// Rates and Bounds are further features under which the rate of updates with
	// what follows from it, and the lower bounds, still hold.
	Rates, Bounds model.FeatureSet
}

// Declare says what covers the results of the policy that is being solved, and
// reports whether its values will stand. If not, the solver need not compute them.
func (p *Problem) Declare(c Coverage) bool {
	p.coverage = &c
	return c.Values != nil && p.Within(c.Values)
}

// rateMetrics follow from how often the sources send, whatever becomes of the updates.
var rateMetrics = []string{summary.Rate, summary.Transmissions, summary.Samples, summary.Cost}

// gate takes out of a prediction all that its solver has not declared to hold.
// c is nil if it declared nothing.
func gate(m *model.Model, c *Coverage, p *summary.Prediction) {
	var keepValues, keepRates, keepBounds bool
	if c != nil {
		keepValues = c.Values != nil && m.Within(c.Values)
		keepRates = c.Values != nil && m.Within(c.Values.With(c.Rates...))
		keepBounds = m.Within(c.Values.With(c.Bounds...))
	}
	hadBound := false
	withhold := func(metrics summary.Metrics) {
		for name, metric := range metrics {
			hadBound = hadBound || metric.Bound != nil
			if !keepValues && (!keepRates || !slices.Contains(rateMetrics, name)) {
				metric.WithholdTheory()
			}
			if !keepBounds {
				metric.Bound, metric.BoundMethod = nil, ""
			}
			if *metric == (summary.Metric{Unit: metric.Unit}) {
				delete(metrics, name)
			}
		}
	}
	withhold(p.Metrics)
	for i := range p.Sources {
		withhold(p.Sources[i].Metrics)
		if !keepValues {
			p.Sources[i].AgeDistribution = nil
		}
	}
	switch {
	case keepValues:
		p.Notes = append(p.Notes, p.Claims...)
	case c != nil && c.Values != nil:
		p.Notes = append(p.Notes, "There is no theory, because "+because(m.Beyond(c.Values))+".")
	case c != nil && hadBound && !keepBounds:
		p.Notes = append(p.Notes, "There is no bound, because "+because(m.Beyond(c.Bounds))+".")
	}
	p.Claims = nil
	if !keepValues {
		p.ZeroWaitOptimal, p.GainOverZeroWait = nil, nil
	}
	if !keepBounds {
		p.Solver = nil
	}
}

// qualify marks a refusal that a solver made for a simpler model than the user's.
func qualify(m *model.Model, c *Coverage, err error) {
	bad, isRefusal := errors.AsType[*spec.Error](err)
	if !isRefusal || bad.Kind != spec.Infeasible || c == nil {
		return
	}
	if gap := m.Beyond(c.Values.With(c.Bounds...)); gap != nil {
		bad.Cause += "; that is for the nearest model that has a theory, and here " + because(gap)
	}
}

// because names the first features of a gap.
func because(gap model.FeatureSet) string {
	const mostNamed = 2
	var clauses []string
	for _, f := range gap {
		if len(clauses) < mostNamed && !slices.Contains(clauses, f.Clause()) {
			clauses = append(clauses, f.Clause())
		}
	}
	return strings.Join(clauses, ", and ")
}

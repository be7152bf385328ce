package policy

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/penalty"
	"github.com/aoilab/aoilab/internal/summary"
)

// predictShared adds, to the theory of many sources, the metrics and limits that
// follow from it.
func predictShared(m *model.Model, p *summary.Prediction) {
	if unit, ok := commonUtility(m); ok && derive(&p.Metrics, summary.Utility, summary.Penalty, -1) {
		p.Metrics.At(summary.Utility).Unit = unit
	}
	if m.Costs != nil {
		derive(&p.Metrics, summary.Cost, summary.Rate, m.Costs.Sample+m.Costs.Transmit)
	}
	for name, budget := range budgets(m) {
		if limit := summary.Known(budget); limit != nil {
			derive(&p.Metrics, name, summary.Rate, 1)
			p.Metrics.At(name).Limit = limit
		}
	}
	tooOld := 0
	for i := range p.Sources {
		if limit := &m.Sources[i].MaxAge; *limit > 0 {
			age := p.Sources[i].Metrics.At(summary.Age)
			if age.Limit = limit; age.Theory != nil && *age.Theory > *limit*(1+1e-9) {
				tooOld++
			}
		}
	}
	if tooOld > 0 {
		breakLimit(p, "The mean age is above max_age for %d of the sources.", tooOld)
	}
}

// commonUtility reports whether every source's penalty is a utility of one unit.
func commonUtility(m *model.Model) (unit string, ok bool) {
	unit, _ = penalty.Utility(m.Sources[0].Penalty)
	return unit, !slices.ContainsFunc(m.Sources, func(s model.Source) bool {
		own, ok := penalty.Utility(s.Penalty)
		return !ok || own != unit
	})
}

// derive predicts a metric as a multiple of another, if that has a theory value.
func derive(metrics *summary.Metrics, name, from string, factor float64) bool {
	source := metrics.Get(from)
	if source.Theory == nil {
		return false
	}
	metric := metrics.At(name)
	metric.Theory, metric.Method, metric.MonteCarlo = summary.Known(factor**source.Theory), source.Method, source.MonteCarlo
	if source.TheoryCI95 != nil {
		metric.TheoryCI95 = summary.Known(math.Abs(factor) * *source.TheoryCI95)
	}
	return true
}

package predict

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// ManySources adds, to the theory of many sources, the metrics that
// follow from it.
func ManySources(m *model.Model, p *summary.Prediction) {
	if unit, ok := commonUtility(m); ok && derive(&p.Metrics, summary.Utility, summary.Penalty, -1) {
		p.Metrics.At(summary.Utility).Unit = unit
	}
	if m.Costs != nil {
		derive(&p.Metrics, summary.Cost, summary.Rate, m.Costs.Sample+m.Costs.Transmit)
	}
	for name, budget := range budgets(m) {
		if !math.IsInf(budget, 1) {
			derive(&p.Metrics, name, summary.Rate, 1)
		}
	}
	predictQueryAge(m, p)
}

// predictQueryAge adds the query age of a policy that does not look at the
// queries, which are then independent of the ages.
func predictQueryAge(m *model.Model, p *summary.Prediction) {
	if len(p.Sources) < len(m.Sources) || !slices.ContainsFunc(m.Sources, func(s model.Source) bool { return s.Query != nil }) {
		return
	}
	total, spread := 0.0, 0.0
	for i, s := range m.Sources {
		share := 1.0
		if s.Query != nil {
			share = s.Query.Share()
		}
		if !derive(&p.Sources[i].Metrics, summary.QAoI, summary.Age, share) {
			return
		}
		own := p.Sources[i].Metrics.Get(summary.QAoI)
		if total += s.Weight * *own.Theory; own.TheoryCI95 != nil {
			spread += s.Weight * *own.TheoryCI95
		}
	}
	first, all := p.Sources[0].Metrics.Get(summary.QAoI), p.Metrics.At(summary.QAoI)
	if all.Theory, all.Method, all.MonteCarlo = summary.Known(total), first.Method, first.MonteCarlo; all.MonteCarlo {
		all.TheoryCI95 = summary.Known(spread)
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

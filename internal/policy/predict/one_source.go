package predict

import (
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/signal"
	"github.com/aoilab/aoilab/internal/result/summary"
)

const infiniteAge = "The mean age is infinite, because the delay's variance is; a run's mean age grows with its duration."

// Ages adds the theory of one source's age. A value that is not known is NaN.
func Ages(m *model.Model, meanPenalty, age, peakAge float64, method string, p *summary.Prediction) {
	source := m.Sources[0]
	p.Metrics.Predict(summary.Penalty, source.Weight*meanPenalty, method)
	p.Metrics.Predict(summary.Age, age, method)
	p.Metrics.Predict(summary.PeakAge, peakAge, method)
	if unit, ok := penalty.Utility(source.Penalty); ok && !math.IsNaN(meanPenalty) {
		p.Metrics.Predict(summary.Utility, -source.Weight*meanPenalty, method)
		p.Metrics.At(summary.Utility).Unit = unit
	}
	if source.Query != nil { // the queries are independent of a policy that does not look at them
		p.Metrics.Predict(summary.QAoI, source.Weight*source.Query.Share()*age, method)
	}
	if math.IsInf(age, 1) {
		p.Notes = append(p.Notes, infiniteAge)
	}
}

// SignalError adds the theory of the error in estimating one source's signal.
func SignalError(m *model.Model, mean float64, method string, p *summary.Prediction) {
	if math.IsNaN(mean) {
		return
	}
	for _, name := range []string{summary.SignalError, summary.ExpectedError} {
		p.Metrics.Predict(name, mean, method)
		p.Metrics.At(name).Unit = signal.Unit(m.Sources[0].Penalty)
	}
}

// Rate adds the theory of the rate of updates, and of what follows from it.
func Rate(m *model.Model, rate float64, method string, p *summary.Prediction) {
	p.Metrics.Predict(summary.Rate, rate, method)
	if m.Costs != nil {
		p.Metrics.Predict(summary.Cost, rate*(m.Costs.Sample+m.Costs.Transmit), method)
	}
	for name, budget := range budgets(m) {
		if !math.IsInf(budget, 1) {
			p.Metrics.Predict(name, rate, method)
		}
	}
}

func budgets(m *model.Model) map[string]float64 {
	return map[string]float64{summary.Transmissions: m.Limits.Transmissions, summary.Samples: m.Limits.Samples}
}

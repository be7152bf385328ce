package penalty

import (
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/penalty/formula"
)

func readExponential(m *spec.Map) curve {
	return exponential{formula.Exponential{Rate: m.Get("rate").Float(formula.Rates)}}
}

type exponential struct{ formula.Exponential }

func (e exponential) sum(n float64) float64 { return e.Sum(n) }
func (e exponential) growth() Growth        { return Growth{Rate: e.Rate} }

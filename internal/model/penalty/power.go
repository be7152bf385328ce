package penalty

import (
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/penalty/formula"
)

func readPower(m *spec.Map) curve {
	exponent := m.Get("exponent").Float(formula.Exponents)
	if exponent == 1 {
		return linear{slope: 1}
	}
	return power{formula.Power{Exponent: exponent}}
}

type power struct{ formula.Power }

func (p power) growth() Growth { return Growth{Degree: p.Exponent} }

package penalty

import (
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/penalty/formula"
)

const largest = formula.Largest

var (
	anyNumber = spec.Between(-largest, largest)
	positive  = spec.Range{Max: largest, OpenMin: true}
)

func readLinear(m *spec.Map) curve {
	l := linear{slope: 1}
	if v := m.Get("slope"); v.Given() {
		if l.slope = v.Float(anyNumber); l.slope < 0 {
			v.Fail("must be at least 0, since a penalty may not fall as the age grows")
		}
	}
	if v := m.Get("offset"); v.Given() {
		l.offset = v.Float(anyNumber)
	}
	return l
}

type linear struct{ slope, offset float64 }

func (l linear) At(age float64) float64       { return l.slope*age + l.offset }
func (l linear) Integral(age float64) float64 { return (l.slope*age/2 + l.offset) * age }
func (l linear) sum(n float64) float64        { return (l.slope*(n-1)/2 + l.offset) * n }

func (l linear) growth() Growth {
	if l.slope == 0 {
		return Growth{}
	}
	return Growth{Degree: 1}
}

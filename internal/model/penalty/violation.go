package penalty

import (
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/penalty/formula"
)

func readViolation(m *spec.Map) curve {
	return violation{formula.Violation{Threshold: m.Get("threshold").Time(formula.Thresholds)}}
}

type violation struct{ formula.Violation }

func (v violation) sum(n float64) float64 { return v.Sum(n) }
func (v violation) growth() Growth        { return Growth{Rough: true} }

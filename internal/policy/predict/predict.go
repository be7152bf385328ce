// Package predict turns what the solvers find into the metrics, limits and notes
// of a result. The families of policies share it.
package predict

import (
	"github.com/aoilab/aoilab/internal/result/summary"
)

// SetParameter shows a parameter of the policy, if it is finite.
func SetParameter(p *summary.Prediction, name string, value float64) {
	if p.Parameters == nil {
		p.Parameters = map[string]float64{}
	}
	if summary.Known(value) != nil {
		p.Parameters[name] = value
	}
}

package delay

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/random"
)

const maxStages = 1000

// Erlang returns the sum of so many exponential stages.
func Erlang(mean float64, stages int, s Shaping) (Process, error) {
	err := cmp.Or(positiveTime.Check(mean), spec.Between(1, maxStages).Check(float64(stages)))
	if err != nil {
		return nil, err
	}
	return newErlang(mean, float64(stages), s), nil
}

func readErlang(m *spec.Map, s Shaping) Process {
	return newErlang(m.Get("mean").Time(positiveTime), float64(m.Get("shape").Int(1, maxStages)), s)
}

func newErlang(mean, stages float64, s Shaping) Process {
	if stages == 1 {
		return shaped(newExponential(mean), s)
	}
	return shaped(erlang{distuv.Gamma{Alpha: stages, Beta: stages / mean}}, s)
}

type erlang struct{ distuv.Gamma }

func (e erlang) Survival(y float64) float64 { return mathext.GammaIncRegComp(e.Alpha, e.Beta*y) }
func (e erlang) exceeded(q float64) float64 { return invertSurvival(e, q) }
func (e erlang) tail() Tail                 { return Tail{Order: math.Inf(1), Rate: e.Beta} }

// sample multiplies the stages' uniform draws, to take few logarithms.
func (e erlang) sample(draws random.Stream, n uint64) float64 {
	stages, sum, product := uint64(e.Alpha), 0.0, 1.0
	for stage := range stages {
		if product *= draws.Uniform(n*stages + stage); product < 1e-250 {
			sum, product = sum-math.Log(product), 1
		}
	}
	return (sum - math.Log(product)) / e.Beta
}

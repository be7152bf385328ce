package delay

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/random"
)

var lognormalSigmas = spec.Between(0, 5)

// Lognormal returns independent delays whose logarithm has the deviation sigma.
func Lognormal(mean, sigma float64, s Shaping) (Process, error) {
	err := cmp.Or(positiveTime.Check(mean), lognormalSigmas.Check(sigma))
	if err != nil {
		return nil, err
	}
	return newLognormal(mean, sigma, 0, s), nil
}

// readLognormal reads Y = mean exp(sigma X - sigma^2/2), where X is standard
// normal and X' = ar X + sqrt(1 - ar^2) W.
func readLognormal(m *spec.Map, s Shaping) Process {
	mean, sigma := m.Get("mean").Time(positiveTime), m.Get("sigma").Float(lognormalSigmas)
	ar := 0.0
	if v := m.Get("ar"); v.Given() {
		if ar = v.Float(spec.Range{Min: -1, Max: 1, OpenMax: true}); ar == -1 {
			v.Note("with ar: -1 the delays alternate between two values; a run draws a new pair every %d delays, so that it meets them all", mirroredRun)
		}
	}
	return newLognormal(mean, sigma, ar, s)
}

func newLognormal(mean, sigma, ar float64, s Shaping) Process {
	d := lognormal{distuv.LogNormal{Mu: math.Log(mean) - sigma*sigma/2, Sigma: sigma}}
	switch {
	case sigma == 0:
		return Constant(s.Apply(mean))
	case ar == 0:
		return shaped(d, s)
	}
	return autoregressive{shaped(d, s), d, ar}
}

type lognormal struct{ distuv.LogNormal }

// at returns the delay whose normal score is x, and scoreOf inverts it.
func (d lognormal) at(x float64) float64      { return math.Exp(d.Mu + d.Sigma*x) }
func (d lognormal) scoreOf(y float64) float64 { return (math.Log(y) - d.Mu) / d.Sigma }

// Survival keeps its precision in the tail, where distuv's rounds to 0.
func (d lognormal) Survival(y float64) float64 { return normalSurvival(d.scoreOf(y)) }
func (d lognormal) exceeded(q float64) float64 { return d.at(-mathext.NormalQuantile(q)) }
func (d lognormal) tail() Tail                 { return Tail{Order: math.Inf(1)} }

func (d lognormal) sample(draws random.Stream, n uint64) float64 { return d.at(draws.Normal(n)) }

// mirroredRun is how long a score is kept at a correlation of -1, where the process has no randomness left.
const mirroredRun = 1000

// autoregressive is the log-normal delay with correlated scores.
type autoregressive struct {
	continuous
	marginal lognormal
	ar       float64
}

func (a autoregressive) Independent() bool { return false }

// innovation is the standard deviation of a score, given the one before.
func (a autoregressive) innovation() float64 { return math.Sqrt(1 - a.ar*a.ar) }

func (a autoregressive) Start(draws random.Stream) Sampler {
	x, innovation := 0.0, a.innovation()
	return &walk{step: func(n uint64) float64 {
		if w := draws.Normal(n); n == 0 || a.ar == -1 && n%mirroredRun == 0 {
			x = w
		} else {
			// The conversions forbid fused arithmetic, which would differ between machines.
			x = float64(a.ar*x) + float64(innovation*w)
		}
		return a.apply(a.marginal.at(x))
	}}
}

func (a autoregressive) Correlation() float64 {
	if square := a.marginal.Sigma * a.marginal.Sigma; a.untouched() {
		return math.Expm1(square*a.ar) / math.Expm1(square)
	}
	return a.chain(Grid{}, Grid{}).correlation(a.Mean(), a.Variance())
}

func (a autoregressive) chain(first, next Grid) Chain {
	var states []State
	given := lognormal{distuv.LogNormal{Sigma: a.marginal.Sigma * a.innovation()}}
	from := lowestScore
	upTo := func(y float64, fineness int) {
		to := min(a.marginal.scoreOf(y), highestScore)
		eachScore(from, to, fineness, func(x, weight float64) {
			given.Mu = a.marginal.Mu + a.marginal.Sigma*a.ar*x
			following := Atoms{[]float64{a.apply(math.Exp(given.Mu))}, []float64{1}}
			if given.Sigma > 0 {
				following = shaped(given, a.shaping).Nodes(next)
			}
			states = append(states, State{a.apply(a.marginal.at(x)), weight, following})
		})
		from = max(from, to)
	}
	if a.shaping.Slotted {
		// Panels end where the rounded delay steps, for as long as the steps matter.
		const steps = 64
		for k := 1.0; k <= steps && k < a.shaping.Max; k++ {
			upTo(k, 1)
		}
	}
	upTo(a.shaping.Max, first.Fineness)
	upTo(math.Inf(1), 1)
	return observe(states)
}

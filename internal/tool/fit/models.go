package fit

import (
	"fmt"
	"math"
	"sort"
	"strconv"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/delay"
)

const (
	discreteName = "discrete"
	markovName   = "markov"
)

// Model is a delay that was fitted to the whole trace.
type Model struct {
	Name  string `json:"name"`
	Delay string `json:"delay"` // as a scenario with unit: 1ms writes it
	// Distance is the largest gap between its distribution function and the
	// trace's (Kolmogorov-Smirnov), to within 0.001.
	Distance    float64 `json:"distance"`
	ZeroWaitAge float64 `json:"zero_wait_age_ms"`

	keys []string // of Delay, after dist
}

// fitModels fits the named families by their mean and variance, which are what
// the age depends on. A family that cannot have them is left out.
func fitModels(s sample, c chain) []Model {
	candidates := []candidate{fitMarkov(c), fitDiscrete(s)}
	spread := s.variance / (s.mean * s.mean) // the squared coefficient of variation
	if spread != 0 {
		candidates = append(candidates, fitLognormal(s.mean, spread), fitPareto(s.mean, spread), fitStages(s.mean, spread))
	}
	var models []Model
	for _, family := range candidates {
		p, err := family.build()
		if err != nil || math.IsInf(p.Variance(), 0) {
			continue
		}
		models = append(models, Model{
			Name:        family.name,
			Delay:       "{dist: " + family.name + ", " + strings.Join(family.keys, ", ") + "}",
			Distance:    distance(p, s.sorted),
			ZeroWaitAge: zeroWaitAge(p.Mean(), p.Variance(), p.Correlation()),
			keys:        family.keys,
		})
	}
	return models
}

func distance(p delay.Process, sorted []float64) float64 {
	const steps, rounding = 1000, 1e-5
	n, largest := float64(len(sorted)), 0.0
	for i := range steps {
		share := (float64(i) + 0.5) / steps
		y := p.Quantile(share)
		below, upTo := sort.SearchFloat64s(sorted, y*(1-rounding)), sort.SearchFloat64s(sorted, math.Nextafter(y*(1+rounding), math.Inf(1)))
		largest = max(largest, float64(below)/n-share, share-float64(upTo)/n)
	}
	return largest
}

// precise writes enough digits for probabilities to sum to 1 when they are read back.
func precise(x float64) string { return spec.FormatNumber(asWritten(x)) }

// asWritten returns the number that precise writes.
func asWritten(x float64) float64 { return toDigits(x, 6) }

// Short writes a number for people.
func Short(x float64) string {
	if x >= 1e4 {
		return spec.FormatNumber(math.Round(x))
	}
	return rounded(x, 4)
}

// Percent writes a share for people.
func Percent(share float64) string {
	return fmt.Sprintf("%.1f%%", math.Round(1000*share)/10+0) // adding 0 turns -0 into 0
}

func rounded(x float64, digits int) string { return spec.FormatNumber(toDigits(x, digits)) }

func toDigits(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // it was just written
	return x
}

func list(values ...float64) string {
	texts := make([]string, len(values))
	for i, x := range values {
		texts[i] = precise(x)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

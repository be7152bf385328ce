package fit

import (
	"fmt"
	"math"
	"sort"
	"strconv"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/timing"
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
	var models []Model
	add := func(name string, keys ...string) {
		m := Model{Name: name, keys: keys, Delay: "{dist: " + name + ", " + strings.Join(keys, ", ") + "}"}
		if p, ok := readDelay(m.Delay); ok {
			m.Distance, m.ZeroWaitAge = distance(p, s.sorted), zeroWaitAge(p.Mean(), p.Variance(), p.Correlation())
			models = append(models, m)
		}
	}
	rows := make([]string, len(c.means))
	for i := range rows {
		rows[i] = list(c.transitions(i)...)
	}
	add(markovName, "values: "+list(c.means...), "transitions: ["+strings.Join(rows, ", ")+"]")
	groups := quantize(s.sorted, mostLevels, 1)
	add(discreteName, "values: "+list(groups.means...), "probs: "+list(groups.shares...))

	mean, spread := "mean: "+precise(s.mean), s.variance/(s.mean*s.mean) // the squared coefficient of variation
	if spread == 0 {
		return models
	}
	add("lognormal", mean, "sigma: "+precise(math.Sqrt(math.Log1p(spread))))
	add("pareto", mean, "shape: "+precise(1+math.Sqrt(1+1/spread)))
	if spread <= 1 {
		add("erlang", mean, fmt.Sprintf("shape: %.0f", 1/spread))
	} else {
		// Each of the two branches carries half of the mean.
		p := (1 + math.Sqrt((spread-1)/(spread+1))) / 2
		add("hyperexponential", "means: "+list(s.mean/(2*p), s.mean/(2*(1-p))), "probs: "+list(p, 1-p))
	}
	return models
}

// readDelay reads a model as a scenario would, so that its figures are those of what is written.
func readDelay(text string) (delay.Process, bool) {
	root, err := yamltext.Parse("model", []byte(text))
	if err != nil {
		return nil, false
	}
	doc := &spec.Document{Root: root, Unit: timing.Unit(time.Millisecond)}
	p := delay.Read(doc.Top(), false, 0)
	return p, doc.Err() == nil && !math.IsInf(p.Variance(), 0)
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
func precise(x float64) string { return rounded(x, 6) }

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

func rounded(x float64, digits int) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // it was just written
	return spec.FormatNumber(x)
}

func list(values ...float64) string {
	texts := make([]string, len(values))
	for i, x := range values {
		texts[i] = precise(x)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

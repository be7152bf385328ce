package sweep

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/aoilab/aoilab/internal/result/summary"
)

// average returns each policy's mean over the outcomes of one point. A seed
// that failed counts only if all did.
func average(outcomes []*Outcome) []Result {
	var byPolicy [][]Result
	for _, o := range outcomes {
		for i, r := range o.Results {
			if i == len(byPolicy) {
				byPolicy = append(byPolicy, nil)
			}
			byPolicy[i] = append(byPolicy[i], r)
		}
	}
	means := make([]Result, len(byPolicy))
	for i, seeds := range byPolicy {
		if sound := slices.DeleteFunc(slices.Clone(seeds), func(r Result) bool { return r.Failed() }); len(sound) > 0 {
			seeds = sound
		}
		means[i] = averageSeeds(seeds)
	}
	return means
}

func averageSeeds(seeds []Result) Result {
	// A status that only some seeds have, such as an unstable queue, marks the point.
	mean := seeds[max(0, slices.IndexFunc(seeds, func(r Result) bool { return r.Status != summary.OK }))]
	mean.Metrics, mean.Ages = summary.Metrics{}, averageAges(seeds)
	mean.Doubts, mean.doubts = nil, mean.Doubts
	if len(seeds) > 1 {
		mean.doubts = doubtsOverSeeds(seeds)
	}
	for _, r := range seeds {
		for name, m := range r.Metrics {
			if m != nil && mean.Metrics[name] == nil {
				mean.Metrics[name] = averageMetric(name, *m, seeds)
			}
		}
	}
	return mean
}

// averageMetric replaces the twin's and the measured value of m by their means.
// With several seeds, the intervals come from the spread between them.
func averageMetric(name string, m summary.Metric, seeds []Result) *summary.Metric {
	if len(seeds) == 1 {
		return &m
	}
	var simulated, measured []float64
	for _, r := range seeds {
		one := r.Metrics.Get(name)
		if one.Simulated != nil {
			simulated = append(simulated, *one.Simulated)
		}
		if one.Measured != nil {
			measured = append(measured, *one.Measured)
		}
	}
	m.Simulated, m.SimulatedCI95 = interval(simulated)
	if m.Measured, m.CI95 = interval(measured); m.Measured == nil {
		m.CI95 = m.SimulatedCI95
	}
	return &m
}

// interval returns the mean of independent values, and the half-width of Student's 95% interval.
func interval(values []float64) (mean, halfWidth *float64) {
	n := float64(len(values))
	if n == 0 {
		return nil, nil
	}
	average, deviation := stat.MeanStdDev(values, nil)
	if n == 1 {
		return &average, nil
	}
	t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	return summary.Known(average), summary.Known(t * deviation / math.Sqrt(n))
}

func averageAges(seeds []Result) *summary.Distribution {
	seeds = slices.DeleteFunc(slices.Clone(seeds), func(r Result) bool { return r.Ages == nil })
	if len(seeds) == 0 {
		return nil
	}
	mean := &summary.Distribution{Theory: seeds[0].Ages.Theory}
	add := func(sum *[]float64, shares []float64) {
		for age, share := range shares {
			if age == len(*sum) {
				*sum = append(*sum, 0)
			}
			(*sum)[age] += share / float64(len(seeds))
		}
	}
	for _, r := range seeds {
		add(&mean.Simulated, r.Ages.Simulated)
		add(&mean.Measured, r.Ages.Measured)
	}
	return mean
}

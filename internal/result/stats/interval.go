// Package stats gives confidence intervals for the means of a run.
package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Batch is one stretch of a run: an integral or a sum, and the time or count
// that it is to be divided by.
type Batch struct{ Sum, Weight float64 }

const (
	// FewestBatches give an interval.
	FewestBatches = 8
	mostBatches   = 40
)

// HalfWidth95 returns half the width of a 95% confidence interval for the ratio
// of the batches' total sum to their total weight, or NaN if they are too few.
func HalfWidth95(batches []Batch) float64 { return ErrorsOf(batches).HalfWidth95() }

// Errors holds what each batch adds to the error of an estimate. Those of a sum
// of estimates over the same batches are the sums of theirs.
type Errors []float64

// ErrorsOf returns the errors of the ratio of the batches' total sum to their
// total weight. They are NaN if that weight is 0.
func ErrorsOf(batches []Batch) Errors {
	var total Batch
	for _, b := range batches {
		total.Sum, total.Weight = total.Sum+b.Sum, total.Weight+b.Weight
	}
	e := make(Errors, len(batches))
	for i, b := range batches {
		e[i] = (b.Sum - total.Sum/total.Weight*b.Weight) / total.Weight
	}
	return e
}

// HalfWidth95 returns half the width of a 95% confidence interval for the
// estimate, or NaN if the batches are too few.
//
// It is the method of batch means. Successive updates are correlated, but long
// batches of them hardly are; neighbours are merged for as long as they still
// look correlated and enough of them remain.
func (e Errors) HalfWidth95() float64 {
	if len(e) < FewestBatches {
		return math.NaN()
	}
	merged := slices.Clone(e)
	for len(merged) > mostBatches || len(merged) >= 2*FewestBatches && correlated(merged) {
		merged = mergePairs(merged)
	}
	return merged.IndependentHalfWidth95()
}

// IndependentHalfWidth95 is HalfWidth95 for errors that are known to be independent, of which two are enough.
func (e Errors) IndependentHalfWidth95() float64 {
	n := float64(len(e))
	if n < 2 {
		return math.NaN()
	}
	student := distuv.StudentsT{Sigma: 1, Nu: n - 1}
	return student.Quantile(0.975) * stat.StdDev(e, nil) * math.Sqrt(n)
}

// Correlation is that of neighbouring batches. It is near 0 if a batch is much
// longer than the memory of the process, and NaN if the batches are too few.
func (e Errors) Correlation() float64 {
	if len(e) < FewestBatches {
		return math.NaN()
	}
	return stat.Correlation(e[1:], e[:len(e)-1], nil)
}

// correlated tests the lag-1 correlation against one standard error. Erring
// towards merging only widens the interval a little.
func correlated(e Errors) bool { return e.Correlation() > 1/math.Sqrt(float64(len(e))) }

// mergePairs halves x in place. An odd last value joins the last pair.
func mergePairs(x []float64) []float64 {
	half := len(x) / 2
	for i := range half {
		x[i] = x[2*i] + x[2*i+1]
	}
	if len(x)%2 == 1 {
		x[half-1] += x[len(x)-1]
	}
	return x[:half]
}

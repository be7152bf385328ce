package stats

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The series has a memory of 20 steps, so an interval for independent values
// would be six times too narrow, and cover the mean a quarter of the time.
func TestIntervalsCoverACorrelatedMean(t *testing.T) {
	const trials, memory = 600, 0.95
	r := rand.New(rand.NewPCG(2, 2))
	covered := 0
	for range trials {
		batches, x, sum := make([]Batch, 64), 0.0, 0.0
		for i := range 64 * 50 {
			x = memory*x + r.NormFloat64()
			batches[i/50].Sum += x
			batches[i/50].Weight++
			sum += x
		}
		if math.Abs(sum/(64*50)) <= HalfWidth95(batches) {
			covered++
		}
	}
	if share := float64(covered) / trials; share < 0.9 || share > 0.98 {
		t.Errorf("the interval covers the mean in %.0f%% of the trials", 100*share)
	}
}

func TestTooFewBatchesGiveNoInterval(t *testing.T) {
	if got := HalfWidth95([]Batch{{1, 1}, {2, 1}}); !math.IsNaN(got) {
		t.Errorf("got %v", got)
	}
}

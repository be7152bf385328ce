package timing

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aoilab/aoilab/internal/testenv/property"
)

func TestHistogramMatchesSorting(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		values, p := rapid.SliceOfN(rapid.Int64Min(0), 1, 100).Draw(t, "values"), rapid.Float64Range(0, 1).Draw(t, "p")
		var h Histogram
		for _, v := range values {
			h.Add(time.Duration(v))
		}
		slices.Sort(values)
		want := time.Duration(values[max(0, int(math.Ceil(p*float64(len(values))))-1)])
		if got := h.Quantile(p); (got-want).Abs() > want/100 || h.Max() != time.Duration(slices.Max(values)) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

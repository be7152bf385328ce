package tally

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestOccupancyAgreesWithTheRamps(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, scale := range []float64{0.01, 1, 5000} {
		var o Occupancy
		var ramps []Ramp
		total := 0.0
		for range 500 {
			from := r.ExpFloat64() * scale
			ramp := Ramp{from, from + r.ExpFloat64()*scale}
			ramps, total = append(ramps, ramp), total+ramp.Length()
			o.Add(ramp)
		}
		for _, p := range []float64{0.01, 0.5, 0.9, 0.999} {
			x, below := o.Quantile(p), 0.0
			for _, ramp := range ramps {
				below += min(x, ramp.To) - min(x, ramp.From)
			}
			if math.Abs(below/total-p) > 1e-4 {
				t.Errorf("scale %v: the age is below Quantile(%v) for %v of the time", scale, p, below/total)
			}
		}
	}
}

package tally

import (
	"math"
	"testing"
)

func TestBelowIsTheShareOfTime(t *testing.T) {
	var o Occupancy
	o.Add(Ramp{From: 1, To: 3})
	o.Add(Ramp{From: 2, To: 8})
	for x, want := range map[float64]float64{-1: 0, 1: 0, 2: 1.0 / 8, 2.7: 2.4 / 8, 3: 3.0 / 8, 7: 7.0 / 8, 9: 1} {
		if got := o.Below(x); math.Abs(got-want) > 1e-9 {
			t.Errorf("below %v: got %v, want %v", x, got, want)
		}
	}
}

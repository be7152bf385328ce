package search

import (
	"math"
	"testing"
)

func TestDescendCrossesAnInfiniteStretchAndRepeatsNoTry(t *testing.T) {
	tried := map[float64]int{}
	cost := func(x float64) float64 {
		tried[x]++
		if x < 20 {
			return math.Inf(1)
		}
		return math.Abs(x - 27)
	}
	if found := Descend(cost, Point{Cost: math.Inf(1)}, 64, math.Round); found != (Point{At: 27}) {
		t.Errorf("it finds %+v", found)
	}
	for x, times := range tried {
		if times > 1 {
			t.Errorf("it tries %v %d times", x, times)
		}
	}
}

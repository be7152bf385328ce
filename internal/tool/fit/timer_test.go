package fit

import "testing"

// A million times the number of quantiles is past an int of 32 bits.
func TestAMillionSamplesThinToEvenQuantiles(t *testing.T) {
	s := sample{sorted: make([]float64, 1_000_000)}
	for i := range s.sorted {
		s.sorted[i] = float64(i)
	}
	quantiles := s.thinned()
	if len(quantiles) != 4000 {
		t.Fatalf("%d quantiles, want 4000", len(quantiles))
	}
	for i, got := range quantiles {
		want := 250*float64(i) + 124.5
		if got != want {
			t.Fatalf("quantile %d is %v, want %v", i, got, want)
		}
	}
}

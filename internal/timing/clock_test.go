package timing

import (
	"testing"
	"time"
)

func TestWallOffsetLeadsToTheWallClock(t *testing.T) {
	if gap := time.Since(time.Unix(0, int64(Now().Add(WallOffset())))); gap.Abs() > time.Second {
		t.Fatal(gap)
	}
}

func TestSpinSettlesJustAboveTheSleepsAndIgnoresStalls(t *testing.T) {
	for _, late := range []time.Duration{40 * time.Microsecond, 200 * time.Microsecond} {
		s := NewSpin(20*time.Microsecond, 250*time.Microsecond)
		for range 5000 {
			s.Observe(late)
			s.Observe(10 * time.Millisecond)
		}
		if s.Length() < late*99/100 || s.Length() > late*115/100 {
			t.Errorf("sleeps end %v late, and the spin is %v", late, s.Length())
		}
	}
}

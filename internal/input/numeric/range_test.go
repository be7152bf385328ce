package numeric_test

import (
	"math"
	"testing"

	"github.com/aoilab/aoilab/internal/input/numeric"
)

func TestCheckSaysWhatIsAllowed(t *testing.T) {
	share := numeric.Range{Max: 1}
	positive := numeric.Range{Max: math.Inf(1), OpenMin: true}
	for _, c := range []struct {
		r    numeric.Range
		x    float64
		want string
	}{
		{share, 0, ""},
		{share, 1, ""},
		{share, 5, "must be at least 0 and at most 1, not 5; for a percentage write 5%"},
		{share, 500, "must be at least 0 and at most 1, not 500"},
		{share, math.NaN(), "must be at least 0 and at most 1, not NaN"},
		{positive, 0, "must be above 0, not 0"},
		{positive, math.Inf(1), "must be above 0, not +Inf"},
	} {
		got := ""
		err := c.r.Check(c.x)
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%v: got %q, want %q", c.x, got, c.want)
		}
	}
}

package formula_test

import (
	"math"
	"testing"

	"github.com/aoilab/aoilab/internal/model/penalty/formula"
)

func TestIntegralsAndSums(t *testing.T) {
	for name, c := range map[string]struct{ got, want float64 }{
		"a square":              {formula.Power{Exponent: 2}.Integral(3), 9},
		"below a threshold":     {formula.Violation{Threshold: 2.5}.Integral(2), 0},
		"above a threshold":     {formula.Violation{Threshold: 2.5}.Integral(4), 1.5},
		"whole ages 3 and 4":    {formula.Violation{Threshold: 2}.Sum(5), 2},
		"an exponential":        {formula.Exponential{Rate: 1}.Integral(1), math.E - 2},
		"a slow exponential":    {formula.Exponential{Rate: 1e-15}.Integral(2), 2e-15},
		"0 + 1 + 3 + 7, summed": {formula.Exponential{Rate: math.Ln2}.Sum(4), 11},
	} {
		if !(math.Abs(c.got-c.want) <= 1e-12*c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

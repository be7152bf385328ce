package age_test

import (
	"testing"
	"time"

	"github.com/aoilab/aoilab/age"
)

func TestABadOptionNamesItsParameter(t *testing.T) {
	for want, option := range map[string]age.Option{
		"age.WithPower: exponent: must be above 0 and at most 20, not 21":            age.WithPower(21),
		"age.WithViolation: threshold: must be at least 0 and at most 1e+15, not -2": age.WithViolation(-2 * time.Second),
		"age.WithExponential: rate: must be above 0 and at most 1e+15, not +Inf":     age.WithExponential(0),
	} {
		err := age.NewMeter(option).Err()
		if err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

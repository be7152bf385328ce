package age

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/model/penalty/formula"
)

// Option changes what a meter measures. Each of the options here adds a penalty,
// which is a function of the age that says what being so stale costs. Its time
// average appears in [Stats.Penalties], or NaN if the option is bad.
type Option struct {
	penalty integrable
	err     error
}

// integrable is a penalty, known by its integral from 0 to an age in seconds.
type integrable interface{ Integral(age float64) float64 }

// WithViolation adds the share of the time in which the age is above a limit.
func WithViolation(limit time.Duration) Option {
	g := formula.Violation{Threshold: limit.Seconds()}
	return checked(g, "WithViolation: threshold", formula.Thresholds.Check(g.Threshold))
}

// WithPower adds the mean of the age in seconds, raised to an exponent of up to 20.
func WithPower(exponent float64) Option {
	g := formula.Power{Exponent: exponent}
	return checked(g, "WithPower: exponent", formula.Exponents.Check(g.Exponent))
}

// WithExponential adds the mean of exp(age/scale) - 1.
func WithExponential(scale time.Duration) Option {
	g := formula.Exponential{Rate: 1 / scale.Seconds()}
	return checked(g, "WithExponential: rate", formula.Rates.Check(g.Rate))
}

// WithPenalty adds the mean of a penalty g of your own. So that the mean is
// exact, give the integral of g from 0 to an age in seconds. For g(x) = x² that
// is x³/3. The function must not call the meter.
func WithPenalty(integral func(seconds float64) float64) Option {
	if integral == nil {
		return bad(errors.New("age.WithPenalty: the function is nil"))
	}
	return Option{penalty: byIntegral(integral)}
}

// byIntegral is a penalty of which only the integral is known, which is all that a mean needs.
type byIntegral func(float64) float64

func (g byIntegral) Integral(age float64) float64 { return g(age) }

func bad(err error) Option {
	return Option{penalty: byIntegral(func(float64) float64 { return math.NaN() }), err: err}
}

// checked is the option that adds g, unless its parameter has a fault.
func checked(g integrable, parameter string, fault error) Option {
	if fault != nil {
		return bad(fmt.Errorf("age.%s: %w", parameter, fault))
	}
	return Option{penalty: g}
}

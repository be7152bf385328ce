package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/tidwall/gjson"

	"github.com/aoilab/aoilab/internal/result/summary"
)

// A part reads each figure through this file. One that is missing would pass for 0, and
// meet any upper limit. So it ends the session: nothing more is printed, and the run fails.

var errMissing = errors.New("a figure is missing")

func (s *session) lacks(figure string) { s.abort(fmt.Errorf("%w: %s", errMissing, figure)) }

// missing returns the error of the first missing figure, or nil.
func (s *session) missing() error {
	cause := context.Cause(s.ctx)
	if errors.Is(cause, errMissing) {
		return cause
	}
	return nil
}

// given returns a field that a summary may leave out.
func given[T any](s *session, figure string, field *T) T {
	if field == nil {
		s.lacks(figure)
		return *new(T)
	}
	return *field
}

// positive returns a figure that is 0 or NaN only if nothing was measured, such as a count or a mean age.
func (s *session) positive(figure string, x float64) float64 {
	measured := x > 0 && !math.IsInf(x, 0)
	if !measured {
		s.lacks(figure)
	}
	return x
}

// jsonNumber returns a number in what a program printed as JSON.
func (s *session) jsonNumber(printed []byte, path string) float64 {
	found := gjson.GetBytes(printed, path)
	if found.Type != gjson.Number {
		s.lacks(path)
	}
	return found.Num
}

func (s *session) measuredAge(r *summary.Result) float64 {
	return given(s, "the measured age of "+r.Policy, r.Metrics.Get(summary.Age).Measured)
}

func (s *session) simulatedAge(r *summary.Result) float64 {
	return given(s, "the simulated age of "+r.Policy, r.Metrics.Get(summary.Age).Simulated)
}

func (s *session) updates(r *summary.Result) float64 {
	figure := "the updates of " + r.Policy
	return s.positive(figure, float64(given(s, figure, r.Updates)))
}

func (s *session) overhead(r *summary.Result) *summary.Overhead {
	figure := "the overhead of " + r.Policy
	overhead := given(s, figure, r.Overhead)
	s.positive(figure, overhead.Median())
	return &overhead
}

// whole requires a result of every policy. The time of a command that gave up is no figure.
func whole(printed *summary.Summary) error {
	if len(printed.Results) == 0 {
		return fmt.Errorf("%w: the summary has no results", errMissing)
	}
	for _, r := range printed.Results {
		if r.Status == summary.Failed || r.Status == summary.Incomplete {
			return fmt.Errorf("%w: the result of %s is %s", errMissing, r.Policy, r.Status)
		}
	}
	return nil
}

package report

import (
	"math"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/stored"
)

// Law 3, between runs.
func TestRunsAreComparedLikeWithLikeInRealTime(t *testing.T) {
	const outage = "channel.timeline=[{at: 100, erasure: 1}, {at: 150, erasure: 0}]"
	for want, c := range map[string]struct{ a, b []string }{
		"optimal in a has a mean age of 1":       {[]string{"unit=5ms"}, []string{"unit=20ms", "seed=2"}},
		"optimal in b has a mean age of 1":       {[]string{"unit=20ms"}, []string{"unit=5ms", "seed=2"}},
		"so they tie":                            {nil, nil},
		"not ranked, because their penalties":    {[]string{"penalty={kind: power, exponent: 3}"}, []string{"penalty={kind: power, exponent: 2}"}},
		"not ranked, because they are judged":    {nil, []string{"penalty={kind: power, exponent: 2}"}},
		"not ranked, because the link changes":   {[]string{outage, "duration=400"}, []string{outage, "duration=4000"}},
		"not ranked, because their penalties, s": {[]string{"penalty={kind: power, exponent: 2}", "unit=1ms"}, []string{"penalty={kind: power, exponent: 2}"}},
	} {
		r, _ := build(t, stored.Complete(t, demo, append(c.a, "name=a")...), stored.Complete(t, demo, append(c.b, "name=b")...))
		if !strings.Contains(r.Lead, want) {
			t.Errorf("%v against %v: %s", c.a, c.b, r.Lead)
		}
	}
}

func TestFiguresGoOnThroughTheLastSilence(t *testing.T) {
	run := stored.Complete(t, "outage", "channel.timeline.1.at=9s")
	r, _ := build(t, run)
	for _, result := range run.Summary.Results {
		means := curve(figure(t, r, "running-mean"), result.Policy)
		if last, want := means[len(means)-1].Y, *result.Metrics[summary.Age].Measured; math.Abs(last/want-1) > 1e-6 {
			t.Errorf("%s: the running mean ends at %v, and the table has %v", result.Policy, last, want)
		}
		if got, want := highest(curve(figure(t, r, "peaks"), result.Policy)), *result.AgePercentiles["max"].Measured; math.Abs(got/want-1) > 1e-6 {
			t.Errorf("%s: the highest peak is %v, and the table has %v", result.Policy, got, want)
		}
	}
}

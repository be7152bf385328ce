package experiment

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/testenv/reference"
)

// The right values of these scenarios come from an independent simulator and from linear programs.
func hardCase(t *testing.T, dir, name string, sets ...string) (*summary.Summary, error) {
	t.Helper()
	sc, err := scenario.Load(filepath.Join(dir, "scenarios", name+".yaml"), sets...)
	if err != nil {
		t.Fatal(err)
	}
	e, err := Simulate(t.Context(), sc, "", nil)
	if err != nil {
		return nil, err
	}
	return e.Summary, nil
}

func TestHardCasesHaveTheirRightValues(t *testing.T) {
	dir := reference.Inputs(t)
	for _, c := range []struct {
		name      string
		policy    int
		status    summary.Status
		key       string
		low, high float64
	}{
		{"timeout-rate", 0, summary.Unstable, "rate.simulated", 0.999, 1.001},
		{"sequence-theory", 0, summary.OK, "penalty.theory", 34.999, 35.001},
		{"optimal-stops-sending", 1, summary.OK, "penalty.simulated", 9.27, 9.33},
		{"optimal-breaks-rate", 1, summary.OK, "penalty.simulated", 0.915, 0.935},
		{"optimal-unequal", 0, summary.OK, "penalty.theory", 17.4205, 17.4215},
		{"markov-erasure-gap", 0, summary.OK, "age.theory", 37.003, 37.006},
		{"burst-rate", 0, summary.OK, "rate.simulated", 0.19, 0.2003},
		{"trace-rate", 1, summary.OK, "rate.simulated", 0.19, 0.2001},
		{"dpp-below-bound", 0, summary.BreaksLimit, "age.simulated", 5.01, 5.05},
		{"qaoi-gamble", 1, summary.OK, "qaoi.simulated", 3.62, 3.71},
		{"auto-step-refused", 0, summary.OK, "penalty.theory", 17.5, 37},
		{"auto-step-slow", 1, summary.OK, "penalty.theory", 188.5, 189.5},
		{"dead-link-looks-fresh", 0, summary.Unstable, "age.simulated", 406.4, 406.6},
		{"hop-changes-first-queue", 0, summary.OK, "age.theory", 3.4999, 3.5001},
		{"hop-changes-first-queue", 0, summary.OK, "age.simulated", 3.45, 3.55},
		{"optimal-loses-to-zero-wait", 1, summary.OK, "penalty.simulated", 18.49, 18.51},
		{"codel-called-unstable", 0, summary.OK, "age.simulated", 11.45, 11.75},
		{"false-unstable-source-delay-and-rate", 0, summary.OK, "age.simulated", 3.499, 3.501},
		{"hop-default-rate-overloads", 0, summary.OK, "age.simulated", 3.35, 3.65},
		{"never-delivers-called-ok", 0, summary.Infeasible, "rate.theory", 1, 1},
		{"rate-limit-binds-false", 0, summary.OK, "rate.simulated", 0.187, 0.189},
		{"source-burst-keeps-theory", 0, summary.BreaksLimit, "age.simulated", 7.2, 7.6},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s, err := hardCase(t, dir, c.name)
			if err != nil {
				t.Fatal(err)
			}
			r := s.Results[c.policy]
			if got, err := reference.Lookup(r.Metrics, c.key); err != nil || got < c.low || got > c.high || r.Status != c.status {
				t.Errorf("%s is %s, and %s is %v, not from %v to %v (%v)", r.Policy, r.Status, c.key, got, c.low, c.high, err)
			}
			if r.Status != summary.OK && strings.Contains(s.Finding, r.Policy+" has") {
				t.Errorf("it is named the winner: %s", s.Finding)
			}
		})
	}
}

func TestRunsOfLossesCanMakeTheMeanInfinite(t *testing.T) {
	dir := reference.Inputs(t)
	for _, name := range []string{"diverges-burst", "diverges-markov"} {
		for _, sets := range [][]string{{"seed=1"}, {"sources=2"}, {"policies=[adaptive]"}, {"penalty.rate=0.01"}} {
			_, err := hardCase(t, dir, name, append(sets, "duration=100")...)
			if bad, _ := errors.AsType[*spec.Error](err); (bad != nil && bad.Kind == spec.Infinite) == (sets[0] == "penalty.rate=0.01") {
				t.Errorf("%s with %v: %v", name, sets, err)
			}
		}
	}
	if _, err := hardCase(t, dir, "diverges-burst", "policies=[{kind: uniform, period: 1}]"); err == nil {
		t.Error("a timer has a finite mean under those bursts")
	}
}

func TestNoQueryPolicyGamblesOnItsFirstDraws(t *testing.T) {
	dir := reference.Inputs(t)
	for seed := 385; seed < 395; seed++ {
		s, err := hardCase(t, dir, "qaoi-gamble", fmt.Sprint("seed=", seed), "policies=[qaoi-optimal, qaoi-decoupled]")
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range s.Results {
			if sent := *r.Metrics.Get(summary.Transmissions).Simulated; sent < 0.25 || sent > 0.285 || *r.Metrics.Get(summary.QAoI).Simulated > 3.85 {
				t.Errorf("seed %d: %s sends %v a slot, for %v", seed, r.Policy, sent, *r.Metrics.Get(summary.QAoI).Simulated)
			}
		}
	}
}

func TestTheEndsOfThePapersFigures(t *testing.T) {
	// With Y' = exp(-1)/Y, zero-wait's age is (E[Y²]/2 + E[YY'])/E[Y].
	for text, want := range map[string]float64{
		"channel: {delay: {dist: lognormal, mean: 1, sigma: 1, ar: -1}}":                            math.E/2 + 1/math.E,
		"channel: {delay: 1}, penalty: {kind: stair, rate: 0}":                                      0,
		"time: slotted, penalty: {kind: conditional-entropy, flip: 0.25}":                           2 - 0.75*math.Log2(3),
		"time: slotted, penalty: {kind: conditional-entropy, a: 0.6, variance: 0.0914841117567488}": 0,
	} {
		s := simulate(t, "{duration: 100, policies: [zero-wait, optimal], "+text+"}")
		if got := *s.Results[0].Metrics.Get(summary.Penalty).Theory; math.Abs(got-want) > 1e-6 || s.Results[1].Status != summary.OK {
			t.Errorf("%s: the penalty is %v, want %v", text, got, want)
		}
	}
}

func TestOptimalSaysThatItKeepsOneUpdateInFlight(t *testing.T) {
	for _, sources := range []string{"1", "2"} {
		s := simulate(t, "{sources: "+sources+", channel: {delay: 1, queue: parallel}, policies: [optimal, {kind: uniform, period: 0.2}]}")
		if !strings.Contains(strings.Join(s.Results[0].Notes, " "), "one update in flight") || !strings.Contains(s.Finding, "one update in flight") {
			t.Errorf("%v\n%s", s.Results[0].Notes, s.Finding)
		}
	}
}

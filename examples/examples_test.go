// Package examples_test runs the policies that need no model in the twin, from
// the examples in this folder and from the built-in scenarios.
package examples_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/testenv"
)

func load(t *testing.T, name string, sets ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load(name, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func twin(t *testing.T, s *scenario.Scenario) []summary.Result {
	t.Helper()
	e, err := experiment.Solve(t.Context(), s, nil)
	if err == nil {
		err = e.Simulate(t.Context(), nil, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return e.Summary.Results
}

func simulated(t *testing.T, r summary.Result, metric string) float64 {
	t.Helper()
	value := r.Metrics.Get(metric).Simulated
	if value == nil {
		t.Fatalf("%s has no %s: %q", r.Policy, metric, r.Notes)
	}
	return *value
}

func TestPythonWaterFillingEqualsTheBuiltInOne(t *testing.T) {
	testenv.Program(t, "python3")
	for _, sets := range [][]string{
		{"seed=1"},
		{"channel={delay: {dist: exponential, mean: 0.7}, erasure: 0.2}", "feedback.delay=0.1"},
	} {
		results := twin(t, load(t, "own-policy.yaml", sets...))
		builtIn, python := simulated(t, results[1], summary.Penalty), simulated(t, results[2], summary.Penalty)
		if python != builtIn || *results[1].Updates != *results[2].Updates || python == simulated(t, results[0], summary.Penalty) {
			t.Errorf("with %q: Python has the age %v, and the built-in one %v", sets, python, builtIn)
		}
	}
}

func TestAResolvedScenarioFindsItsProgramFromAnotherFolder(t *testing.T) {
	testenv.Program(t, "python3")
	original, elsewhere := load(t, "own-policy.yaml", "duration=50"), t.TempDir()
	save := func(name string, text []byte) string {
		if err := os.WriteFile(filepath.Join(elsewhere, name), text, 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(elsewhere, name)
	}
	simulated(t, twin(t, load(t, save("resolved.yaml", original.Resolved.YAML())))[2], summary.Age)

	text, _ := os.ReadFile("own-policy.yaml")
	if copied := load(t, save("copy.yaml", text), "duration=50"); !slices.Equal(copied.Resolved.Flatten(), original.Resolved.Flatten()) {
		t.Errorf("a copy in another folder resolves to %q", copied.Resolved.Flatten())
	}
}

func TestSolvingStartsNoProgram(t *testing.T) {
	s := load(t, "own-policy.yaml", "policies=[{kind: exec, command: ./no-such-program}]")
	e, err := experiment.Solve(t.Context(), s, nil)
	if err != nil || e.Summary.Results[0].Status != summary.OK || string(e.Plans[0]) != "{}" {
		t.Errorf("got %+v, %v", e, err)
	}
}

func TestAFailingProgramEndsItsOwnPolicyAlone(t *testing.T) {
	testenv.Program(t, "python3")
	const greet = "input(); print('ready', flush=True); input(); "
	for program, want := range map[string]string{
		greet + "1/0":                             "ZeroDivisionError",
		greet + "print('soon')":                   `answered "start 0 0 0 0" with "soon"`,
		greet + "print('nan')":                    "a wait of 0 or more",
		greet + "print(0, 1)":                     "a source from 0 to 0",
		greet + "print(3)":                        "max_wait of 2",
		"input(); print(0)":                       `not with "ready"`,
		"import sys; sys.exit(input() + ' seen')": "hello version=1 sources=1 slotted=false unit=0.005 seed=1 max_wait=2 seen",
	} {
		results := twin(t, load(t, "own-policy.yaml", "limits.max_wait=2", `policies=[{kind: exec, command: [python3, -c, "`+program+`"]}, zero-wait]`))
		if notes := strings.Join(results[0].Notes, " "); results[0].Status != summary.Failed || !strings.Contains(notes, want) {
			t.Errorf("%s: the status is %s: %s", program, results[0].Status, notes)
		}
		simulated(t, results[1], summary.Age)
	}
}

func TestAdaptiveComesWithinTwoPercentOfOptimal(t *testing.T) {
	for _, sets := range [][]string{
		{},
		{"penalty={kind: power, exponent: 2}", "channel.erasure=0.2", "feedback.delay={dist: exponential, mean: 0.3}"},
		{"limits.max_rate=0.3", "channel.delay={dist: lognormal, mean: 1, sigma: 1}"},
		{"time=slotted", "channel.delay.values=[1, 20]"},
	} {
		s := load(t, "adaptive", append(sets, "duration=2e5", "policies=[adaptive, optimal]")...)
		results := twin(t, s)
		adaptive, optimal := simulated(t, results[0], summary.Penalty), simulated(t, results[1], summary.Penalty)
		if math.Abs(adaptive/optimal-1) > 0.02 || simulated(t, results[0], summary.Rate) > 1.001*s.Limits.MaxRate {
			t.Errorf("with %q: adaptive has %v, and optimal %v", sets, adaptive, optimal)
		}
	}
}

func TestACPPlusKeepsTheAgeLowWithoutKnowingTheLink(t *testing.T) {
	// A periodic source through an exponential server does no better than 2.25 service times.
	for _, c := range []struct {
		sets    []string
		mostAge float64
	}{
		{nil, 1.35 * 2.25},
		{[]string{"channel.delay.mean=10"}, 2 * 22.5},
		{[]string{"sources=4"}, 4 * 2.25},
		{[]string{"time=slotted", "channel.delay={dist: geometric, mean: 10}"}, 2 * 22.5},
		{[]string{"limits.max_rate=0.1"}, 7},
	} {
		s := load(t, "acp", append(c.sets, "duration=5e4", "policies=[acp+]")...)
		r := twin(t, s)[0]
		if age := simulated(t, r, summary.Age); age > c.mostAge || simulated(t, r, summary.Rate) > 1.001*s.Limits.MaxRate {
			t.Errorf("with %q the age is %v", c.sets, age)
		}
	}
}

func TestTheBridgesPacingFindsTheRateOfABottleneck(t *testing.T) {
	r := twin(t, load(t, "transports-rate", "policies=[bridge]", "duration=30s", "warmup=5s"))[0]
	// An update takes 4.32 ms of the link, so back to back they give 25 + 1.5 * 4.32 = 31.5.
	if age := *r.Metrics.Get(summary.Age).Simulated; age < 31.4 || age > 35 {
		t.Errorf("the age is %v", age)
	}
}

func TestABitRateWithRoomAddsTheSendingTime(t *testing.T) {
	// 108 bytes take 4.32 ms at 200 kbit/s, and a loss of 20% stretches half the period by 1.2/0.8.
	age := twin(t, load(t, "transports-rate", "policies=[{kind: uniform, period: 10}]", "channel.erasure=0.2", "duration=200s"))[0].Metrics.Get(summary.Age)
	if math.Abs(*age.Theory-36.82) > 1e-6 || math.Abs(*age.Simulated-36.82) > 0.3 {
		t.Errorf("%v in theory, and %v in the twin", *age.Theory, *age.Simulated)
	}
}

package experiment

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/testenv/reference"
)

func mustHardCase(t *testing.T, name string, sets ...string) *summary.Summary {
	t.Helper()
	s, err := hardCase(t, reference.Inputs(t), name, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func builtIn(t *testing.T, name string, sets ...string) *summary.Summary {
	t.Helper()
	sc, err := scenario.Load(name, sets...)
	if err != nil {
		t.Fatal(err)
	}
	e, err := Simulate(t.Context(), sc, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	return e.Summary
}

func TestLoadIsThatOfTheBottleneck(t *testing.T) {
	if got := *mustHardCase(t, "codel-called-unstable").Results[0].Capacity; math.Abs(got-1.157) > 0.001 {
		t.Errorf("the capacity under CoDel is %v", got)
	}
	if got := *mustHardCase(t, "false-unstable-source-delay-and-rate").Results[0].Load; math.Abs(got-0.75) > 1e-9 {
		t.Errorf("the load of sources with their own delays is %v", got)
	}
	s := mustHardCase(t, "hop-default-rate-overloads")
	if load := *s.Results[0].Load; load > 0.6 || *s.Delay.Mean != 1 {
		t.Errorf("the default rate loads the hop to %v, whose mean delay is %v", load, *s.Delay.Mean)
	}
}

func TestASourcesOwnLinkWithholdsTheoryThatIgnoresIt(t *testing.T) {
	for _, s := range []*summary.Summary{
		mustHardCase(t, "source-burst-keeps-theory"),
		builtIn(t, "query-paper", "sources.0.burst_loss={enter: 0.1, leave: 0.1}"),
		mustHardCase(t, "source-burst-keeps-theory", "sources=[{count: 2, max_age: 5, erasure: 0.4, delay: 3}]"),
		mustHardCase(t, "source-burst-keeps-theory", "sources=[{count: 2, max_age: 5, erasure: 0.4}]", "feedback.hops=[{delay: 1}]"),
		builtIn(t, "query-paper", "sources.0.delay=3"),
		builtIn(t, "three-sources", "sources=[{count: 2}, {delay: 3}]", "policies=[zero-wait]"),
	} {
		for _, r := range s.Results {
			notes := strings.Join(r.Notes, " ")
			if r.Metrics.Get(r.Objective).Theory != nil || r.Metrics.Get(summary.Age).Theory != nil || strings.Contains(s.Finding, "short") {
				t.Errorf("%s in %s keeps its theory: %s\n%s", r.Policy, s.Scenario, notes, s.Finding)
			}
		}
	}
}

func TestALimitThatIsNotReachedDoesNotBind(t *testing.T) {
	r := mustHardCase(t, "rate-limit-binds-false").Results[0]
	if notes := strings.Join(r.Notes, " "); strings.Contains(notes, "binds") {
		t.Error(notes)
	}
}

func TestAnOutageAtEitherEndCountsForEveryPolicy(t *testing.T) {
	late := builtIn(t, "outage", "channel.timeline.1.at=9s")
	if late.Comparison.Winner != "" {
		t.Errorf("a link that is dead for both has a winner: %s", late.Finding)
	}
	for _, s := range []*summary.Summary{late, builtIn(t, "outage", "channel.timeline.0.at=0s")} {
		a, b := s.Results[0], s.Results[1]
		sameWindow := math.Abs(a.Twin.From-b.Twin.From)+math.Abs(a.Twin.To-b.Twin.To) < 0.01*s.Duration
		least := min(*a.Metrics.Get(summary.Age).Simulated, *b.Metrics.Get(summary.Age).Simulated)
		if !sameWindow || s.Unit.Duration(least).Seconds() < 1 {
			t.Errorf("the windows are %+v and %+v: %s", a.Twin, b.Twin, s.Finding)
		}
	}
}

// Two rules that differ little have a known difference, which only shared draws can show in a short run.
func TestThePairedIntervalCoversTheTrueDifference(t *testing.T) {
	const seeds = 100
	const text = "{duration: 4000, channel: {delay: {dist: exponential, mean: 1}}, policies: [{kind: water-filling, level: 0.9}, {kind: water-filling, level: 0.5}]}"
	covered, pairedWidth, ownWidth := 0, 0.0, 0.0
	for seed := range seeds {
		s := simulate(t, text, fmt.Sprint("seed=", seed))
		other := s.Comparison.Others[0]
		if s.Comparison.Column != compare.Simulated || !other.Paired {
			t.Fatalf("%+v", s.Comparison)
		}
		best, worse := s.Results[s.Comparison.LeaderIndex].Metrics.Get(summary.Penalty), s.Results[other.Index].Metrics.Get(summary.Penalty)
		if math.Abs(other.Difference-(*worse.Theory-*best.Theory)) <= *other.HalfWidth {
			covered++
		}
		pairedWidth += *other.HalfWidth
		ownWidth += *best.SimulatedCI95
	}
	if covered < 0.88*seeds || pairedWidth > 0.6*ownWidth {
		t.Errorf("%d of %d intervals cover it, with %.2f of the width of one value's", covered, seeds, pairedWidth/ownWidth)
	}
}

func TestAChangeOfTheLinkIsNotTakenForChanceOrForGrowth(t *testing.T) {
	on := func(channel string, sets ...string) *summary.Summary {
		return builtIn(t, "update-or-wait", append([]string{"channel=" + channel}, sets...)...)
	}
	s := on("{delay: 3, timeline: [{at: 10000, delay: 0.5}]}", "duration=20000", "limits.max_rate=0.4", "policies=[zero-wait, optimal]")
	if s.Results[0].Status != summary.BreaksLimit || s.Results[1].Status != summary.OK {
		t.Errorf("three times the rate limit: %s", s.Finding)
	}
	s = on("{delay: 3, timeline: [{at: 200000, delay: 0.5}]}", "duration=400000", "policies=[zero-wait, {kind: constant-wait, wait: 0.5}]")
	if s.Comparison.Winner != "zero-wait" {
		t.Errorf("a long run without chance: %s", s.Finding)
	}
	for change, want := range map[string]summary.Status{"delay: 0.2": summary.OK, "delay: 2.9": summary.Unstable} {
		s = on("{delay: 3, timeline: [{at: 4900, "+change+"}]}", "duration=5000", "policies=[{kind: uniform, period: 2.5}]")
		if r := s.Results[0]; r.Status != want {
			t.Errorf("an overload until %s is %s: %q", change, r.Status, r.Notes)
		}
	}
	s = on("{delay: {dist: discrete, values: [0, 2]}, timeline: [{at: 100, delay: {dist: discrete, values: [0, 20]}}]}",
		"duration=1e6", "policies=[optimal, {kind: water-filling, level: 8.28}]")
	if own, best := *s.Results[0].Metrics.Get(summary.Age).Simulated, *s.Results[1].Metrics.Get(summary.Age).Simulated; own > 1.01*best {
		t.Errorf("optimal has %v where the link's lasting settings allow %v", own, best)
	}
}

func TestTheQueryAgeOfAPolicyThatIgnoresQueriesIsTheirShareOfItsAge(t *testing.T) {
	s := builtIn(t, "update-or-wait", "time=slotted", "channel.delay=1", "age_cap=10", "costs={sample: 10, transmit: 5}",
		"sources=[{max_age: 6, query: {stay_on: 0.7, stay_off: 0.6}}]", "policies=[cost-optimal]")
	if got := *s.Results[0].Metrics.Get(summary.QAoI).Theory; math.Abs(got-6*4/7.0) > 1e-6 {
		t.Errorf("its query age is %v in theory", got)
	}
}

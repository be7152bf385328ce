package slotted_test

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

func wantBadInput(t *testing.T, err error, words ...string) {
	t.Helper()
	if _, ok := errors.AsType[*spec.Error](err); !ok {
		t.Fatalf("got %v, want bad input with %q", err, words)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q lacks %q", err, word)
		}
	}
}

func TestWrongScenarioIsRefusedWhenRead(t *testing.T) {
	manyKinds := "sources=["
	for i := range 101 {
		manyKinds += fmt.Sprintf("{erasure: 0.%03d},", i)
	}
	for _, c := range []struct{ scenario, sets, words string }{
		{"update-or-wait", "policies=[qaoi-optimal]", "policies.0;qaoi-optimal needs;time: slotted;age_cap;discount;query-paper"},
		{"update-or-wait", "policies=[ofrp]", "time: slotted;age_cap;costs;max_age;cost-paper"},
		{"cost-paper", "policies=[qaoi-greedy]", "lacks: discount"},
		{"query-paper", "policies=[dpp]", "lacks: costs;max_age"},
		{"query-paper", "age_cap=40", "policies.2;qaoi-decoupled;1000000"},
		{"query-many", "policies=[qaoi-optimal];sources.0.count=90000", "qaoi-decoupled"},
		{"query-many", "age_cap=100000", "age_cap 100000;qaoi-greedy"},
		{"query-many", manyKinds + "]", "100 different kinds"},
		{"query-paper", "channel.delay=2", "remove channel.delay"},
		{"query-paper", "channel.delay={dist: geometric, mean: 2}", "remove channel.delay"},
		{"cost-paper", "feedback.delay=1", "remove feedback.delay"},
		{"cost-paper", "sources.0.arrival=0.5", "sources.0.arrival"},
		{"cost-paper", "sources.0.count=4", "policies.3;dpp"},
		{"cost-paper", "costs.sample=1e308", "larger unit"},
		{"cost-paper", "policies=[{kind: dpp, v: -1}]", "policies.0.v"},
		{"cost-paper", "policies=[{kind: forp, step: 0}]", "policies.0.step"},
		{"cost-paper", "policies=[{kind: ofrp, step: 0.001}];age_cap=100", "raise step"},
	} {
		_, err := scenario.Load(c.scenario, strings.Split(c.sets, ";")...)
		wantBadInput(t, err, strings.Split(c.words, ";")...)
	}
}

func TestUnreachableLimitsNameTheLeastThatCanBeMet(t *testing.T) {
	number := regexp.MustCompile(`(?:is|are|,) ([0-9.]+)`)
	for _, c := range []struct {
		sources string
		limits  []float64
	}{
		{"[{count: 2, erasure: 0.7, max_age: %v}]", []float64{3}},
		{"[{count: 2, max_age: %v}]", []float64{1.2}},
		{"[{max_age: %v}]", []float64{1e-9}},
		{"[{count: 12, erasure: 0.1, max_age: %v}]", []float64{4}},
		{"[{erasure: 0.5, max_age: %v}, {max_age: 50}, {erasure: 0.1, max_age: %v}]", []float64{2, 1.5}},
	} {
		try := func(limits []float64, factor float64) error {
			sources := c.sources
			for _, limit := range limits {
				sources = strings.Replace(sources, "%v", fmt.Sprint(limit*factor), 1)
			}
			_, err := trySolve(t, load(t, "cost-paper", "age_cap=7", "policies=[dpp]", "sources="+sources))
			return err
		}
		err := try(c.limits, 1)
		wantBadInput(t, err, "sources.0.max_age", "no policy can meet")
		var least []float64
		for _, match := range number.FindAllStringSubmatch(err.Error(), -1) {
			x, _ := strconv.ParseFloat(match[1], 64)
			least = append(least, x)
		}
		if len(least) != len(c.limits) {
			t.Fatalf("%q names %v", err, least)
		}
		if again := try(least, 1); again != nil {
			t.Errorf("after %q: %v", err, again)
		}
		wantBadInput(t, try(least, 0.998))
	}
}

func TestOnlyThePoliciesThatCannotMeetTheLimitsAreMarked(t *testing.T) {
	solved := solve(t, load(t, "cost-paper", "sources.0.max_age=2.8", "duration=200000"))
	for i, want := range []summary.Status{summary.Infeasible, summary.Infeasible, summary.OK, summary.OK} {
		if solved[i].Status != want {
			t.Errorf("policy %d is %s, want %s", i, solved[i].Status, want)
		}
	}
	if !noted(solved[0].Prediction, "is 3.24.") { // (1 - 0.7^10)/0.3 = 3.2392
		t.Errorf("the notes are %q", solved[0].Notes)
	}
	for _, solution := range solve(t, load(t, "cost-paper", "sources.0.max_age=3.24", "duration=200000")) {
		if solution.Status != summary.OK {
			t.Errorf("at the least limit: %q", solution.Notes)
		}
	}
}

func TestLimitsOfTheOtherModelAreChecked(t *testing.T) {
	for _, s := range []*scenario.Scenario{
		load(t, "cost-paper", "policies=[forp]", "limits.samples=0.1"),
		load(t, "query-paper", "policies=[qaoi-optimal]", "age_cap=5", "sources.0.max_age=1.5"),
	} {
		if solved := solve(t, s)[0]; solved.Status != summary.BreaksLimit || !noted(solved.Prediction, "past") {
			t.Errorf("%s is %s: %q", s.Name, solved.Status, solved.Notes)
		}
	}
}

func TestLostFeedbackLeavesOnlyTheBound(t *testing.T) {
	for _, s := range []*scenario.Scenario{load(t, "cost-paper", "feedback.erasure=0.1"), load(t, "query-paper", "age_cap=5", "feedback.erasure=0.1")} {
		for i, solution := range solve(t, s) {
			if m := solution.Metrics.Get(s.Policies[i].Objective); m.Theory != nil || m.Bound == nil || !noted(solution.Prediction, "no theory") {
				t.Errorf("%s has %+v and the notes %q", s.Policies[i].Label, m, solution.Notes)
			}
		}
	}
}

func TestExtremeValuesAreSolved(t *testing.T) {
	for _, sets := range []string{
		"age_cap=2", "discount=1e-9", "discount=0.999999999999", "limits.transmissions=1e-12", "limits.samples=1e-300",
		"channel.erasure=0.999999", "sources.0.arrival=1e-9", "sources.0.weight=1e9", "sources=1;channel.erasure=0", "sources=3;channel.erasure=0",
		"sources.0.query={stay_on: 0, stay_off: 0}", "sources=[{query: {stay_on: 0, stay_off: 1}}]", "sources.0.query={stay_on: 0.999999, stay_off: 0.999999}",
	} {
		t.Run(sets, func(t *testing.T) {
			startAll(t, load(t, "query-paper", strings.Split("age_cap=6;"+sets, ";")...))
		})
	}
	for _, sets := range []string{
		"age_cap=2;sources.0.max_age=1.9", "costs={sample: 0, transmit: 0}", "costs.transmit=0", "costs.sample=1e15", "costs={sample: 1e-12}",
		"sources.0.max_age=10", "sources.0.max_age=1e300", "sources.0.max_age=9.99999", "sources=[{max_age: 1}]", "sources=[{max_age: 3}, {count: 1}]",
		"sources=[{count: 2, max_age: 1.5}]", "sources=[{erasure: 0.999, max_age: 9.99}]", "policies=[{kind: ofrp, step: 0.3}, {kind: forp, step: 1}, {kind: dpp, v: 0}]",
	} {
		t.Run(sets, func(t *testing.T) { startAll(t, load(t, "cost-paper", strings.Split(sets, ";")...)) })
	}
}

func startAll(t *testing.T, s *scenario.Scenario) {
	for i, solution := range solve(t, s) {
		if _, err := s.Policies[i].Start(s.Model, solution.Plan); err != nil && solution.Status != summary.Infeasible {
			t.Errorf("%s: %v", s.Policies[i].Label, err)
		}
	}
}

func TestDamagedPlansAreRefused(t *testing.T) {
	rule := func(send, when string) string {
		return fmt.Sprintf(`{"rules": [{"send": [%s], "when": [%s]}]}`, send, when)
	}
	const fresh, state = `{"source": 1, "probability": 1}`, `"1 none 3 | 1 none 3"`
	for _, c := range []struct{ scenario, policy, plan, words string }{
		{"query-paper", "qaoi-optimal", rule(`{"source": 2, "probability": 1}`, state), "no source 2"},
		{"query-paper", "qaoi-optimal", rule(`{"source": 1, "probability": 1.5}`, state), "sum to 1"},
		{"query-paper", "qaoi-optimal", rule(`{"source": 0, "probability": 1}`, state), "no such packet"},
		{"query-paper", "qaoi-optimal", rule(`{"source": 1, "cached": true, "probability": 1}`, state), "no such packet"},
		{"query-paper", "qaoi-optimal", rule(fresh, state+","+state), "overlaps"},
		{"query-paper", "qaoi-optimal", rule(fresh, `"1 none 3"`), "1 sources, not 2"},
		{"query-paper", "qaoi-optimal", rule(fresh, `"1 none 3-99 | 1 none 3"`), "from 0 to 6"},
		{"query-paper", "qaoi-optimal", rule(fresh, `"1 none -3 | 1 none 3"`), "not a number"},
		{"query-paper", "qaoi-optimal", rule(fresh, `"1 4 3 | 1 none 3"`), "no such state"},
		{"query-paper", "qaoi-decoupled", `{"tables": []}`, "0 tables"},
		{"cost-paper", "cost-optimal", `{"tables": []}`, "sum to 0"},
		{"cost-paper", "cost-optimal", `{"tables": [{"share": 1}]}`, "mean age"},
		{"cost-paper", "ofrp", `{}`, "0 groups"},
		{"cost-paper", "ofrp", `{"probabilities_by_group": [{"resample": 0.7, "resend": 0.7}]}`, "not probabilities"},
	} {
		s := load(t, c.scenario, "age_cap=6", "policies="+c.policy)
		if _, err := s.Policies[0].Start(s.Model, []byte(c.plan)); err == nil || !strings.Contains(err.Error(), c.words) {
			t.Errorf("%s gave %v, want %q", c.plan, err, c.words)
		}
	}
}

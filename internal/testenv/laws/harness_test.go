package laws

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
)

// eachCase runs a test on random cases, side by side. By default there is one for each feature.
func eachCase(t *testing.T, test func(*testing.T, Case)) {
	t.Helper()
	dir := t.TempDir()
	if err := WriteFiles(dir); err != nil {
		t.Fatal(err)
	}
	for _, seed := range Seeds(len(model.Features)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := Generate(seed, dir)
			if test(t, c); t.Failed() {
				t.Log(c)
			}
		})
	}
}

// solved is a case with those of its policies that have an answer.
type solved struct {
	Case
	*experiment.Experiment
	entries []string
}

// solve leaves out the policies whose mean is infinite, or whose limits cannot be kept. It may return nil.
func solve(t *testing.T, c Case, entries []string, more ...string) *solved {
	t.Helper()
	try := func(entries []string) (*experiment.Experiment, error) {
		s, err := c.Load(entries, more...)
		if err != nil {
			t.Fatal(c, more, err)
		}
		return experiment.Solve(t.Context(), s, nil)
	}
	e, err := try(entries)
	if err != nil {
		entries = slices.DeleteFunc(slices.Clone(entries), func(entry string) bool {
			_, err := try([]string{entry})
			if bad, _ := errors.AsType[*spec.Error](err); err != nil && (bad == nil || bad.Kind == 0) {
				t.Errorf("%s: %v", entry, err)
			}
			return err != nil
		})
		if len(entries) == 0 {
			return nil
		}
		if e, err = try(entries); err != nil {
			t.Fatal(err)
		}
	}
	return &solved{c, e, entries}
}

// simulate runs the twins of the solved policies, or of one, for a duration. The plans stay as they are.
func (s *solved) simulate(t *testing.T, duration float64, only int, sink func(*summary.Update)) *summary.Summary {
	t.Helper()
	longer, m := *s.Scenario, *s.Scenario.Model
	m.Duration, longer.Model = duration, &m
	e, err := s.Reseed(&longer)
	if err != nil {
		t.Fatal(err)
	}
	for i := range e.Summary.Results {
		if only >= 0 && i != only {
			e.Summary.Results[i].Status = summary.Infeasible
		}
	}
	if err := e.Simulate(t.Context(), sink, nil); err != nil {
		t.Fatal(err)
	}
	return e.Summary
}

const everyPolicy = -1

func orZero(x *float64) float64 {
	if x == nil {
		return 0
	}
	return *x
}

func TestEveryExampleHasItsFeature(t *testing.T) {
	dir := t.TempDir()
	if err := WriteFiles(dir); err != nil {
		t.Fatal(err)
	}
	for _, kind := range model.Features {
		if len(kind.Examples) == 0 {
			t.Errorf("%s has no example", kind.Name)
		}
		for _, example := range kind.Examples {
			c := Case{dir: dir, Sets: append([]string{"channel.delay={dist: exponential, mean: 1}", "sources=[{count: 1}, {count: 1}]"}, splitSets(example)...)}
			s, err := c.Load([]string{"zero-wait"})
			if kind.Name == model.RandomArrivals {
				s, err = c.Load([]string{"qaoi-greedy"}, "channel.delay=1")
			}
			if err != nil || !s.Has(kind.Name) {
				t.Errorf("%s does not give %s: %v", example, kind.Name, err)
			}
		}
	}
}

// isQuick reports whether a policy takes next to no solving.
func isQuick(entry string) bool {
	return slices.ContainsFunc([]string{"zero-wait", "wait: ", "uniform", "poisson", "acp+", "adaptive", "greedy"}, func(part string) bool { return strings.Contains(entry, part) })
}

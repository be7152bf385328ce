package main

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
)

func init() {
	register(part{"fidelity", "the demo's measured age against its twin", 50, 140 * time.Second, func(s *session) error {
		return againstTwin(s, []pairing{
			{scenario: "update-or-wait", unit: 5 * time.Millisecond, target: 0.01},
			{scenario: "update-or-wait", unit: 5 * time.Millisecond, spread: true},
			{scenario: "update-or-wait", unit: time.Millisecond, target: 0.04},
			{scenario: "update-or-wait", unit: time.Millisecond, spread: true},
		}, 5)
	}})
	register(part{"models", "the same for Markov delays, a lossy link and many sources", 51, 80 * time.Second, func(s *session) error {
		return againstTwin(s, []pairing{
			{scenario: "markov-delay", unit: 5 * time.Millisecond, target: 0.03},
			{scenario: "lossy-link", unit: 5 * time.Millisecond, target: 0.03},
			{scenario: "three-sources", unit: 10 * time.Millisecond, target: 0.03},
		}, 3)
	}})
	register(part{"slots", "slotted runs against their twins", 52, 20 * time.Second, slottedRuns})
}

// pairing is a built-in scenario, and how far from its twin it may be at a unit.
type pairing struct {
	scenario string
	unit     time.Duration
	target   float64
	spread   bool // a baseline without a target, whose roles do not share a core
}

// share returns the --set argument that makes a run of a scenario take about that long.
func (s *session) share(scenario string, length time.Duration) (string, error) {
	solved, err := s.command("solve", scenario)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("duration=%v", (length / time.Duration(len(solved.Results))).Round(time.Millisecond)), nil
}

// againstTwin runs the scenarios in interleaved rounds, and judges each policy by its median round.
func againstTwin(s *session, pairings []pairing, rounds int) error {
	runs := make([][]printed, len(pairings))
	for round := range rounds {
		for i, p := range pairings {
			duration, err := s.share(p.scenario, s.length/time.Duration(rounds*len(pairings)))
			if err != nil {
				return err
			}
			run, err := s.execute(manner{spread: p.spread}, "run", p.scenario, []string{"unit=" + p.unit.String(), duration, fmt.Sprint("seed=", round+1)})
			if err != nil {
				return err
			}
			runs[i] = append(runs[i], run)
		}
	}
	rows := [][]string{{"scenario", "unit", "policy", "age against the twin", "in each round", "overhead", "CPU"}}
	for i, p := range pairings {
		worst, name := 0.0, p.scenario
		if p.spread {
			name += ", spread"
		}
		for policy, r := range runs[i][0].Results {
			var gaps, overheads, loads []float64
			var each []string
			for _, run := range runs[i] {
				result := &run.Results[policy]
				gap := s.measuredAge(result)/s.simulatedAge(result) - 1
				gaps, each = append(gaps, gap), append(each, summary.Percent(gap))
				overheads, loads = append(overheads, s.overhead(result).Median()), append(loads, float64(run.cpu())/float64(run.wall))
			}
			worst = max(worst, math.Abs(middle(gaps)))
			rows = append(rows, []string{name, p.unit.String(), r.Policy, summary.Percent(middle(gaps)), strings.Join(each, " "),
				fmt.Sprintf("%.0f µs", middle(overheads)), fmt.Sprintf("%.0f%%", 100*middle(loads))})
		}
		if !p.spread {
			s.verdict(fmt.Sprintf("%s at %v against its twin", p.scenario, p.unit), fmt.Sprintf("%.2f%%", 100*worst), fmt.Sprintf("%.0f%%", 100*p.target), worst <= p.target)
		}
	}
	s.table(rows)
	return nil
}

func slottedRuns(s *session) error {
	rows, clean, equal := [][]string{{"scenario", "policy", "slots", "missed", "equals its twin"}}, 0, 0
	scenarios := []string{"query-paper", "cost-paper", "slotted-information"}
	for _, scenario := range scenarios {
		duration, err := s.share(scenario, s.length/time.Duration(len(scenarios)))
		if err != nil {
			return err
		}
		sets := []string{"unit=10ms", "warmup=0", duration}
		if scenario != "slotted-information" {
			sets = append(sets, "processes=2")
		}
		run, err := s.command("run", scenario, sets...)
		if err != nil {
			return err
		}
		for _, r := range run.Results {
			same := s.measuredAge(&r) == s.simulatedAge(&r)
			for _, m := range r.Metrics {
				same = same && (m.Simulated == nil || m.Measured != nil && *m.Measured == *m.Simulated)
			}
			missed := given(s, "the missed slots of "+r.Policy, r.MissedSlots)
			rows = append(rows, []string{scenario, r.Policy, fmt.Sprint(run.Duration), fmt.Sprint(missed), fmt.Sprint(same)})
			if missed == 0 {
				if clean++; same {
					equal++
				}
			}
		}
	}
	s.table(rows)
	s.verdict("slotted runs with no missed slot that equal their twin", fmt.Sprintf("%d of %d", equal, clean), "all", equal == clean && clean > 0)
	return nil
}

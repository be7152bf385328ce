package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/aoilab/aoilab/internal/testenv/reference"
)

func init() {
	register(part{"twin", "the twin's speed, and its memory against duration", 60, 10 * time.Second, twinSpeed})
	register(part{"solvers", "the time of aoilab solve, from start to exit", 61, 10 * time.Second, solverTimes})
}

// twinSpeed counts processor time, so its rates are those of one core.
func twinSpeed(s *session) error {
	units := 1e6 * s.length.Seconds()
	cases := []struct {
		sources  int
		policy   string
		duration float64
	}{{1, "optimal", units / 10}, {1, "optimal", units}, {100, "zero-wait", units / 2}, {10_000, "zero-wait", units / 2}}
	rows := [][]string{{"sources", "policy", "updates", "million a second", "peak memory"}}
	rates, peaks := make([]float64, len(cases)), make([]float64, len(cases))
	for i, c := range cases {
		o, err := s.watched("sim", "update-or-wait", fmt.Sprint("sources=", c.sources), "policies=["+c.policy+"]", fmt.Sprintf("duration=%.0f", c.duration))
		if err != nil {
			return err
		}
		updates := s.updates(&o.Results[0])
		rates[i] = updates / s.positive("the twin's processor time", o.cpu().Seconds()) / 1e6
		peaks[i] = o.megabytes
		rows = append(rows, []string{fmt.Sprint(c.sources), c.policy, fmt.Sprintf("%.0f", updates), fmt.Sprintf("%.1f", rates[i]), o.memory()})
	}
	s.table(rows)
	s.verdict("twin's updates a second on one core", fmt.Sprintf("%.1f million", rates[1]), "2 million", rates[1] >= 2)
	s.memoryVerdict(peaks[:2], "twin's memory at ten times the duration", times(peaks[1]/peaks[0]), "1.2 times", peaks[1] <= 1.2*peaks[0])
	s.verdict("twin's time per update, 10,000 sources against 100", times(rates[2]/rates[3]), "2 times", rates[2] <= 2*rates[3])
	return nil
}

func solverTimes(s *session) error {
	type problem struct {
		name, scenario string
		sets           []string
		target         time.Duration
	}
	problems := []problem{
		{"query-paper (213,444 states)", "query-paper", nil, 10 * time.Second},
		{"qaoi-decoupled at age_cap 150", "query-many", []string{"age_cap=150", "policies=[qaoi-decoupled]"}, 30 * time.Second},
		{"ofrp on the 0.01 grid", "cost-paper", []string{"policies=[{kind: ofrp, step: 0.01}]"}, 2 * time.Second},
	}
	targets := map[string]time.Duration{"multi-source": 2 * time.Second, "query-age": 10 * time.Second, "cost": 10 * time.Second}
	for _, c := range reference.Cases("") {
		file := filepath.Join(s.dir, c.Name+".json")
		if err := os.WriteFile(file, c.Scenario, 0o666); err != nil {
			return err
		}
		problems = append(problems, problem{"slowest " + c.Group + " reference case", file, nil, max(time.Second, targets[c.Group])})
	}
	var order []problem
	slowest := map[string]printed{}
	for _, p := range problems {
		o, err := s.watched("solve", p.scenario, p.sets...)
		if err != nil {
			return err
		}
		if before, seen := slowest[p.name]; !seen {
			order, slowest[p.name] = append(order, p), o
		} else if o.wall > before.wall {
			slowest[p.name] = o
		}
	}
	rows := [][]string{{"problem", "scenario", "time", "peak memory"}}
	for _, p := range order {
		o := slowest[p.name]
		took := o.wall.Round(time.Millisecond).String()
		rows = append(rows, []string{p.name, o.Scenario, took, o.memory()})
		s.verdict("solve "+p.name, took, p.target.String(), o.wall <= p.target)
	}
	s.table(rows)
	peak := slowest[problems[0].name].megabytes
	s.memoryVerdict([]float64{peak}, "memory to solve query-paper", fmt.Sprintf("%.0f MB", peak), "500 MB", peak <= 500)
	return nil
}

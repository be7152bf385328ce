package main

import (
	"fmt"
	"strings"
	"time"
)

func init() {
	register(part{"scale", "a real run of 100,000 sources under ten policies of one second", 56, 30 * time.Second, manySources})
	register(part{"optimal", "the time that optimal takes for unequal sources", 62, 20 * time.Second, optimalTimes})
}

func manySources(s *session) error {
	const policies = 10
	o, err := s.watched("run", "thousand-sources", "sources=100000", "processes=1", "unit=1ms", "duration=1s", "warmup=0",
		"channel={delay: {dist: exponential, mean: 0.2}}", "policies=["+strings.Repeat("zero-wait, {kind: poisson, rate: 0.00002},", policies/2)+"]")
	if err != nil {
		return err
	}
	times := o.wall.Seconds() / policies
	s.printf("  %v in all, with --json; %s in all four processes\n", o.wall.Round(100*time.Millisecond), o.memory())
	s.verdict("100,000 sources: time against the policies' own", fmt.Sprintf("%.1f times", times), "3 times", times <= 3)
	s.memoryVerdict([]float64{o.megabytes}, "100,000 sources: memory of all processes", o.memory(), "1,000 MB each", o.megabytes <= 1000)
	return nil
}

func optimalTimes(s *session) error {
	const markov = "delay: {dist: markov, values: [1, 5], transitions: [[0.9, 0.1], [0.3, 0.7]]}"
	rows, slowest := [][]string{{"time", "settings"}}, time.Duration(0)
	for _, sets := range [][]string{
		{"time=slotted", "channel={}", "sources=[{weight: 10}, {erasure: 0.5}]"},
		{"time=slotted", "channel={" + markov + "}", "sources=[{weight: 10}, {erasure: 0.5}, {weight: 3, erasure: 0.2}]"},
		{"time=slotted", "channel={}", "age_cap=20", "sources=[{weight: 10}, {erasure: 0.5}, {weight: 3}, {erasure: 0.2}]", "limits.max_rate=0.6"},
		{"channel={" + markov + "}", "sources=[{weight: 5}, {erasure: 0.5}]", "limits.max_rate=0.3"},
		{"channel={delay: {dist: exponential, mean: 1}}", "sources=[{weight: 5}, {erasure: 0.5, penalty: {kind: power, exponent: 2}}]"},
		{"channel={delay: {dist: discrete, values: [0.3, 1.1]}}", "sources=4", "penalty={kind: power, exponent: 2}", "limits.max_rate=0.37"},
	} {
		o, err := s.command("solve", "update-or-wait", append(sets, "policies=[optimal]")...)
		if err != nil {
			return err
		}
		rows, slowest = append(rows, []string{o.wall.Round(10 * time.Millisecond).String(), strings.Join(sets, " ")}), max(slowest, o.wall)
	}
	s.table(rows)
	s.verdict("the slowest of these solves", slowest.Round(10*time.Millisecond).String(), "5s", slowest <= 5*time.Second)
	return nil
}

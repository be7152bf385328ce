package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/summary"
)

// printed is the summary of one aoilab command, with what the command took.
type printed struct {
	*summary.Summary
	wall  time.Duration
	state *os.ProcessState
}

func (o printed) cpu() time.Duration { return o.state.UserTime() + o.state.SystemTime() }

// command runs solve, sim or run on a scenario, after these --set arguments.
func (s *session) command(mode, scenario string, sets ...string) (printed, error) {
	binary, err := s.aoilab()
	if err != nil {
		return printed{}, err
	}
	cmd := exec.CommandContext(s.ctx, binary, mode, scenario, "--json")
	for _, set := range sets {
		cmd.Args = append(cmd.Args, "--set", set)
	}
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stderr = s.dir, &stderr
	began := time.Now()
	text, err := cmd.Output()
	if err != nil {
		return printed{}, fmt.Errorf("%v: %w\n%s", cmd.Args[1:], err, &stderr)
	}
	o := printed{&summary.Summary{}, time.Since(began), cmd.ProcessState}
	return o, json.Unmarshal(text, o.Summary)
}

func middle(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

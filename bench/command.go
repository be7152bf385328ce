package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
)

// printed is the summary of one aoilab command, with what the command took.
type printed struct {
	*summary.Summary
	wall      time.Duration
	state     *os.ProcessState
	megabytes float64 // if watched
}

func (o printed) cpu() time.Duration { return o.state.UserTime() + o.state.SystemTime() }

// command runs solve, sim or run on a scenario, after these --set arguments.
func (s *session) command(mode, scenario string, sets ...string) (printed, error) {
	return s.execute(manner{}, mode, scenario, sets)
}

// watched is command, and also finds its peak memory, which disturbs its timing a little.
func (s *session) watched(mode, scenario string, sets ...string) (printed, error) {
	return s.execute(manner{watched: true}, mode, scenario, sets)
}

// manner is how a command is run.
type manner struct {
	watched bool
	spread  bool // the roles do not share a core
}

func (s *session) execute(how manner, mode, scenario string, sets []string) (printed, error) {
	binary, err := s.aoilab()
	if err != nil {
		return printed{}, err
	}
	cmd := exec.CommandContext(s.ctx, binary, mode, scenario, "--json")
	for _, set := range sets {
		cmd.Args = append(cmd.Args, "--set", set)
	}
	if how.spread {
		cmd.Env = append(os.Environ(), "AOILAB_SPREAD=1")
	}
	// A summary can have hundreds of megabytes. Collecting them from a pipe would add to the command's time.
	stdout, err := os.Create(filepath.Join(s.dir, "printed.json"))
	if err != nil {
		return printed{}, err
	}
	defer func() { _ = stdout.Close() }()
	var stderr bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir, stdout, &stderr
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return printed{}, err
	}
	peak := func() float64 { return 0 }
	if how.watched {
		peak = watchMemory(cmd.Process.Pid)
	}
	err = cmd.Wait()
	o := printed{&summary.Summary{}, time.Since(began), cmd.ProcessState, peak()}
	if err != nil {
		return printed{}, fmt.Errorf("%v: %w\n%s", cmd.Args[1:], err, &stderr)
	}
	text, err := os.ReadFile(stdout.Name())
	if err != nil {
		return printed{}, err
	}
	err = json.Unmarshal(text, o.Summary)
	if err != nil {
		return printed{}, err
	}
	return o, whole(o.Summary)
}

func middle(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

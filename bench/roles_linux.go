package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/aoilab/aoilab/internal/cli"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv"
)

func init() {
	register(part{"roles", "heap allocations of the source, the channel and the monitor, with a key", 41, 6 * time.Second, roleAllocations})
	register(part{"memory", "the peak memory of a real run against its length", 55, 22 * time.Second, runMemory})
	children["role"] = countingRole
}

// countingRole is aoilab itself, which answers every byte on its standard input
// with its count of allocations, on the descriptor 3.
func countingRole(args []string) error {
	go func() {
		answers, ask, line := os.NewFile(3, "counts"), make([]byte, 1), make([]byte, 0, 32)
		var stats runtime.MemStats
		for {
			if _, err := os.Stdin.Read(ask); err != nil {
				return
			}
			runtime.ReadMemStats(&stats)
			_, _ = answers.Write(append(strconv.AppendUint(line, stats.Mallocs, 10), '\n')) // the reader notices
		}
	}()
	if status := cli.Main(args); status != 0 {
		return fmt.Errorf("exit status %d", status)
	}
	return nil
}

type countedRole struct {
	*exec.Cmd
	ask     io.Writer
	answers *bufio.Reader
}

func (s *session) startRole(args ...string) (*countedRole, error) {
	self, selfErr := os.Executable()
	answers, theirEnd, pipeErr := os.Pipe()
	if err := errors.Join(selfErr, pipeErr); err != nil {
		return nil, err
	}
	defer theirEnd.Close()
	cmd := exec.CommandContext(s.ctx, self, append([]string{"child", "role"}, args...)...)
	cmd.ExtraFiles, cmd.Env = []*os.File{theirEnd}, append(os.Environ(), "AOILAB_KEY=the benchmark's own key")
	ask, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	return &countedRole{cmd, ask, bufio.NewReader(answers)}, cmd.Start()
}

func (r *countedRole) allocations() (n uint64, err error) {
	if _, err = r.ask.Write([]byte{0}); err == nil {
		_, err = fmt.Fscanln(r.answers, &n)
	}
	return n, err
}

// roleAllocations counts over the middle half of a real run.
func roleAllocations(s *session) error {
	monitor, monitorErr := testenv.FreeUDP(testenv.Loopback)
	channel, channelErr := testenv.FreeUDP(testenv.Loopback)
	if err := errors.Join(monitorErr, channelErr); err != nil {
		return err
	}
	dir := filepath.Join(s.dir, "roles")
	scenario := []string{"update-or-wait", "--set", "unit=200us", "--set", "duration=" + s.length.String(), "--set", "policies=[optimal]", "--set", "channel.erasure=0.1"}
	names := []string{"monitor", "channel", "source"}
	var roles []*countedRole
	for i, flags := range [][]string{
		{"--listen", monitor.String(), "--out", dir},
		{"--listen", channel.String(), "--to", monitor.String()},
		{"--channel", channel.String(), "--monitor", monitor.String()},
	} {
		role, err := s.startRole(slices.Concat(names[i:i+1], scenario, flags)...)
		if err != nil {
			return err
		}
		defer role.Process.Kill() //nolint:errcheck // it has usually exited
		roles = append(roles, role)
	}
	var counts [2][3]uint64
	var at [2]time.Time
	for i, pause := range []time.Duration{time.Second + s.length/4, s.length / 2} {
		time.Sleep(pause)
		at[i] = time.Now()
		for j, role := range roles {
			var err error
			if counts[i][j], err = role.allocations(); err != nil {
				return fmt.Errorf("the %s: %w", names[j], err)
			}
		}
	}
	for _, role := range roles {
		if err := role.Wait(); err != nil {
			return err
		}
	}
	updates, err := deliveredBetween(dir, at[0], at[1])
	if err != nil {
		return err
	}
	s.positive("the updates between the two counts", float64(updates))
	for j, name := range names {
		n := counts[1][j] - counts[0][j]
		s.printf("  %s: %d allocations in the whole process, for %d updates\n", name, n, updates)
		s.verdict("allocations per packet in the "+name, fmt.Sprintf("%.2f", float64(n)/float64(updates)), "0", 200*n < updates)
	}
	return nil
}

func deliveredBetween(dir string, from, to time.Time) (n uint64, err error) {
	run, err := record.Open(dir)
	if err != nil {
		return 0, err
	}
	err = run.Each(record.UpdatesFile, func(u *summary.Update) error {
		if at := run.Summary.Results[0].Real.Started.Add(u.Delivered.Sub(0)); at.After(from) && at.Before(to) {
			n++
		}
		return nil
	})
	return n, err
}

// runMemory runs the demo with its usual number of updates and with ten times
// as many, at a unit that fits the part's length.
func runMemory(s *session) error {
	var peaks [2]float64
	for i, duration := range []int{2000, 20_000} {
		o, err := s.watched("run", "update-or-wait", fmt.Sprint("unit=", s.length/44_000), fmt.Sprint("duration=", duration))
		if err != nil {
			return err
		}
		peaks[i] = s.positive("the peak memory of a run", o.megabytes)
		s.printf("  %d units a policy: %.1f MB in its four processes together\n", duration, peaks[i])
	}
	s.verdict("memory of a run ten times as long", times(peaks[1]/peaks[0]), "1.2 times", peaks[1] <= 1.2*peaks[0])
	return nil
}

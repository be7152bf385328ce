// Package slurm runs the shards of a sweep as a job array, into one folder on a shared file system.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
)

// MaxTasks is the size of an array that Slurm allows by default.
const MaxTasks = 1000

// tries is how often a shard is submitted.
const tries = 3

// logDir, inside the sweep's folder, holds what the tasks print.
const logDir = "slurm"

// Array is a sweep on a cluster. Its runner has the folder, and is only asked for its size and its way to report.
type Array struct {
	*sweep.Runner
	Tasks int
	// Command does the whole sweep into that folder. Each task adds its --shard.
	Command []string
	Options []string // of sbatch
}

// Run submits the shards that lack results, waits for them, and submits again those
// that were lost. If ctx ends, it cancels its job.
func (a Array) Run(ctx context.Context) error {
	a.Tasks = min(a.Tasks, a.Folder.Size())
	logs := filepath.Join(a.Folder.Dir, logDir)
	if err := os.MkdirAll(logs, 0o777); err != nil {
		return err
	}
	for try := 0; ; try++ {
		var left []string
		for i := range a.Tasks {
			if a.Folder.Left(sweep.Shard{Index: i, Count: a.Tasks}, true) > 0 {
				left = append(left, strconv.Itoa(i))
			}
		}
		if len(left) == 0 || try == tries && a.Folder.Left(sweep.Whole, false) == 0 { // a result that failed gives its own reason
			return nil
		} else if try == tries {
			return fmt.Errorf("the shards %s did not finish in %d tries; their output is in %s", strings.Join(left, ","), tries, logs)
		}
		job, err := a.submit(ctx, left, logs)
		if err != nil {
			return err
		} else if try == 0 {
			a.Say(fmt.Sprintf("submitted %d shards as the Slurm job %s", len(left), job))
		} else {
			a.Say(fmt.Sprintf("resubmitted the unfinished shards %s as the Slurm job %s", strings.Join(left, ","), job))
		}
		if err := a.await(ctx, job); err != nil {
			_, cancelled := slurm(context.WithoutCancel(ctx), "", "scancel", job)
			return errors.Join(err, cancelled)
		}
	}
}

func (a Array) submit(ctx context.Context, shards []string, logs string) (job string, err error) {
	script := "#!/bin/sh\nexec"
	for _, word := range a.Command {
		script += " '" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	script += fmt.Sprintf(` --shard "$SLURM_ARRAY_TASK_ID/%d" --jobs "${SLURM_CPUS_PER_TASK:-1}"`+"\n", a.Tasks)
	options := []string{"--parsable", "--job-name=aoilab-sweep", "--output=" + filepath.Join(strings.ReplaceAll(logs, "%", "%%"), "%A-%a.log")}
	if a.Folder.Mode == summary.Run {
		options = append(options, "--exclusive")
	}
	// Once it is sent, its number is needed in order to cancel it.
	out, err := slurm(context.WithoutCancel(ctx), script, "sbatch", slices.Concat(options, a.Options, []string{"--array=" + strings.Join(shards, ",")})...)
	job, _, _ = strings.Cut(strings.TrimSpace(out), ";")
	return job, err
}

// await returns when the job has left the queue. It asks less often as time passes, and bears with a controller that is away.
func (a Array) await(ctx context.Context, job string) error {
	const longestPause, patience = 15 * time.Second, 10 * time.Minute
	total, began := a.Folder.Size()*a.Folder.Seeds, time.Now()
	for heard := began; ; {
		out, err := slurm(ctx, "", "squeue", "--noheader", "--array", "--format=%T", "--jobs="+job)
		states, done := strings.Fields(out), total-a.Folder.Left(sweep.Whole, false)
		switch {
		case err == nil && len(states) == 0, err != nil && strings.Contains(err.Error(), "Invalid job id"):
			return nil
		case err == nil:
			waiting := strings.Count(out, "PENDING")
			a.Progress(fmt.Sprintf("%d of %d done; %d tasks run and %d wait", done, total, len(states)-waiting, waiting), float64(done)/float64(total))
			heard = time.Now()
		case time.Since(heard) > patience:
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(min(time.Second+time.Since(began)/30, longestPause)):
		}
	}
}

// slurm runs one of Slurm's commands.
func slurm(ctx context.Context, input, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.Output()
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s failed: %s", name, usertext.Printable(string(bytes.TrimSpace(failed.Stderr))))
	}
	return string(out), err
}

// Package slurm runs the shards of a sweep as a job array, into one folder on a shared file system.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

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
		err = a.await(ctx, job)
		if err != nil {
			return errors.Join(err, job.cancel(context.WithoutCancel(ctx)))
		}
	}
}

func (a Array) submit(ctx context.Context, shards []string, logs string) (job, error) {
	script := "#!/bin/sh\nexec"
	for _, word := range a.Command {
		script += " '" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	script += fmt.Sprintf(` --shard "$SLURM_ARRAY_TASK_ID/%d" --jobs "${SLURM_CPUS_PER_TASK:-1}"`+"\n", a.Tasks)
	options := []string{"--job-name=aoilab-sweep", "--output=" + filepath.Join(strings.ReplaceAll(logs, "%", "%%"), "%A-%a.log")}
	if a.Folder.Mode == summary.Run {
		options = append(options, "--exclusive")
	}
	// Once it is sent, its number is needed in order to cancel it.
	return submitScript(context.WithoutCancel(ctx), script, slices.Concat(options, a.Options, []string{"--array=" + strings.Join(shards, ",")}))
}

// await returns when the job has left the queue. It asks less often as time passes, and bears with a controller that is away.
func (a Array) await(ctx context.Context, j job) error {
	const longestPause, patience = 15 * time.Second, 10 * time.Minute
	total, began := a.Folder.Size()*a.Folder.Seeds, time.Now()
	for heard := began; ; {
		left, err := j.queued(ctx)
		switch {
		case err == nil && left == tasks{}:
			return nil
		case err == nil:
			done := total - a.Folder.Left(sweep.Whole, false)
			a.Progress(fmt.Sprintf("%d of %d done; %d tasks run and %d wait", done, total, left.running, left.waiting), float64(done)/float64(total))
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

package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/usertext"
)

// job is an array that sbatch has accepted. Each cluster numbers its own jobs,
// so the number alone may be that of another job here.
type job struct {
	id      string
	cluster string // empty for the login node's own
}

// receipt is the line of sbatch --parsable. A site's wrapper may print others around it.
var receipt = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

// submitScript hands a script to sbatch.
func submitScript(ctx context.Context, script string, options []string) (job, error) {
	out, err := slurm(ctx, script, "sbatch", slices.Concat([]string{"--parsable"}, options)...)
	if err != nil {
		return job{}, err
	}
	parts := receipt.FindStringSubmatch(out)
	if parts == nil {
		return job{}, fmt.Errorf("sbatch printed %s and no job number, so look in squeue for a job to cancel", usertext.Quote(strings.TrimSpace(out)))
	}
	return job{id: parts[1], cluster: parts[2]}, nil
}

func (j job) String() string {
	if j.cluster == "" {
		return j.id
	}
	return j.id + " on the cluster " + j.cluster
}

// tasks counts those of a job that are still in the queue.
type tasks struct{ running, waiting int }

// queued asks the job's cluster for its tasks.
func (j job) queued(ctx context.Context) (tasks, error) {
	out, err := j.ask(ctx, "squeue", "--noheader", "--array", "--format=%T", "--jobs="+j.id)
	forgotten := err != nil && strings.Contains(err.Error(), "Invalid job id")
	if forgotten {
		return tasks{}, nil
	}
	var left tasks
	for line := range strings.Lines(out) {
		state := strings.TrimSpace(line)
		switch {
		case state == "", strings.HasPrefix(state, "CLUSTER:"): // some versions print this heading despite --noheader
		case state == "PENDING":
			left.waiting++
		default:
			left.running++
		}
	}
	return left, err
}

func (j job) cancel(ctx context.Context) error {
	_, err := j.ask(ctx, "scancel", j.id)
	return err
}

// ask runs one of Slurm's commands against the job's cluster.
func (j job) ask(ctx context.Context, name string, args ...string) (string, error) {
	if j.cluster != "" {
		args = slices.Concat([]string{"--clusters=" + j.cluster}, args)
	}
	return slurm(ctx, "", name, args...)
}

// slurm runs one of Slurm's commands.
func slurm(ctx context.Context, input, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdin = strings.NewReader(input)
	out, err := cmd.Output()
	failed, exited := errors.AsType[*exec.ExitError](err)
	if exited {
		err = fmt.Errorf("%s failed: %s", name, usertext.Printable(string(bytes.TrimSpace(failed.Stderr))))
	}
	return string(out), err
}

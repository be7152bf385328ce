//go:build unix

package test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// slurmStandIns are Slurm's commands for the clusters "home" and "other". Each notes its name and
// cluster in the file "calls". Job 41 waits at the first look, and has run by the second, unless it is held.
var slurmStandIns = map[string]string{
	"sbatch": `
cat >"$state/$cluster.script"
echo "$array" | tr , ' ' >"$state/$cluster.tasks"
echo "Welcome to the site"
case "$*" in
*--quiet*) ;;
*--clusters=*) echo "41;$cluster" ;;
*) echo 41 ;;
esac`,
	"squeue": `
case "$*" in *--clusters=*) echo "CLUSTER: $cluster" ;; esac
if [ ! -e "$state/$cluster.tasks" ] || [ "$jobs" != 41 ]; then
	echo "slurm_load_jobs error: Invalid job id specified" >&2
	exit 1
elif [ -e "$state/held" ] || mkdir "$state/seen" 2>/dev/null; then
	echo PENDING
else
	for task in $(cat "$state/$cluster.tasks"); do
		SLURM_ARRAY_TASK_ID=$task sh "$state/$cluster.script" >/dev/null 2>&1
	done
fi`,
	"scancel": `[ "$word" = 41 ] && rm "$state/$cluster.tasks"`,
}

const slurmPreamble = `#!/bin/sh
state=$(dirname "$0") cluster=home
for word; do
	case $word in
	--clusters=*) cluster=${word##*[=,]} ;;
	--array=*) array=${word#*=} ;;
	--jobs=*) jobs=${word#*=} ;;
	esac
done
echo "$(basename "$0")@$cluster" >>"$state/calls"
`

// standInSlurm is the folder of those programs and their state.
type standInSlurm string

func newStandInSlurm(t *testing.T) standInSlurm {
	dir := t.TempDir()
	for name, script := range slurmStandIns {
		err := os.WriteFile(filepath.Join(dir, name), []byte(slurmPreamble+script+"\n"), 0o700)
		if err != nil {
			t.Fatal(err)
		}
	}
	return standInSlurm(dir)
}

func (s standInSlurm) sweep(t *testing.T, flags ...string) *process {
	command := []string{
		"env", "PATH=" + string(s) + ":" + os.Getenv("PATH"), program("aoilab"),
		"sweep", "update-or-wait", "--mode=solve", "--vary=channel.erasure=0,0.1,0.2", "--format=svg", "--slurm=2",
	}
	return start(t, append(command, flags...)...)
}

func (s standInSlurm) calls() []string {
	text, _ := os.ReadFile(filepath.Join(string(s), "calls")) // there is none before the first call
	return strings.Fields(string(text))
}

// clusterChoices has the flags of a sweep, and the cluster on which sbatch then puts it.
var clusterChoices = []struct {
	flags   []string
	cluster string
}{
	{nil, "home"},
	{[]string{"--sbatch=--clusters=other"}, "other"},
	{[]string{"--sbatch=--clusters=home,other"}, "other"},
}

func TestASweepWaitsForItsJobOnTheClusterThatTookIt(t *testing.T) {
	for _, c := range clusterChoices {
		slurm := newStandInSlurm(t)
		slurm.sweep(t, c.flags...).exits(0).says("submitted 2 shards as the Slurm job 41")
		want := []string{"sbatch@" + c.cluster, "squeue@" + c.cluster, "squeue@" + c.cluster}
		if !slices.Equal(slurm.calls(), want) {
			t.Errorf("%v: the calls were %v, want %v", c.flags, slurm.calls(), want)
		}
	}
}

func TestAnInterruptedSweepCancelsItsJobOnTheClusterThatTookIt(t *testing.T) {
	for _, c := range clusterChoices {
		slurm := newStandInSlurm(t)
		err := os.WriteFile(filepath.Join(string(slurm), "held"), nil, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		sweep := slurm.sweep(t, c.flags...)
		eventually(t, "a look at the queue", func() bool { return len(slurm.calls()) > 1 })
		err = sweep.Process.Signal(os.Interrupt)
		if err != nil {
			t.Fatal(err)
		}
		sweep.exits(1).says("interrupted; what is finished")
		calls := slices.Compact(slurm.calls())
		want := []string{"sbatch@" + c.cluster, "squeue@" + c.cluster, "scancel@" + c.cluster}
		if !slices.Equal(calls, want) {
			t.Errorf("%v: the calls were %v, want %v", c.flags, calls, want)
		}
	}
}

func TestASweepSubmitsNoMoreAfterAJobWithoutANumber(t *testing.T) {
	slurm := newStandInSlurm(t)
	slurm.sweep(t, "--sbatch=--quiet").exits(1).says(`sbatch printed "Welcome to the site" and no job number`)
	if !slices.Equal(slurm.calls(), []string{"sbatch@home"}) {
		t.Errorf("the calls were %v, want one submission", slurm.calls())
	}
}

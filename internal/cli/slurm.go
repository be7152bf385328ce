package cli

import (
	"cmp"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/tool/sweep/slurm"
)

// slurmFlags hand a sweep to a cluster.
type slurmFlags struct {
	tasks   int
	options []string
}

func (f *slurmFlags) register(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.tasks, "slurm", 0, "run it as `N` tasks of a Slurm job, submit lost ones again, and merge them")
	cmd.Flags().StringArrayVar(&f.options, "sbatch", nil, "give sbatch this `OPTION`, as in --sbatch=--time=2:00:00; repeatable")
}

func (f *slurmFlags) check() error {
	if f.tasks < 0 || f.tasks > slurm.MaxTasks || f.tasks == 0 && f.options != nil {
		return badFlag("--slurm", "needs the number of tasks, from 1 to %d", slurm.MaxTasks)
	} else if _, err := exec.LookPath("sbatch"); f.tasks > 0 && err != nil {
		return badFlag("--slurm", "sbatch is not on the PATH; run this on a login node of the cluster")
	}
	return nil
}

// array returns a job whose tasks repeat what defines this command's sweep.
func (f *slurmFlags) array(cmd *cobra.Command, name string, runner *sweep.Runner) slurm.Array {
	self, _ := os.Executable() // without it, the nodes look on their PATH
	command := []string{cmp.Or(self, "aoilab"), "sweep", "--out=" + runner.Folder.Dir, "--format=svg"}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if !slices.Contains([]string{"set", "mode", "vary", "seeds", "metric"}, flag.Name) {
			return
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			command = append(command, "--"+flag.Name+"="+value)
		}
	})
	if strings.HasPrefix(name, "-") {
		name = "./" + name
	}
	return slurm.Array{Runner: runner, Tasks: f.tasks, Command: append(command, name), Options: f.options}
}

package cli

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/tool/sweep/cores"
	"github.com/aoilab/aoilab/internal/tool/sweep/present"
	"github.com/aoilab/aoilab/internal/view/chart"
)

// Limits on the points that are solved or simulated at once. The default is
// modest because one solve can take hundreds of megabytes.
const (
	usualJobs = 8
	maxJobs   = 1024
)

type sweepFlags struct {
	scenarioFlags
	sweep.Options
	figures    figureFlags
	shard, out string
	jobs       int
	fresh      bool
	slurm      slurmFlags
}

func newSweepCommand(a *app) *cobra.Command {
	var flags sweepFlags
	cmd := &cobra.Command{
		Use:     "sweep SCENARIO",
		GroupID: groupExperiment,
		Short:   "Solve, simulate or run a scenario over a range of values, and plot it",
		Long: `Sweep repeats a scenario over the values that its sweep key or --vary gives, and
writes a table, figures and report.html. Each result is stored as it is finished,
so the same command resumes an interrupted sweep.

VALUES of --vary:
  0,0.1,0.5           a list
  0..0.5:6            6 points from 0 to 0.5
  1..1000:4:log       4 points on a log scale
  1..8                every whole number
Several --vary make a grid. Shards count from 0, and "aoilab report" merges them.`,
		Example: `  aoilab sweep sun-fig6
  aoilab sweep update-or-wait --vary channel.erasure=0..0.5:6 --seeds 5
  aoilab sweep update-or-wait --vary unit=1ms,2ms,5ms --mode run --set duration=500
  aoilab sweep sun-fig4 --slurm 16 --sbatch=--partition=short
  aoilab sweep zakeri-fig2 --shard 0/2 --out first
  aoilab sweep zakeri-fig2 --shard 1/2 --out second
  aoilab report first second`,
		Args: oneScenario,
		RunE: func(cmd *cobra.Command, args []string) error { return a.sweep(cmd, args[0], &flags) },
	}
	flags.register(cmd)
	flags.figures.register(cmd)
	flags.slurm.register(cmd)
	set := cmd.Flags()
	set.StringVar(&flags.Mode, "mode", "", "`solve|sim|run` (default: the scenario's, or else sim)")
	set.StringArrayVar(&flags.Vary, "vary", nil, "vary `key=VALUES`, in place of the scenario's own axes; repeatable")
	set.StringVar(&flags.Seeds, "seeds", "", "repeat each point under `N` seeds (default: the scenario's, or else 1)")
	set.StringSliceVar(&flags.Metrics, "metric", nil, "plot this `quantity`, such as peak_age or age.p99; repeatable")
	set.StringVar(&flags.shard, "shard", sweep.Whole.String(), "do only part `I/N`, with I from 0 to N-1")
	set.StringVar(&flags.out, "out", "", "store the sweep in this `DIR`, or resume it there (default sweeps/NAME-MODE-ID)")
	set.IntVar(&flags.jobs, "jobs", min(runtime.GOMAXPROCS(0), usualJobs), "solve or simulate `N` points at once; real runs go one at a time")
	set.BoolVar(&flags.fresh, "fresh", false, "discard the stored results of this shard, and start again")
	exclude(cmd, "slurm", "shard", "Slurm's tasks are the shards")
	_ = cmd.MarkFlagDirname("out") // the flags exist
	_ = cmd.RegisterFlagCompletionFunc("mode", cobra.FixedCompletions([]string{"solve", "sim", "run"}, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (a *app) sweep(cmd *cobra.Command, name string, flags *sweepFlags) error {
	ctx := cmd.Context()
	printer, err := flags.figures.printer()
	if err = cmp.Or(err, flags.slurm.check()); err != nil {
		return err
	}
	runner, err := a.planSweep(ctx, name, flags)
	if err != nil {
		return err
	}
	dir := runner.Folder.Dir
	run := runner.Run
	if flags.slurm.tasks > 0 {
		run = flags.slurm.array(cmd, name, runner).Run
	}
	if err := run(ctx); err != nil {
		again := "the same command"
		if flags.fresh {
			again += " without --fresh"
		}
		return fmt.Errorf("%w; what is finished is in %s, and %s resumes it", err, dir, again)
	}
	var results *sweep.Results
	err = runner.Compute(ctx, func() error {
		return runner.Folder.Exclusively(func() (err error) {
			if results, err = sweep.Gather(dir); err != nil {
				return err
			}
			return present.Publish(results, filepath.Join(dir, present.PageFile), printer)
		})
	})
	if err != nil {
		return err
	}
	if err := a.showSweep(results, flags.json); err != nil {
		return err
	}
	if len(results.Missing) > 0 {
		a.say(fmt.Sprintf("shard %v is done; merge the folders of all shards with: aoilab report DIR...", runner.Shard))
	}
	return results.Verdict(runner.Shard)
}

// planSweep checks everything, and only then makes the folder.
func (a *app) planSweep(ctx context.Context, name string, flags *sweepFlags) (*sweep.Runner, error) {
	if flags.jobs < 1 || flags.jobs > maxJobs {
		return nil, badFlag("--jobs", "must be from 1 to %d, not %d", maxJobs, flags.jobs)
	}
	shard, errShard := sweep.ParseShard(flags.shard)
	text, errText := scenario.Open(name, flags.sets...)
	if err := cmp.Or(errShard, errText); err != nil {
		return nil, err
	}
	flags.Sets, flags.Progress = flags.sets, a.progress.Show
	plan, err := sweep.Read(ctx, text, flags.Options)
	if err != nil {
		return nil, err
	}
	folder, err := plan.Claim(cmp.Or(flags.out, plan.DefaultDir()))
	if err == nil && flags.fresh {
		err = folder.Forget(shard)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range plan.Notes {
		a.say(note)
	}
	return &sweep.Runner{Plan: plan, Folder: folder, Shard: shard, Jobs: flags.jobs, Cores: cores.Machine(), Progress: a.progress.Show, Say: a.say}, nil
}

// reportSweep merges the folders of a sweep. An incomplete one gets its report too.
func (a *app) reportSweep(dirs []string, flags *reportFlags, printer *chart.Printer) error {
	results, err := sweep.Gather(dirs...)
	if err != nil {
		return err
	}
	path, err := flags.pagePath(filepath.Join(dirs[0], present.PageFile))
	if err == nil {
		err = present.Publish(results, path, printer)
	}
	if err != nil {
		return err
	}
	if lacks := results.Lacks(); lacks != "" {
		results.Warnings = append(results.Warnings, lacks)
	}
	return a.showSweep(results, flags.json)
}

func (a *app) showSweep(results *sweep.Results, asJSON bool) (err error) {
	if a.progress.Clear(); asJSON {
		err = printJSON(a, results)
	} else {
		present.Print(a.stdout, results)
	}
	_, omissions := present.Figures(results)
	for _, warning := range append(omissions, results.Warnings...) {
		a.say("warning: " + usertext.Printable(warning))
	}
	return err
}

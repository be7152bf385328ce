package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/run/launch"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/timing/cpu"
)

func newRunCommand(a *app) *cobra.Command {
	var flags recordFlags
	var pcap, realTime bool
	cmd := &cobra.Command{
		Use:     "run [SCENARIO]",
		GroupID: groupExperiment,
		Short:   "Run every policy over real UDP, beside its twin and its theory",
		Long: `Run starts the source, the channel and the monitor as processes on free loopback
ports, runs each policy of the scenario for its duration, and compares what the
monitor measured with the twin and the theory. Without SCENARIO it runs the demo.

The run is stored in a folder as it goes. Ctrl-C keeps what has been measured.`,
		Example: `  aoilab run
  aoilab run update-or-wait --set unit=2ms --set duration=5s
  aoilab run my-link.yaml --out results/first --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			sc, err := scenario.Load(append(args, scenario.Demo)[0], flags.sets...)
			if err != nil {
				return err
			}
			if realTime { // the roles inherit it
				if err := cpu.UseRealTime(); err != nil {
					return fmt.Errorf("--real-time: %w", err)
				}
			}
			return a.record(cmd.Context(), sc, &flags, func(ctx context.Context, e *experiment.Experiment, folder record.Folder) (*summary.Summary, error) {
				o := launch.Options{Processes: sc.Processes, Began: a.follow(e.Summary)}
				if pcap {
					o.ChannelFlags = []string{"--pcap", folder.Path(record.CaptureFile)}
				}
				run, err := launch.Run(ctx, folder, o)
				if run == nil {
					return nil, err
				}
				return run.Summary, err
			})
		},
	}
	flags.register(cmd)
	cmd.Flags().BoolVar(&realTime, "real-time", false, "run at real-time priority, for a busy machine (Linux; needs root or ulimit -r)")
	cmd.Flags().BoolVar(&pcap, "pcap", false, "also store the datagrams that pass the channel, as "+record.CaptureFile+" in the run folder")
	return cmd
}

// recordFlags are those of the commands that store a real run.
type recordFlags struct {
	scenarioFlags
	out    string
	influx influxFlags
}

func (f *recordFlags) register(cmd *cobra.Command) {
	f.scenarioFlags.register(cmd)
	cmd.Flags().StringVar(&f.out, "out", "", "store the run in this new or empty `DIR` (default runs/NAME-TIME)")
	_ = cmd.MarkFlagDirname("out") // the flag exists
	f.influx.register(cmd, "also write to the InfluxDB at `URL`, during the run")
}

// measurer runs a prepared experiment for real. It returns the summary whenever
// there is one, even with an error.
type measurer func(context.Context, *experiment.Experiment, record.Folder) (*summary.Summary, error)

// record prepares a run folder, has it measured, and prints the result.
func (a *app) record(ctx context.Context, sc *scenario.Scenario, flags *recordFlags, measure measurer) error {
	server, err := flags.influx.connect(ctx)
	if err != nil {
		return err
	}
	folder, err := createFolder(flags.out, sc.Name)
	if err != nil {
		return err
	}
	e, err := experiment.Prepare(ctx, sc, folder, a.progress.Show)
	if err != nil {
		return err
	}
	finishExport := a.mirror(ctx, server, folder)
	s, err := measure(ctx, e, folder)
	if s != nil {
		err = cmp.Or(a.show(s, flags.json), err)
		a.leaveReport(ctx, folder, s, flags.json)
	}
	return errors.Join(err, finishExport(s))
}

func createFolder(out, scenario string) (record.Folder, error) {
	if out == "" {
		return record.CreateIn(record.DefaultParent, scenario, time.Now())
	}
	return record.Create(out)
}

// follow returns what shows a real run's progress as each policy begins.
func (a *app) follow(s *summary.Summary) func(policy int) {
	return func(policy int) {
		r := &s.Results[policy]
		task := fmt.Sprintf("running %s (%d of %d)", r.Policy, policy+1, len(s.Results))
		a.progress.Timed(task, s.Unit.Duration(max(s.Duration, r.Twin.To)))
	}
}

package cli

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/analyze"
)

type analyzeFlags struct {
	conclude func(*summary.Summary) // may revise the finding
	trace.Options
	check               checkFlags
	sets                []string
	out, penalty, group string
	json                bool
}

func newAnalyzeCommand(a *app) *cobra.Command {
	var flags analyzeFlags
	cmd := &cobra.Command{
		Use:     "analyze FILE",
		GroupID: groupData,
		Short:   "Measure the age of traffic that was recorded elsewhere",
		Long: `Analyze reads a table or JSON with each update's times, a packet capture, a ROS 2
bag (an MCAP file or its folder), a MAVLink tlog, or any log that fit reads.
It gives the mean age and its causes, the worst source, the losses, percentiles
and any penalty, and stores them like a run, with a report.
Results are in milliseconds, or for a capture in the unit of its run.`,
		Example: `  aoilab analyze run.pcap
  aoilab analyze my_bag --max-age 100ms --max-age '/gps=2s' --expect /imu
  aoilab analyze mqtt.pcap --generated header.stamp
  aoilab analyze irtt.json.gz --direction send
  aoilab analyze log.csv --generated t_sensor --received t_server --unit us
  aoilab analyze log.csv --set unit=1s --penalty '{kind: violation, threshold: 250ms}'`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("analyze needs a file: a table of times, a capture, a bag, or the log of a tool such as ping")
			}
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if flags.Options, err = readTraceFlags(givenTraceFlags(cmd)); err != nil {
				return err
			}
			if err = flags.check.read(); err != nil {
				return err
			}
			flags.Group = flags.group
			flags.Ignore = usertext.NewPatterns(flags.check.ignored)
			return a.analyze(cmd.Context(), args[0], &flags)
		},
	}
	f := cmd.Flags()
	f.StringVar(&flags.penalty, "penalty", "", "average this `PENALTY` of the age (see: aoilab help penalties)")
	f.StringArrayVar(&flags.sets, "set", nil, "count the age another way with `key=value`: "+strings.Join(analyze.Keys, ", "))
	f.StringVar(&flags.group, "group", "", "the `column` that splits the rows into separate results")
	flags.check.register(cmd, "")
	for _, flag := range traceFlags {
		f.String(flag.name, "", flag.usage)
	}
	f.StringVar(&flags.out, "out", "", "store the results in this new or empty `DIR` (default runs/NAME-TIME)")
	f.BoolVar(&flags.json, "json", false, "print the summary as JSON, alone, on standard output")
	return cmd
}

func (a *app) analyze(ctx context.Context, path string, flags *analyzeFlags) error {
	// The heap is a few large arrays without pointers, so collecting often costs little.
	defer debug.SetGCPercent(debug.SetGCPercent(25))
	// With a small heap that would be too often for a decompressor's garbage. Bytes that
	// are never touched raise the threshold, and take no memory.
	const ballast = 64 << 20
	defer runtime.KeepAlive(make([]byte, ballast))
	traffic, err := analyze.Read(path, flags.Options)
	if err != nil {
		return err
	}
	return a.measureTraffic(ctx, traffic, filepath.Base(path), flags)
}

func (a *app) measureTraffic(ctx context.Context, traffic *analyze.Traffic, name string, flags *analyzeFlags) error {
	if flags.penalty != "" {
		flags.sets = append([]string{"penalty=" + flags.penalty}, flags.sets...)
	}
	analysis, err := traffic.Prepare(flags.sets)
	if err != nil {
		return err
	}
	folder, err := createFolder(flags.out, name)
	if err != nil {
		return err
	}
	s := analysis.Summary
	rows, err := folder.NewWriter(record.UpdatesFile, s)
	if err != nil {
		return err
	}
	s.Folder = string(folder)
	analysis.Measure(rows.Add)
	if flags.check.rules != nil {
		analysis.Check(flags.check.rules)
	}
	if flags.conclude != nil {
		flags.conclude(s)
	}
	err = cmp.Or(rows.Close(), folder.WriteSummary(s))
	err = cmp.Or(a.show(s, flags.json), err)
	a.leaveReport(ctx, folder, s, flags.json)
	return errors.Join(err, s.Check.Err())
}

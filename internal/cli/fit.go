package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/trace/captured"
	"github.com/aoilab/aoilab/internal/tool/fit"
)

// traceFlags are the keys of a trace that fit and analyze take as flags.
var traceFlags = []struct{ name, usage string }{
	{"format", "read the file in this `format`, and do not guess: " + strings.Join(trace.Formats(captured.Reader{}), ", ")},
	{"column", "the table's column of delays, by `name` or by number from 1"},
	{"generated", "the `column` or field with the time of generation; in a binary message, OFFSET:LENGTH"},
	{"received", "the `column` with the time of receipt; an empty cell is a lost update"},
	{"source", "the `column` or field that tells the sources apart, or none"},
	{"sequence", "the `column` or field of sequence numbers, whose gaps are losses, or none"},
	{"host", "keep only the host or source of this `name`; all pools them"},
	{"lost", "the `number` that marks a lost probe, such as 0 or -1, or none"},
	{"interval", "the `duration` between probes, for a log without times"},
	{"encoding", "the `name` of the file's code page, such as windows-1251"},
	{"unit", "the `unit` of a table's numbers: ns, us, ms or s"},
	{"time-unit", "the `unit` of the times that stand beside a column of delays"},
	{"decimal", "a table's decimal `mark`: point or comma"},
	{"direction", "the `delay` of an irtt log: round-trip (default), send or receive"},
	{"zone", zoneUsage},
	{"clock-rate", "the `ticks` a second of RTP's timestamps, or C37.118's TIME_BASE, if a capture does not show it"},
	{"offset", "add this `duration` to every delay, to undo a clock offset"},
}

const zoneUsage = "the `zone` of dates that name none, such as Europe/Berlin, UTC or -05:00 (default: $TZ, or this computer's)"

type fitFlags struct {
	out, model string
	json       bool
}

func newFitCommand(a *app) *cobra.Command {
	var flags fitFlags
	cmd := &cobra.Command{
		Use:     "fit FILE",
		GroupID: groupExperiment,
		Short:   "Turn a log of your own link into a scenario, and see how to send on it",
		Long: `Fit reads the output of ping, irtt, fping, mtr or owping, RIPE Atlas or Flent data,
a table, JSON, a histogram or a packet capture. It describes the link, fits
independent and Markov delays and burst loss, and writes a scenario that is ready
to run. It never overwrites a file.

It says what the best waiting policy would gain over sending at once, checked on
a half of the log that it has not seen, and whether a plain timer does better.`,
		Example: `  ping -c 1000 -i 0.2 HOST > link.txt
  aoilab fit link.txt                  # writes link.yaml
  aoilab fit irtt.json.gz --direction send --out uplink.yaml
  aoilab fit delays.csv --column latency --unit us --model lognormal --json`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("fit needs a file: ping output, an irtt log or a table of delays")
			}
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.fit(args[0], givenTraceFlags(cmd), flags)
		},
	}
	cmd.Flags().StringVar(&flags.out, "out", "", "write the scenario to this new `file` (default: the log's name with .yaml, in this folder)")
	cmd.Flags().StringVar(&flags.model, "model", "", "the scenario's delay: a `name` from the table of models, or trace to replay the log (default: markov or discrete, as the log suggests)")
	cmd.Flags().BoolVar(&flags.json, "json", false, "print the report as JSON, alone, on standard output")
	for _, flag := range traceFlags {
		cmd.Flags().String(flag.name, "", flag.usage)
	}
	return cmd
}

// givenTraceFlags returns the traceFlags that the user gave, as the keys of a trace.
func givenTraceFlags(cmd *cobra.Command) *spec.Node {
	keys := &spec.Node{Shape: spec.Mapping}
	for _, flag := range traceFlags {
		if cmd.Flags().Changed(flag.name) {
			keys.Items = append(keys.Items, &spec.Node{Key: strings.ReplaceAll(flag.name, "-", "_"), Text: cmd.Flag(flag.name).Value.String()})
		}
	}
	return keys
}

func readTraceFlags(keys *spec.Node) (trace.Options, error) {
	doc := &spec.Document{Root: keys}
	options := trace.ReadOptions(doc.Top().Map(), captured.Reader{})
	if bad, ok := errors.AsType[*spec.Error](doc.Err()); ok {
		return options, badFlag("--"+strings.ReplaceAll(bad.Key, "_", "-"), "%s", bad.Cause)
	}
	options.Flags = true
	return options, nil
}

func (a *app) fit(path string, keys *spec.Node, flags fitFlags) error {
	options, err := readTraceFlags(keys)
	if err != nil {
		return err
	}
	t, err := trace.Read(path, options)
	if err != nil {
		return err
	}
	report, err := fit.Trace(t)
	if err != nil {
		return spec.Errorf(spec.Place{File: path}, "%s: %v", t.Describe(), err)
	}
	if model := strings.ToLower(flags.model); slices.Contains(report.Choices(), model) {
		report.Model = model
	} else if model != "" {
		return badFlag("--model", "%q is not a model of this trace; %s", flags.model, spec.Suggest(model, report.Choices()))
	}
	written, err := writeFitted(report, path, keys, flags.out)
	if err != nil {
		return err
	}
	if flags.json {
		return printJSON(a, struct {
			*fit.Report
			Scenario string `json:"scenario"`
		}{report, written})
	}
	printFit(a.stdout, path, report, written)
	return nil
}

// writeFitted writes the scenario to a new file, and returns its name.
func writeFitted(report *fit.Report, log string, keys *spec.Node, out string) (string, error) {
	f, err := createScenario(log, out)
	if errors.Is(err, fs.ErrExist) {
		return "", badFlag("--out", "%s exists, and fit never overwrites a file; choose another name", out)
	} else if err != nil {
		return "", badFlag("--out", "cannot write the scenario: %v", err)
	}
	replay := keys.Clone()
	replay.Items = slices.Insert(replay.Items, 0, &spec.Node{Key: "dist", Text: "trace"}, &spec.Node{Key: "file", Text: seenFrom(f.Name(), log)})
	_, err = f.Write(report.Scenario(fileStem(f.Name()), report.Model, replay))
	if err = errors.Join(err, f.Close()); err != nil {
		os.Remove(f.Name())
		return "", fmt.Errorf("writing the scenario: %w", err)
	}
	return f.Name(), nil
}

// createScenario creates out, or without it the first free one of LOG.yaml, LOG-2.yaml and so on.
func createScenario(log, out string) (*os.File, error) {
	create := func(name string) (*os.File, error) {
		return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if out != "" {
		return create(out)
	}
	f, err := create(fileStem(log) + ".yaml")
	for n := 2; errors.Is(err, fs.ErrExist); n++ {
		f, err = create(fmt.Sprintf("%s-%d.yaml", fileStem(log), n))
	}
	return f, err
}

func fileStem(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), ".gz")
	if stem := strings.TrimSuffix(name, filepath.Ext(name)); strings.TrimSpace(stem) != "" {
		return stem
	}
	return "link"
}

// seenFrom returns the path by which a scenario names a file: a relative one,
// unless the user gave an absolute one.
func seenFrom(scenario, file string) string {
	absolute, err := filepath.Abs(file)
	if err != nil || filepath.IsAbs(file) {
		return file
	}
	if dir, err := filepath.Abs(filepath.Dir(scenario)); err == nil {
		if relative, err := filepath.Rel(dir, absolute); err == nil {
			return filepath.ToSlash(relative)
		}
	}
	return absolute
}

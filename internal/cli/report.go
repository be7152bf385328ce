package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/console"
	"github.com/aoilab/aoilab/internal/view/report"
)

const (
	comparisonFile = "comparison.html"
	figuresDir     = "figures"
	// longRecord is the size, in bytes, from which reading a record takes a noticeable time.
	longRecord = 100 << 20
)

type reportFlags struct {
	figureFlags
	out  string
	json bool
}

// figureFlags say how figures are saved.
type figureFlags struct {
	formats  []string
	width    string
	fontSize float64
	noTitles bool
}

func (f *figureFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&f.formats, "format", nil, "save the figures in these `FORMATS`: svg, png, pdf, or tex for pgfplots")
	cmd.Flags().StringVar(&f.width, "size", "", "give saved figures this `WIDTH`: column, page, or a length such as 88mm (default 350pt)")
	cmd.Flags().Float64Var(&f.fontSize, "font-size", 0, "label their axes in this many `POINTS` (default 9.5, or 8 in a column)")
	cmd.Flags().BoolVar(&f.noTitles, "no-titles", false, "save the figures without titles, as for a paper")
}

func (f *figureFlags) printer() (_ *chart.Printer, err error) {
	p := &chart.Printer{Untitled: f.noTitles}
	if p.Formats, err = chart.ParseFormats(f.formats); err != nil {
		return nil, badFlag("--format", "%v", err)
	} else if p.Size, err = chart.ParseSize(f.width, f.fontSize); err != nil {
		return nil, badFlag("--size and --font-size", "%v", err)
	}
	return p, nil
}

func newReportCommand(a *app) *cobra.Command {
	var flags reportFlags
	cmd := &cobra.Command{
		Use:     "report DIR...",
		GroupID: groupResults,
		Short:   "Rebuild a run's report, compare runs, or save the figures",
		Long: `Report writes one HTML file that needs no other. For one run it is report.html in
the run's folder; for several it is comparison.html in the current one.

With --format, every figure is also saved, with its data as CSV, in the folder
figures beside the page.

For the folders of a sweep, it merges the shards into one page, results.csv and
figures, by default in the first folder, and says which points are missing.`,
		Example: `  aoilab report runs/first
  aoilab report runs/first --format pdf,png
  aoilab report runs/first --format tex --size column --font-size 8 --no-titles
  aoilab report runs/first runs/second --out both.html`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return fmt.Errorf("report needs the folder of a run, such as one under %s", record.DefaultParent)
			}
			return nil
		},
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, dirs []string) error {
			printer, err := flags.printer()
			if err != nil {
				return err
			}
			if slices.ContainsFunc(dirs, sweep.IsFolder) {
				return a.reportSweep(dirs, &flags, printer)
			}
			return a.reportRuns(cmd.Context(), dirs, &flags, printer)
		},
	}
	cmd.Flags().StringVar(&flags.out, "out", "", "write the page to this `PATH`: a file that ends in .html, or else a folder")
	flags.register(cmd)
	cmd.Flags().BoolVar(&flags.json, "json", false, "print the stored summary as JSON, with every source; for a run, write nothing")
	return cmd
}

// pagePath returns where the page goes, and makes the folder for it.
func (f *reportFlags) pagePath(otherwise string) (string, error) {
	path := f.out
	if ext := strings.ToLower(filepath.Ext(path)); path == "" {
		return otherwise, nil
	} else if ext != ".html" && ext != ".htm" {
		path = filepath.Join(path, filepath.Base(otherwise))
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return "", badFlag("--out", "%v", err)
	}
	return path, nil
}

func (a *app) reportRuns(ctx context.Context, dirs []string, flags *reportFlags, printer *chart.Printer) error {
	if len(printer.Formats) == 0 && printer.Size != (chart.Size{}) {
		printer.Formats = []chart.Format{chart.PDF}
	}
	var runs []*record.Run
	for _, dir := range dirs {
		if info, err := os.Stat(dir); err == nil && info.Mode().IsRegular() && filepath.Base(dir) == record.SummaryFile {
			dir = filepath.Dir(dir)
		}
		run, err := record.Open(dir)
		if run == nil { // with a run, the error is damage to the record, which the report names
			return err
		}
		runs = append(runs, run)
	}
	if flags.json && len(runs) > 1 {
		return badFlag("--json", "prints the summary of one run, and %d are named", len(runs))
	} else if flags.json {
		return runs[0].Summary.Write(a.stdout)
	}
	path := comparisonFile
	if len(runs) == 1 {
		path = runs[0].Path(report.File)
	}
	path, err := flags.pagePath(path)
	if err != nil {
		return err
	}
	a.progress.Show("reading the record", -1)
	r, err := report.Build(ctx, runs...)
	if err != nil {
		return err
	}
	if _, err := os.Stat(path); err == nil && len(r.Damage) > 0 {
		return fmt.Errorf("%w. The report at %s is left as it was; to see what is left of the run, write another with --out", r.Damage[0], path)
	} else if err := r.Save(path); err != nil {
		return err
	}
	a.progress.Clear()
	console.Paragraph(a.stdout, "", r.Lead)
	fmt.Fprintf(a.stdout, "\nReport: %s\n", usertext.Printable(path))
	if len(printer.Formats) > 0 {
		dir := filepath.Join(filepath.Dir(path), figuresDir)
		saved, err := r.SaveFigures(dir, printer)
		if err != nil {
			return err
		}
		fmt.Fprintf(a.stdout, "Figures: %d in %s\n", saved, usertext.Printable(dir))
		for _, warning := range printer.Warnings() {
			a.say("warning: " + warning)
		}
	}
	if len(r.Damage) > 0 {
		return r.Damage[0]
	}
	return nil
}

// leaveReport writes the report of a run that has just ended. The run is stored
// already, so a failure is only a warning, and an interrupted run gets one too.
func (a *app) leaveReport(ctx context.Context, folder record.Folder, s *summary.Summary, asJSON bool) {
	if s.Folder == "" { // it was deleted
		return
	}
	if info, err := os.Stat(folder.Path(record.UpdatesFile)); err == nil && info.Size() > longRecord {
		a.progress.Show("writing the report", -1)
	}
	path, err := report.Write(context.WithoutCancel(ctx), folder, s)
	a.progress.Clear()
	switch {
	case err != nil:
		a.say(fmt.Sprintf("warning: the run is stored, but has no report: %v; write it later with: aoilab report %s", err, folder))
	case asJSON:
		a.say("Report: " + usertext.Printable(path))
	default:
		fmt.Fprintf(a.stdout, "Report: %s\n", usertext.Printable(path))
	}
}

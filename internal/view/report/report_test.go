package report

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/stored"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/view/chart"
)

const demo = "update-or-wait"

// build returns a report and its page, which holds no value that is not a number.
func build(tb testing.TB, runs ...*record.Run) (*Report, string) {
	tb.Helper()
	r, err := Build(tb.Context(), runs...)
	stored.Must(tb, err)
	html, err := r.HTML()
	stored.Must(tb, err)
	for part := range strings.SplitSeq(string(html), `href="data:`) {
		_, text, _ := strings.Cut(part, `"`)
		for _, bad := range []string{"NaN", "Inf<", "Inf%", "%!"} {
			if i := strings.Index(text, bad); i >= 0 {
				tb.Errorf("the page shows %s", text[max(i-80, 0):i+len(bad)])
			}
		}
	}
	return r, string(html)
}

func figure(tb testing.TB, r *Report, name string) *chart.Figure {
	tb.Helper()
	figures := r.Figures()
	i := slices.IndexFunc(figures, func(f *chart.Figure) bool { return f.FileName() == name })
	if i < 0 {
		tb.Fatalf("the report has no figure %s", name)
	}
	return figures[i]
}

// curve returns a policy's measured points.
func curve(f *chart.Figure, policy string) []chart.Point {
	for _, s := range f.Series {
		if s.Label == policy && (s.Variant == measured || s.Variant == "") {
			return s.Points
		}
	}
	return nil
}

func highest(points []chart.Point) (top float64) {
	for _, p := range points {
		top = max(top, p.Y, p.High)
	}
	return top
}

func shows(t *testing.T, html string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(html, text) {
			t.Errorf("the page does not show %q", text)
		}
	}
}

// The figures come from the record and the tables from the meter, so each checks the other.
func TestFiguresAgreeWithTheSummary(t *testing.T) {
	for name, extra := range map[string][]string{
		demo:                  {"waiting-rule", "sawtooth-optimal", "delay-tail"},
		"queue-fcfs":          nil,
		"slotted-information": {"waiting-rule"},
		"rate-limit":          {"limits"},
		"signal-gaussian":     {"signal-error"},
		"unequal-sources":     {"age-by-source", "penalty-by-source", "share-by-source"},
		"query-paper":         {"limits", "qaoi-by-source"},
		"cost-paper":          {"limits", "virtual-queue-by-source", "ages-of-source-1"},
	} {
		t.Run(name, func(t *testing.T) {
			run := stored.Complete(t, name)
			r, html := build(t, run)
			for _, name := range append(extra, "comparison", "delay-distribution", "age-tail") {
				figure(t, r, name)
			}
			if r.Lead == "" || r.Lead != run.Summary.Finding {
				t.Errorf("the page leads with %q", r.Lead)
			}
			for _, result := range run.Summary.Results {
				objective := *result.Metrics[result.Objective].Measured
				shows(t, html, summary.Number(objective))
				means := curve(figure(t, r, "running-mean"), result.Policy)
				if last := means[len(means)-1].Y; math.Abs(last-objective) > 0.03*math.Abs(objective) {
					t.Errorf("%s: the running mean ends at %v, and the summary has %v", result.Policy, last, objective)
				}
				if got, want := highest(curve(figure(t, r, "peaks"), result.Policy)), *result.AgePercentiles["max"].Measured; math.Abs(got-want) > 1e-6 {
					t.Errorf("%s: the highest peak is %v, and the summary has %v", result.Policy, got, want)
				}
				median := *result.AgePercentiles["p50"].Measured
				for _, p := range curve(figure(t, r, "age-distribution"), result.Policy) {
					if p.X < median && p.Y > 0.505 || p.X >= median && p.Y < 0.495 {
						t.Errorf("%s: a share of %v is at or below %v, and the summary's median is %v", result.Policy, p.Y, p.X, median)
					}
				}
			}
		})
	}
}

func TestMeasuredWaitsLieOnTheRule(t *testing.T) {
	run := stored.Complete(t, demo)
	r, _ := build(t, run)
	waits, level := curve(figure(t, r, "waiting-rule"), "optimal"), run.Summary.Results[1].Parameters["level"]
	if len(waits) != mostWaits {
		t.Fatalf("%d waits are shown", len(waits))
	}
	for _, p := range waits {
		if math.Abs(p.Y-max(level-p.X, 0)) > 1e-6 {
			t.Errorf("after a delay of %v the wait is %v, under the level %v", p.X, p.Y, level)
		}
	}
}

// traffic stores a summary as analyze makes it, with a delivery in each unit
// of time. One source is silent for 50 of its turns.
func traffic(tb testing.TB, updates, sources int) (run *record.Run, peak float64) {
	tb.Helper()
	const unit = timing.Unit(1e6)
	result := summary.Result{Policy: "traffic", Objective: summary.Penalty, Real: &summary.Trial{To: float64(updates)}}
	result.Status, result.Metrics.At(summary.Penalty).Measured = summary.OK, new(2.0)
	for i := range sources {
		result.Sources = append(result.Sources, summary.Source{Source: i, Metrics: summary.Metrics{summary.Age: {Measured: new(float64(i % 7))}}})
	}
	s := &summary.Summary{Format: 1, Scenario: "capture.pcap", Mode: summary.Analyze, Status: summary.Complete, Unit: unit, Sources: sources, Results: []summary.Result{result}}
	s.Conclude()
	run = &record.Run{Folder: record.Folder(tb.TempDir()), Summary: s}
	rows, err := run.NewWriter(record.UpdatesFile, s)
	stored.Must(tb, err)
	nan := math.NaN()
	for i := range updates {
		if silent := i - updates/3; i%sources != 0 || silent < 0 || silent >= 50*sources {
			sent := unit.At(float64(i))
			rows.Add(&summary.Update{
				Source: i % sources, Seq: uint64(i), Sampled: sent, Sent: sent, Delivered: sent + timing.Instant(unit), Age: 1, Peak: float64(1 + sources),
				Fresh: true, MeanAge: 2, MeanObjective: 2, Overhead: [5]float64{nan, nan, nan, nan, nan},
			})
		}
	}
	stored.Must(tb, rows.Close())
	return run, float64(1 + 51*sources)
}

func TestAMillionUpdatesGiveASmallReportThatKeepsThePeak(t *testing.T) {
	run, peak := traffic(t, 1_000_000, 1000)
	r, html := build(t, run)
	if got := highest(curve(figure(t, r, "peaks"), "traffic")); got != peak || len(html) > 1<<20 {
		t.Errorf("the highest peak is %v of %v, in %d bytes", got, peak, len(html))
	}
	if got := highest(curve(figure(t, r, "age-by-source"), "traffic")); got != 6 {
		t.Errorf("the source with the highest age has %v", got)
	}
}

func TestRecordedTrafficHasNoWordOfTwinOrOverhead(t *testing.T) {
	run, _ := traffic(t, 1000, 2)
	r, html := build(t, run)
	figure(t, r, "sawtooth-traffic")
	shows(t, html, "recorded traffic")
	for _, word := range []string{">Twin", "twin<", "Theory", "Overhead", "Policies"} {
		if strings.Contains(html, word) {
			t.Errorf("the page shows %q", word)
		}
	}
}

func TestManyPoliciesOfManySourcesStayUnderFiveMegabytes(t *testing.T) {
	var policies []string
	for i := range 30 {
		policies = append(policies, fmt.Sprintf("{kind: constant-wait, wait: %v, label: %s%d}", float64(30-i)/100, strings.Repeat("long", 15), i))
	}
	run := stored.Complete(t, demo, "sources=300", "duration=4000", "policies=["+strings.Join(policies, ",")+"]")
	r, html := build(t, run)
	shows(t, html, "the best 21 of the 30 policies", "long0<")
	if labels := figure(t, r, "comparison").X.Categories; len(html) > 5e6 || !strings.HasSuffix(labels[len(labels)-1], "long29") {
		t.Errorf("%d bytes, with figures of %q", len(html), labels)
	}
}

func TestAnIncompleteRunSaysSo(t *testing.T) {
	run := stored.Prepared(t, t.TempDir(), demo)
	stored.Must(t, run.Salvage("the channel fell silent"))
	run.Summary.Warnings = []string{"the clocks are poor"}
	_, html := build(t, run)
	shows(t, html, "This run is incomplete.", "The channel fell silent.", "The clocks are poor.", ">incomplete<")
}

func TestOnlyAnEstimatedClockShowsItsOffset(t *testing.T) {
	run := stored.Prepared(t, t.TempDir(), demo)
	run.Summary.Roles = []summary.Role{
		{Name: "channel", Clock: "shared", Offset: new(0.0), Uncertainty: new(0.0), Drift: new(77.77)},
		{Name: "source 0", Clock: "estimate", Offset: new(-431.0), Uncertainty: new(28.0), Drift: new(12.34)},
	}
	_, html := build(t, run)
	shows(t, html, "-431", "±28", "12.34", "no more certain than the offset")
	if strings.Contains(html, ">77.77<") {
		t.Error("a shared clock shows a drift")
	}
}

func TestADamagedRecordStillGivesAReport(t *testing.T) {
	run := stored.Complete(t, demo)
	rows, err := os.ReadFile(run.Path(record.UpdatesFile))
	stored.Must(t, err)
	lines := strings.SplitAfterN(string(rows), "\n", 101)
	stored.Must(t, run.WriteFile(record.UpdatesFile, []byte(strings.Join(lines[:100], "")+"0,0,x\n")))
	r, html := build(t, run)
	if shows(t, html, "updates.csv:101"); len(r.Damage) != 1 || len(curve(figure(t, r, "running-mean"), "zero-wait")) == 0 {
		t.Errorf("the damage is %v", r.Damage)
	}
}

func TestBuildStopsWhenInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Build(ctx, stored.Complete(t, demo)); err == nil {
		t.Error("there is no error")
	}
}

func TestComparisonNamesWhatDiffers(t *testing.T) {
	a, b := stored.Complete(t, demo, "name=clean"), stored.Complete(t, demo, "name=lossy", "channel.erasure=0.5", "unit=1ms")
	r, html := build(t, a, b)
	shows(t, html, "As measured, optimal in lossy has a mean age of", "<td>channel.erasure</td>", "differ in their unit", "lossy: zero-wait")
	if strings.Contains(html, "<td>seed</td>") || len(figure(t, r, "comparison").X.Categories) != 4 {
		t.Error("the comparison is not of the differences and of all four policies")
	}
	if names := runNames([]*record.Run{a, a}); names[0] == names[1] {
		t.Errorf("two runs are both called %s", names[0])
	}
}

func awkwardRun(t *testing.T) *record.Run {
	t.Helper()
	var policies []string
	for _, label := range stored.Labels {
		policies = append(policies, "{kind: zero-wait, label: "+strconv.Quote(label)+"}")
	}
	return stored.Complete(t, demo, "duration=100", "name="+strconv.Quote(stored.Labels[1]), "policies=["+strings.Join(policies, ",")+"]")
}

func TestEveryFigureIsSavedWithItsData(t *testing.T) {
	r, _ := build(t, awkwardRun(t))
	dir := t.TempDir()
	n, err := r.SaveFigures(dir, &chart.Printer{Formats: []chart.Format{chart.SVG}, Untitled: true})
	stored.Must(t, err)
	files, _ := os.ReadDir(dir)
	svg, _ := os.ReadFile(filepath.Join(dir, "running-mean.svg"))
	if n != len(r.Figures()) || len(files) != 2*n+1 || len(svg) == 0 || strings.Contains(string(svg), "Running mean") {
		t.Errorf("%d figures gave %v", n, files)
	}
}

func TestThinningKeepsTheHighestOfAnySpan(t *testing.T) {
	peaks := newThinned(16, 0, highestWins)
	for i := range 10000 {
		if peaks.add(float64(i), float64(i%10)); i == 777 {
			peaks.add(777, 107)
		}
	}
	if points := peaks.points(); len(points) < 8 || !slices.Contains(points, chart.Point{X: 777, Y: 107}) || !slices.IsSortedFunc(points, byX) {
		t.Errorf("got %v", points)
	}
}

func BenchmarkReport(b *testing.B) {
	million, _ := traffic(b, 1_000_000, 1000)
	for name, run := range map[string]*record.Run{"demo": stored.Complete(b, demo), "million": million} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				path, err := Write(b.Context(), run.Folder, run.Summary)
				stored.Must(b, err)
				info, _ := os.Stat(path)
				b.ReportMetric(float64(info.Size()), "page-bytes")
			}
		})
		b.Run(name+"-live", func(b *testing.B) {
			file, err := os.Open(run.Path(record.UpdatesFile))
			stored.Must(b, err)
			defer file.Close()
			info, _ := file.Stat()
			for b.Loop() {
				_, err := Live(run.Summary, file, info.Size()).HTML()
				stored.Must(b, err)
			}
		})
	}
}

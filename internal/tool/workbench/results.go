package workbench

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/view/chart"
	"github.com/aoilab/aoilab/internal/view/report"
)

// results is what the page shows of a simulated scenario, or of a run.
type results struct {
	// ID names its figures, for as long as they can be zoomed.
	ID      string     `json:"id,omitempty"`
	Form    *form      `json:"form,omitempty"`
	Finding string     `json:"finding"`
	Notes   []string   `json:"notes"`
	Rows    [][]string `json:"rows"` // the policy, its three values, and its rule
	Figures []figure   `json:"figures"`
	End     float64    `json:"end"` // of the time that they cover
}

type figure struct {
	Title string `json:"title"`
	SVG   string `json:"svg"`
	// Frame is set if it can be zoomed.
	Frame *chart.Frame `json:"frame,omitempty"`
}

func newFigure(f *chart.Figure, zooms bool) figure {
	svg, frame := f.Framed()
	if !zooms || !report.Zooms(f) {
		return figure{Title: f.Title, SVG: svg}
	}
	return figure{f.Title, svg, &frame}
}

func newResults(s *summary.Summary) results {
	v := results{Finding: s.Finding, Notes: slices.Concat(s.Notes, s.Warnings), End: s.Duration}
	for i := range s.Results {
		r := &s.Results[i]
		m, row := r.Metrics.Get(r.Objective), []string{r.Policy, "", "", "", cmp.Or(r.Rule, strings.Join(r.Notes, " "))}
		for j, x := range []*float64{m.Theory, m.Simulated, m.Measured} {
			if x != nil {
				row[1+j] = summary.Number(*x)
			}
		}
		if r.Status != summary.OK {
			row[0] += " (" + string(r.Status) + ")"
		}
		v.Rows = append(v.Rows, row)
	}
	return v
}

// shelf keeps the last few reports, whose records a zoom reads again.
type shelf struct {
	mu   sync.Mutex
	kept []shelved
}

type shelved struct {
	id      string
	report  *report.Report
	scratch string // the folder of a preview, which goes with it
}

// show adds a run's figures to its results.
func (s *shelf) show(ctx context.Context, v *results, run *record.Run, scratch string) error {
	r, err := report.Build(ctx, run)
	if err != nil {
		return errors.Join(err, os.RemoveAll(scratch))
	}
	for _, f := range r.Overview {
		v.Figures = append(v.Figures, newFigure(f, true))
	}
	v.ID = rand.Text()
	s.mu.Lock()
	s.kept = append(s.kept, shelved{v.ID, r, scratch})
	s.mu.Unlock()
	s.trim(4)
	return nil
}

func (s *shelf) trim(most int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; len(s.kept) > most; s.kept = s.kept[1:] {
		_ = os.RemoveAll(s.kept[0].scratch) // it is among the system's temporary files
	}
}

// zoom draws a figure of earlier results between two times.
func (s *shelf) zoom(r *http.Request) (figure, error) {
	query := r.URL.Query()
	index, _ := strconv.Atoi(query.Get("index"))
	from, _ := strconv.ParseFloat(query.Get("from"), 64)
	to, _ := strconv.ParseFloat(query.Get("to"), 64)
	s.mu.Lock()
	var whole *report.Report
	if i := slices.IndexFunc(s.kept, func(k shelved) bool { return k.id == query.Get("id") }); i >= 0 {
		whole = s.kept[i].report
	}
	s.mu.Unlock()
	if whole == nil || index < 0 || index >= len(whole.Overview) || !report.Zooms(whole.Overview[index]) {
		return figure{}, refuse("that figure is no longer kept; change the scenario, or choose the run again")
	} else if !(from >= 0 && to > from*(1+1e-9) && to < 1e18) {
		return figure{}, refuse("a zoom needs two times from 0 on, the earlier first")
	}
	f, err := whole.Zoom(r.Context(), whole.Overview[index], from, to)
	if err != nil {
		return figure{}, err
	}
	return newFigure(f, true), nil
}

// preview simulates the request's scenario. A long simulation gets no figures, whose record would be large.
func (b *Workbench) preview(r *http.Request) (v results, err error) {
	const mostUpdates = 2_000_000
	var f *form
	var folder record.Folder
	s, err := b.work(r, func(ctx context.Context, p posted) (*experiment.Experiment, error) {
		if f = newForm(p); p.Duration*float64(len(p.Policies)) <= mostUpdates*p.UpdateDelay().Mean() {
			dir, err := os.MkdirTemp("", "aoilab-preview-")
			if err == nil {
				folder, err = record.Create(dir)
			}
			if err != nil {
				return nil, err
			}
		}
		return experiment.Simulate(ctx, p.Scenario, folder, func(task string, _ float64) { b.doing.Store(&task) })
	})
	if err != nil {
		return v, errors.Join(err, os.RemoveAll(string(folder)))
	}
	v = newResults(s)
	if v.Form = f; folder != "" {
		err = b.shelf.show(r.Context(), &v, &record.Run{Folder: folder, Summary: s}, string(folder))
	}
	return v, err
}

// progress tells what the last preview is doing.
func (b *Workbench) progress(*http.Request) (string, error) {
	return *cmp.Or(b.doing.Load(), new("")), nil
}

// stored shows a run of the folder. One that is under way gets its live figures, which cost little.
func (b *Workbench) stored(r *http.Request) (results, error) {
	run, err := b.openRun(r.URL.Query().Get("run"), record.Read)
	if errors.Is(err, errNoRun) && r.URL.Query().Has("starting") {
		return results{Finding: "The run is being prepared."}, nil
	} else if err != nil {
		return results{}, err
	}
	v := newResults(run.Summary)
	if run.Summary.Status != summary.Running {
		return v, b.shelf.show(r.Context(), &v, run, "")
	}
	var updates io.ReaderAt = strings.NewReader("")
	var size int64
	if file, err := os.Open(run.Path(record.UpdatesFile)); err == nil {
		defer file.Close()
		updates = file
		size, _ = file.Seek(0, io.SeekEnd) // 0 if it fails
	}
	live := report.Live(run.Summary, updates, size)
	for _, f := range live.Figures() {
		v.Figures = append(v.Figures, newFigure(f, false))
	}
	v.Finding = live.Lead
	return v, nil
}

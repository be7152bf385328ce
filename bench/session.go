package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// session is what a part is given.
type session struct {
	ctx      context.Context // ends on Ctrl-C, and when a figure is missing
	abort    context.CancelCauseFunc
	out      io.Writer
	dir      string        // for temporary files
	length   time.Duration // how long the part should measure
	binary   string
	verdicts [][]string
	cleanups sync.WaitGroup // of servers that have been told to end
}

func newSession(ctx context.Context, out io.Writer, dir, binary string) *session {
	ctx, abort := context.WithCancelCause(ctx)
	return &session{ctx: ctx, abort: abort, out: out, dir: dir, binary: binary}
}

// measure runs a part. A missing figure is the cause of whatever else goes wrong after it.
func (s *session) measure(p part) error {
	err := p.run(s)
	err = cmp.Or(s.missing(), err)
	if err != nil {
		return fmt.Errorf("%s: %w", p.name, err)
	}
	return nil
}

// aoilab returns the path of the executable, which it builds when first asked.
func (s *session) aoilab() (string, error) {
	if s.binary == "" {
		path := filepath.Join(s.dir, "aoilab.exe")
		build := exec.CommandContext(s.ctx, "go", "build", "-o", path, "github.com/aoilab/aoilab/cmd/aoilab")
		if output, err := build.CombinedOutput(); err != nil {
			return "", fmt.Errorf("build aoilab (or name an executable with -aoilab): %w\n%s", err, output)
		}
		s.binary = path
	}
	return s.binary, nil
}

func (s *session) printf(format string, args ...any) {
	if s.missing() == nil {
		fmt.Fprintf(s.out, format, args...)
	}
}

// table prints rows in columns.
func (s *session) table(rows [][]string) {
	if s.missing() != nil {
		return
	}
	w := tabwriter.NewWriter(s.out, 0, 0, 3, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, "  "+strings.Join(row, "\t"))
	}
	w.Flush()
}

// verdict records a figure for the closing table. A missed target is a result,
// not a failure of the run.
func (s *session) verdict(figure, measured, target string, met bool) {
	word := "MISSED"
	if met {
		word = "met"
	}
	s.verdicts = append(s.verdicts, []string{figure, measured, target, word})
}

func (s *session) printVerdicts() {
	if len(s.verdicts) > 0 {
		s.printf("\ntargets\n")
		s.table(append([][]string{{"figure", "measured", "target", "verdict"}}, s.verdicts...))
	}
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func times(ratio float64) string { return fmt.Sprintf("%.2f times", ratio) }

func micros(d time.Duration) string { return fmt.Sprintf("%.1f µs", timing.Micros(d)) }

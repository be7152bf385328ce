package serve

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"syscall"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/report"
)

// largestSummary is the most that is read of a summary, in bytes.
// A run under way is listed with its progress if its summary is no larger than largestListed.
const largestSummary, largestListed = 256 << 20, 16 << 20

// cached is a summary as it was when its file was last read.
type cached struct {
	file    fs.FileInfo
	summary *summary.Summary
	err     error
}

// folder is a run, or something else with a report, such as a sweep.
type folder struct {
	name string // its path under the root, with slashes
	// summary is nil if there is none, or if err says what is wrong with it.
	summary *summary.Summary
	err     error
	// reported is set if its report is there and up to date.
	reported bool
	changed  time.Time
	route    string
	// kind and finding are from the report, in the list of a folder that has no summary.
	kind, finding string
}

func (f *folder) running() bool { return f.summary != nil && f.summary.Status == summary.Running }

// openFile opens a regular file. A named pipe in its place neither blocks nor is read.
func openFile(root *os.Root, name string) (*os.File, fs.FileInfo, error) {
	file, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil, nil, errors.Join(fs.ErrInvalid, err, file.Close())
	}
	return file, info, nil
}

// look returns what the folder of that name holds, or nil if it has nothing to show. The caller holds mu.
// A summary has its results only if the run is under way, or if whole is set and there is no report.
func (s *server) look(root *os.Root, name string, whole bool) *folder {
	f := &folder{name: name, route: s.route}
	if info, err := root.Stat(path.Join(name, report.File)); err == nil && info.Mode().IsRegular() {
		f.reported, f.changed = true, info.ModTime()
	}
	file, info, err := openFile(root, path.Join(name, record.SummaryFile))
	if err != nil {
		if f.reported {
			return f
		}
		return nil
	}
	defer file.Close()
	known := s.summaries[name]
	if known == nil || known.outdatedBy(info) || whole && known.summary != nil && known.summary.Results == nil && !f.reported {
		known = &cached{file: info}
		known.summary, known.err = decode(file, info.Size(), whole && !f.reported)
		s.summaries[name] = known
	}
	if f.summary, f.err = known.summary, known.err; f.running() {
		// A report that was asked for during the run does not tell how it ended.
		abandoned := record.Abandoned(info)
		if f.reported = f.reported && abandoned && f.changed.After(info.ModTime()); abandoned {
			f.summary = new(*f.summary)
			f.summary.Fail(record.MonitorLost)
		}
	}
	if f.changed = info.ModTime(); f.summary != nil && !f.summary.Started.IsZero() {
		f.changed = f.summary.Started
	}
	return f
}

// outdatedBy ignores the time of a running summary, which is touched every second.
func (s *cached) outdatedBy(now fs.FileInfo) bool {
	running := s.summary != nil && s.summary.Status == summary.Running
	return !os.SameFile(s.file, now) || s.file.Size() != now.Size() || !running && !s.file.ModTime().Equal(now.ModTime())
}

// decode reads a summary, and keeps only as much of it as the list and the live view need.
func decode(file *os.File, size int64, whole bool) (*summary.Summary, error) {
	if head, err := record.Head(io.NewSectionReader(file, 0, size)); err != nil || !whole && (head.Status != summary.Running || size > largestListed) {
		return head, err
	}
	if size > largestSummary {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB", record.SummaryFile, largestSummary>>20)
	}
	text := make([]byte, size)
	if _, err := io.ReadFull(file, text); err != nil {
		return nil, fmt.Errorf("%s: %w", record.SummaryFile, err)
	}
	run, err := record.Decode("", text)
	if err != nil {
		return nil, err
	}
	s := run.Summary
	for i := range s.Results {
		r := &s.Results[i]
		r.Sources, r.Waits, r.Table = slices.Clone(r.Sources[:min(len(r.Sources), 2)]), nil, nil
	}
	return s, nil
}

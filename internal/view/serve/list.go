package serve

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/report"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

const (
	// deepest is how many folders down runs are looked for.
	deepest = 3
	// mostEntries of the folder and its subfolders are looked at.
	mostEntries = 20000
	// mostListed runs are shown, the newest.
	mostListed = 500
)

func (s *server) list(w http.ResponseWriter, _ *http.Request) {
	s.show(w, http.StatusOK, func() *page.Page {
		p := &page.Page{Title: "Runs"}
		folders, err := s.search()
		if s.sweeps != nil {
			s.sweeps.mu.Lock()
			defer s.sweeps.mu.Unlock()
			more, another := s.sweeps.search()
			folders, err = append(folders, more...), cmp.Or(err, another)
		}
		slices.SortFunc(folders, func(a, b *folder) int { return cmp.Or(b.changed.Compare(a.changed), cmp.Compare(a.name, b.name)) })
		if err != nil {
			p.Notices = []page.Notice{{Level: page.Warning, Text: err.Error()}}
		}
		if len(folders) == 0 {
			p.Lead = fmt.Sprintf("There is no run in %s yet. Start one with “aoilab run”, and it appears here.", s.dir)
			return p
		}
		t := page.Table{Columns: []string{"Run", "State", "Finding"}}
		for _, f := range folders[:min(len(folders), mostListed)] {
			t.Rows = append(t.Rows, f.row())
		}
		if t.Note = fmt.Sprintf("What the folder “%s” holds, the newest first.", s.dir); s.sweeps != nil {
			t.Note = fmt.Sprintf("What the folders “%s” and “%s” hold, the newest first.", s.dir, s.sweeps.dir)
		}
		if len(folders) > mostListed {
			t.Note = fmt.Sprintf("The newest %d of the %d in %s.", mostListed, len(folders), s.dir)
		}
		p.Sections = []page.Section{{Tables: []page.Table{t}}}
		return p
	})
}

// search returns the folders that have something to show.
func (s *server) search() (found []*folder, err error) {
	root, err := s.open()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer root.Close()
	seen, budget := map[string]bool{}, mostEntries
	for queue := []string{"."}; len(queue) > 0; queue = queue[1:] {
		name := queue[0]
		f := s.look(root, name, false)
		if f != nil {
			if found, seen[name] = append(found, f), true; f.summary == nil && f.reported {
				f.kind, f.finding = page.StoredHeading(headOfReport(root, name))
			}
		}
		// The top folder may hold a comparison's report beside the runs.
		if name == "." && (f == nil || f.summary == nil) || f == nil && strings.Count(name, "/")+1 < deepest {
			queue = append(queue, subfolders(root, name, &budget)...)
		}
	}
	if budget == 0 {
		err = fmt.Errorf("only the first %d entries of %s were searched for runs", mostEntries, s.dir)
	}
	maps.DeleteFunc(s.summaries, func(name string, _ *cached) bool { return !seen[name] })
	return found, err
}

// subfolders lists what may be folders and is not hidden. What cannot be read holds no run.
func subfolders(root *os.Root, name string, budget *int) (names []string) {
	if *budget == 0 {
		return nil
	}
	dir, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil
	}
	defer dir.Close()
	entries, _ := dir.ReadDir(*budget)
	*budget -= len(entries)
	for _, entry := range entries {
		if entry.Type()&(fs.ModeDir|fs.ModeSymlink) != 0 && !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, path.Join(name, entry.Name()))
		}
	}
	return names
}

func (f *folder) row() []page.Cell {
	link := url.URL{Path: path.Join(f.route, f.name) + "/"}
	name := page.Cell{Text: f.name, Link: link.EscapedPath(), Detail: report.When(f.changed)}
	state, finding := page.Cell{Badge: "report"}, ""
	switch s := f.summary; {
	case s == nil && !f.reported:
		state, finding = page.Cell{Badge: "unreadable", Level: page.Failure}, f.err.Error()
	case s == nil:
		state.Badge, finding = cmp.Or(strings.ToLower(f.kind), state.Badge), f.finding
	case f.running():
		state, finding = page.Cell{Badge: "running", Level: page.Note}, "Waiting for its roles to join."
		if i := report.Current(s); s.Mode == summary.Analyze {
			finding = "Watching live traffic."
		} else if i >= 0 {
			finding = fmt.Sprintf("Running %s (%d of %d).", s.Results[i].Policy, i+1, len(s.Results))
		}
	case s.Status == summary.Complete:
		state, finding = page.Cell{Badge: "complete"}, s.Finding
	default:
		state, finding = page.Cell{Badge: "incomplete", Level: page.Failure}, "Cut short: "+s.Error+"."
	}
	if f.name == "." {
		name.Text = "this folder"
	}
	return []page.Cell{name, state, page.Text(finding)}
}

// headOfReport is empty if the report cannot be read.
func headOfReport(root *os.Root, name string) string {
	file, _, err := openFile(root, path.Join(name, report.File))
	if err != nil {
		return ""
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, reportHead))
	return string(head)
}

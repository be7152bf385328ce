package workbench

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/view/report"
)

// job is the one command that the workbench has running, or ran last.
type job struct {
	ctx     context.Context //nolint:containedctx // it is the server's lifetime
	running sync.WaitGroup

	mu   sync.Mutex
	now  jobState
	stop func()
}

type jobState struct {
	Running  bool   `json:"running"`
	Folder   string `json:"folder,omitempty"`
	Error    string `json:"error,omitempty"`
	Measures bool   `json:"measures"` // it is a real run
	// Exported is what it said of InfluxDB.
	Exported string `json:"exported,omitempty"`
}

func (j *job) state(*http.Request) (jobState, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.now, nil
}

func (j *job) cancel(*http.Request) (jobState, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.now.Running {
		j.stop()
	}
	return j.now, nil
}

// start runs a command of this program on a checked scenario, into a new folder.
func (b *Workbench) start(name string, checked *spec.Node, command ...string) (jobState, error) {
	j := &b.job
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.now.Running {
		return j.now, errBusy
	}
	self, err := os.Executable()
	if err != nil {
		return j.now, err
	}
	file, err := os.CreateTemp(b.Dir, ".workbench-*.yaml") // where the files that it names were checked
	if err != nil {
		return j.now, err
	}
	folder, another := record.CreateIn(b.Dir, name, time.Now())
	folder.Discard() // the command makes it again
	yaml := fmt.Appendf(checked.YAML(), "# for %s\n", filepath.Base(string(folder)))
	_, err = file.Write(yaml)
	if err = cmp.Or(another, err, file.Close()); err == nil && command[0] == "monitor" {
		err = record.Folder(b.Dir).WriteFile(RolesFile, yaml)
	}
	if err != nil {
		return j.now, errors.Join(err, os.Remove(file.Name()))
	}
	ctx, stop := context.WithTimeout(j.ctx, MaxRun)
	cmd := exec.CommandContext(ctx, self, append(command, "--out", string(folder), file.Name())...)
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 10*time.Second
	j.now, j.stop = jobState{Running: true, Folder: filepath.Base(string(folder)), Measures: command[0] != "sweep"}, stop
	j.running.Go(func() {
		defer stop()
		var said bytes.Buffer
		cmd.Stderr = &said
		err := cmd.Run()
		_, _ = os.Remove(file.Name()), os.Remove(filepath.Join(b.Dir, RolesFile)) // the second is seldom there
		j.end(err, said.String())
	})
	return j.now, nil
}

var (
	failureLine = regexp.MustCompile(`(?m)^aoilab: (.*)`)
	exportLine  = regexp.MustCompile(`(?m)^(Sent .* to InfluxDB.*|warning: .*InfluxDB.*)`)
)

func (j *job) end(err error, said string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.now.Running, j.now.Exported = false, strings.Join(exportLine.FindAllString(said, 3), " ")
	if match := failureLine.FindStringSubmatch(said); err != nil && match != nil {
		j.now.Error = match[1]
	} else if err != nil {
		j.now.Error = err.Error()
	}
}

func (b *Workbench) run(r *http.Request) (jobState, error) {
	p, err := b.read(r)
	if err != nil {
		return jobState{}, err
	} else if length := p.Unit.Duration(p.Duration).Seconds() * float64(len(p.Policies)); length > MaxRun.Seconds()*2/3 {
		return jobState{}, p.Refuse("duration", "all policies would take %.0f s, past the workbench's limit of %v", length, MaxRun*2/3)
	}
	if b.Monitor != "" {
		return b.start(p.Name, p.Resolved, append([]string{"monitor", "--listen", b.Monitor}, b.RunFlags...)...)
	}
	return b.start(p.Name, p.Resolved, append([]string{"run"}, b.RunFlags...)...)
}

// numeric matches values of --vary that cannot name a file.
var numeric = regexp.MustCompile(`^(-?\.?\d[\w.µ%+-]*)([,:] *(-?\.?\d[\w.µ%+-]*|log))*$`)

// sweep varies one of the scenario's numbers, or without a key runs the sweep that it came with.
func (b *Workbench) sweep(r *http.Request) (jobState, error) {
	p, err := b.read(r)
	if err != nil {
		return jobState{}, err
	}
	key, values := r.URL.Query().Get("key"), strings.TrimSpace(r.URL.Query().Get("values"))
	// What is left out of the text must follow each point, as a timeout follows the delay.
	written := p.written.Clone()
	_ = spec.Put(written, "name", &spec.Node{Text: p.Name}) // it has been read as a mapping
	if key == "" && p.hasBuiltInSweep() {
		return b.start(p.Name+"-sweep", written, "sweep")
	} else if !slices.ContainsFunc(p.numbers(), func(n number) bool { return n.Key == key }) || !numeric.MatchString(values) {
		return jobState{}, refuse("a sweep needs one of the scenario's numbers, and values such as 0,0.1,0.5 or 0..0.5:6")
	}
	written.Remove("sweep")
	return b.start(p.Name+"-sweep", written, "sweep", "--vary", key+"="+values)
}

// compare writes the page about several stored runs.
func (b *Workbench) compare(r *http.Request) (jobState, error) {
	const most = 8
	names := r.URL.Query()["run"]
	if len(names) < 2 || len(names) > most {
		return jobState{}, refuse("choose from 2 to %d of the stored runs", most)
	}
	var runs []*record.Run
	for _, name := range names {
		run, err := b.openRun(name, func(f record.Folder) (*record.Run, error) { return record.Open(string(f)) })
		if err != nil {
			return jobState{}, err
		}
		runs = append(runs, run)
	}
	page, err := report.Build(r.Context(), runs...)
	if err != nil {
		return jobState{}, err
	}
	folder, err := record.CreateIn(b.Dir, "comparison", time.Now())
	if err != nil {
		return jobState{}, err
	}
	return jobState{Folder: filepath.Base(string(folder))}, page.Save(folder.Path(report.File))
}

package workbench

import (
	"bytes"
	"cmp"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/trace/captured"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/tool/fit"
	"github.com/aoilab/aoilab/scenarios"
)

// starts are what a scenario can be taken from.
type starts struct {
	BuiltIn []string `json:"built_in"`
	Runs    []string `json:"runs"`
}

type text struct {
	YAML   string `json:"yaml"`
	Advice string `json:"advice,omitempty"`
}

func (b *Workbench) list(*http.Request) (starts, error) {
	const most = 500
	s := starts{BuiltIn: scenarios.Names(), Runs: []string{}}
	entries, _ := os.ReadDir(b.Dir) // it may not exist yet
	for _, entry := range entries[max(0, len(entries)-most):] {
		if b.isRun(entry.Name()) {
			s.Runs = append(s.Runs, entry.Name())
		}
	}
	return s, nil
}

// isRun reports whether a name is that of a run's folder, with no link that could lead outside.
func (b *Workbench) isRun(name string) bool {
	is := func(mode fs.FileMode, file string) bool {
		info, err := os.Lstat(filepath.Join(b.Dir, name, file))
		return err == nil && info.Mode().Type() == mode
	}
	return filepath.IsLocal(name) && filepath.Base(name) == name && is(fs.ModeDir, "") && is(0, record.ScenarioFile) && is(0, record.SummaryFile) &&
		!is(fs.ModeSymlink, record.UpdatesFile) && !is(fs.ModeSymlink, record.TwinFile)
}

var errNoRun = refuse("there is no such stored run")

func (b *Workbench) openRun(name string, open func(record.Folder) (*record.Run, error)) (*record.Run, error) {
	if !b.isRun(name) {
		return nil, errNoRun
	}
	return open(record.Folder(filepath.Join(b.Dir, name)))
}

func (b *Workbench) open(r *http.Request) (text, error) {
	if yaml, ok := scenarios.Text(r.URL.Query().Get("name")); ok {
		return text{YAML: string(yaml)}, nil
	}
	file, err := os.OpenInRoot(b.Dir, path.Join(r.URL.Query().Get("run"), record.ScenarioFile))
	if err != nil {
		return text{}, refuse("there is no such built-in scenario or stored run")
	}
	defer file.Close()
	yaml, err := io.ReadAll(io.LimitReader(file, spec.MaxBytes))
	return text{YAML: string(yaml)}, err
}

// fit turns an uploaded log into a scenario. Its parameters are the keys of a trace.
func (b *Workbench) fit(r *http.Request) (text, error) {
	keys := &spec.Node{Shape: spec.Mapping}
	if options := r.URL.Query().Get("options"); options != "" {
		var err error
		if keys, err = yamltext.ParseArgument("options", "{"+options+"}"); err != nil {
			return text{}, err
		}
	}
	doc := &spec.Document{Root: keys}
	top := doc.Top().Map()
	options := trace.ReadOptions(top, captured.Reader{})
	top.Done()
	body, err := io.ReadAll(r.Body)
	if err = cmp.Or(doc.Err(), err); err != nil {
		return text{}, err
	}
	name := cmp.Or(r.URL.Query().Get("name"), "log")
	log, err := trace.Parse(name, bytes.NewReader(body), options)
	if err != nil {
		return text{}, err
	}
	link, err := log.Trace()
	if err != nil {
		return text{}, err
	}
	fitted, err := fit.Trace(link)
	if err != nil {
		return text{}, refuse("%v", err)
	}
	replay := &spec.Node{Shape: spec.Mapping, Items: append([]*spec.Node{{Key: "dist", Text: "trace"}, {Key: "file", Text: name}}, keys.Items...)}
	return text{string(fitted.Scenario(strings.TrimSuffix(name, path.Ext(name)), fitted.Model, replay)), fitted.Read + ". " + fitted.Advice}, nil
}

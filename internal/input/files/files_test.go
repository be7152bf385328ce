package files_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/spec"
)

const ms = time.Millisecond

func save(t *testing.T, content string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "saved")
	err := os.WriteFile(path, []byte(content), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func keys(items ...*spec.Node) *spec.Map {
	doc := &spec.Document{Root: &spec.Node{Shape: spec.Mapping, Items: items}}
	return doc.Top().Map()
}

func TestAConfinedFolderGivesOnlyItsOwnFiles(t *testing.T) {
	inside, outside := save(t, ""), save(t, "")
	folder := files.Folder{Dir: filepath.Dir(inside), Confined: true}
	path, err := folder.Path("saved")
	if path != inside || err != nil {
		t.Errorf("got %s, %v", path, err)
	}
	refused := []string{outside, "absent", filepath.Join("..", filepath.Base(filepath.Dir(outside)), "saved")}
	if os.Symlink(outside, filepath.Join(folder.Dir, "link")) == nil { // Windows may not allow it
		refused = append(refused, "link")
	}
	for _, name := range refused {
		path, err := folder.Path(name)
		if err == nil {
			t.Errorf("%s gives %s", name, path)
		}
	}
}

func TestATreeNamesFilesFromItsOwnFolder(t *testing.T) {
	path := save(t, "[{at: 1s, rate: {trace: cell.up}}]")
	root, err := files.Folder{}.Tree(path)
	if err != nil {
		t.Fatal(err)
	}
	got := root.Nearest("0.rate.trace").Text
	if got != filepath.Join(filepath.Dir(path), "cell.up") {
		t.Errorf("the trace is %s", got)
	}
	_, err = files.Folder{}.Tree(path + ".absent")
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestProbesHaveTimesOnRequest(t *testing.T) {
	path := save(t, "seq,delay_ms\n1,10\n2,lost\n3,30\n")
	read := files.Folder{}.ProbeReader(keys(&spec.Node{Key: "interval", Text: "50ms"}))
	for timed, want := range map[bool][]time.Duration{false: nil, true: {0, 50 * ms, 100 * ms, 150 * ms}} {
		p, err := read(path, timed)
		if err != nil || !slices.Equal(p.Sent, want) || !slices.Equal(p.Delays, []time.Duration{10 * ms, measured.Lost, 30 * ms}) {
			t.Errorf("timed %v: got %+v, %v", timed, p, err)
		}
		if p.Name != "saved" || !p.Spaced || strings.Contains(p.Description, "taken to be 50 ms apart") != timed {
			t.Errorf("timed %v: it is described as %+v", timed, p)
		}
	}
}

func TestBothKindsOfRateAreToldApart(t *testing.T) {
	var folder files.Folder
	log, mahimahi := save(t, "time_s,rate\n0,2\n1,4\n"), save(t, "5\n5\n25\n")
	if !folder.HoldsThroughput(log) || folder.HoldsThroughput(mahimahi) {
		t.Error("one was taken for the other")
	}
	rates, err := folder.Throughput(log, keys(&spec.Node{Key: "unit", Text: "kbyte"}))
	if err != nil || !slices.Equal(rates.Bits, []float64{16e3, 32e3}) {
		t.Errorf("got %+v, %v", rates, err)
	}
	d, err := folder.Deliveries(mahimahi)
	if err != nil || d.Period != 25*ms || len(d.Opportunities) != 3 {
		t.Errorf("got %+v, %v", d, err)
	}
}

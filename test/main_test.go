// Package test runs the built programs as their users do: with real processes,
// sockets, files and network namespaces.
package test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"

	_ "github.com/aoilab/aoilab/internal/cli" // so that go test notices a change in the programs
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// bin holds the four programs.
var bin string

var buildEnvironment = []string{"CGO_ENABLED=0"}

func TestMain(m *testing.M) {
	var err error
	if bin, err = os.MkdirTemp("", "aoilab-test-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(bin)
	build := exec.Command("go", "build", "-o", bin, "../cmd/...")
	build.Env = append(os.Environ(), buildEnvironment...)
	if output, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, output))
	}
	m.Run()
}

func program(name string) string { return filepath.Join(bin, name) }

// patienceOfTests is far more than anything here needs, even on a busy machine.
const patienceOfTests = 90 * time.Second

// output is a buffer that a test can read while a process writes it.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(b)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

type process struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr output
	exited         chan struct{}
}

// start runs a command in a scratch folder, and kills it at the end of the test.
func start(t *testing.T, command ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.Command(command[0], command[1:]...), t: t, exited: make(chan struct{})}
	p.Dir, p.Stdout, p.Stderr, p.WaitDelay = t.TempDir(), &p.stdout, &p.stderr, time.Second
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.Wait() // the tests look at the exit status
		close(p.exited)
	}()
	t.Cleanup(func() {
		_ = p.Process.Kill() // it has usually exited
		<-p.exited
	})
	return p
}

func aoilab(t *testing.T, args ...string) *process {
	t.Helper()
	return start(t, append([]string{program("aoilab")}, args...)...)
}

// eventually waits for a condition.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patienceOfTests); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// says waits for a pattern on standard error, and returns its last group.
func (p *process) says(pattern string) string {
	p.t.Helper()
	var match []string
	eventually(p.t, pattern, func() bool {
		select {
		case <-p.exited:
			if !regexp.MustCompile(pattern).MatchString(p.stderr.String()) {
				p.t.Fatalf("%v did not say %q:\n%s", p.Args[1:], pattern, &p.stderr)
			}
		default:
		}
		match = regexp.MustCompile(pattern).FindStringSubmatch(p.stderr.String())
		return match != nil
	})
	return match[len(match)-1]
}

// address waits until the process listens.
func (p *process) address() string {
	p.t.Helper()
	return p.says(`(?:listening on|relaying(?: from)?) (\S+:\d+)`)
}

// exits waits for the process, and requires that status.
func (p *process) exits(status int) *process {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patienceOfTests):
		p.t.Fatalf("%v hangs:\n%s", p.Args[1:], &p.stderr)
	}
	if got := p.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("%v exited with %d, want %d:\n%s", p.Args[1:], got, status, &p.stderr)
	}
	return p
}

// summary decodes what --json printed.
func (p *process) summary() *summary.Summary {
	p.t.Helper()
	var s summary.Summary
	if err := json.Unmarshal([]byte(p.stdout.String()), &s); err != nil {
		p.t.Fatalf("%v:\n%s", err, &p.stdout)
	}
	return &s
}

// rows counts the record's rows by policy. It is nil before the run has a summary.
func rows(dir string) ([]uint64, error) {
	run, err := record.Open(dir)
	if err != nil {
		return nil, err
	}
	counts := make([]uint64, len(run.Summary.Results))
	return counts, run.Each(record.UpdatesFile, func(u *summary.Update) error {
		counts[u.Policy]++
		return nil
	})
}

// underWay waits until the first policy has delivered some updates.
func underWay(t *testing.T, dir string) {
	t.Helper()
	eventually(t, "the first updates", func() bool {
		counts, _ := rows(dir)
		return len(counts) > 0 && counts[0] >= 30
	})
}

// stored opens a run, and requires that its summary counts exactly its rows.
func stored(t *testing.T, dir string) *summary.Summary {
	t.Helper()
	run, err := record.Open(dir)
	counts, rowsErr := rows(dir)
	if err = errors.Join(err, rowsErr); err != nil {
		t.Fatal(err)
	}
	for i, r := range run.Summary.Results {
		if *r.Updates != counts[i] {
			t.Errorf("%s: the summary has %d updates and the record %d", r.Policy, *r.Updates, counts[i])
		}
	}
	return run.Summary
}

func outDir(t *testing.T) string { return filepath.Join(t.TempDir(), "run") }

package test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/summary"
)

var goBlock = regexp.MustCompile("(?ms)^```go\n(package .*?)^```")

// inUsersModule runs a go command in a module of its own, which holds the Go
// files of a page, named by a pattern. It returns the module's folder.
func inUsersModule(t *testing.T, page, pattern string, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	own := strings.TrimSuffix(module, "/")
	files := map[string]string{
		"go.sum": read("go.sum"),
		"go.mod": strings.Replace(read("go.mod"), own, "example.org/mine", 1) + fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", own, root),
	}
	for i, block := range goBlock.FindAllStringSubmatch(pages(t)[page], -1) {
		files[fmt.Sprintf(pattern, i)] = block[1]
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil || len(files) == 2 {
		t.Fatalf("%d files; %v\n%s", len(files), err, output)
	}
	return dir
}

func TestTheLibraryGuidePassesInAUsersModule(t *testing.T) {
	inUsersModule(t, "docs/guides/go-library.md", "guide%d_test.go", "test", "-vet=off", ".")
}

func TestAUsersModuleAddsAPolicyADelayAndAPenalty(t *testing.T) {
	extended := filepath.Join(inUsersModule(t, "docs/guides/extending.md", "main%d.go", "build", "-o", "mine.exe", "."), "mine.exe")
	use := func(args ...string) *process {
		return start(t, append(append([]string{extended}, args...), "update-or-wait", "--json",
			"--set", "channel={delay: {dist: rayleigh, mean: 1}, erasure: 0.2}", "--set", "penalty={kind: overdue, deadline: 2}",
			"--set", "policies=[optimal, {kind: backoff, step: 0.5}, {kind: constant-wait, wait: 0}]")...).exits(0)
	}
	for topic, name := range map[string]string{"policies": "backoff", "delays": "rayleigh", "penalties": "overdue"} {
		if help := start(t, extended, "help", topic).exits(0).stdout.String(); !strings.Contains(help, name) {
			t.Errorf("help %s lacks %s:\n%s", topic, name, help)
		}
	}

	// With E[Y] = 1 and E[Y²] = 4/π, zero-wait's mean age is E[Y] + E[T²]/(2E[T]), for T a geometric sum of delays.
	if got, want := *use("solve").summary().Results[2].Metrics.Get(summary.Age).Theory, 1+2/math.Pi+0.25; math.Abs(got-want) > 1e-6 {
		t.Errorf("the mean age is %v, want %v", got, want)
	}
	for _, sets := range [][]string{{}, {"--set", "time=slotted"}, {"--set", "sources=2"}} {
		results := use(append([]string{"sim", "--set", "duration=30000"}, sets...)...).summary().Results
		best, backoff := results[0].Metrics.Get(summary.Penalty), results[1].Metrics.Get(summary.Penalty)
		if math.Abs(*best.Theory-*best.Simulated) > 2**best.CI95 || *backoff.Simulated <= *best.Simulated {
			t.Errorf("%v: optimal has %v in theory and %v in the twin, and backoff %v", sets, *best.Theory, *best.Simulated, *backoff.Simulated)
		}
	}
	if swept := use("sweep", "--vary", "policies.1.step=0.5,1").stdout.String(); !strings.Contains(swept, "backoff") {
		t.Errorf("the sweep lacks the policy:\n%s", swept)
	}

	dir := outDir(t)
	if measured := use("run", "--set", "duration=60", "--out", dir).summary().Results[1].Metrics.Get(summary.Penalty).Measured; measured == nil {
		t.Error("the real run of backoff measured nothing")
	}
	aoilab(t, "report", dir).exits(0)
	if page, err := os.ReadFile(filepath.Join(dir, "report.html")); err != nil || !strings.Contains(string(page), "Back off after each loss") {
		t.Errorf("the report lacks the policy's rule; %v", err)
	}
}

func TestAStoredSimulationHasAReportThatClaimsNoMeasurement(t *testing.T) {
	dir := outDir(t)
	s := aoilab(t, "sim", "three-sources", "--out", dir, "--json").exits(0).summary()
	aoilab(t, "report", dir).exits(0)
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	if err != nil || s.Mode != summary.Sim || !strings.Contains(string(page), "Age under "+s.Results[0].Policy) {
		t.Fatalf("mode %s; %v", s.Mode, err)
	}
	if claim := regexp.MustCompile(`(?i).{0,60}measured.{0,60}`).Find(page); claim != nil {
		t.Errorf("the page says %q", claim)
	}
}

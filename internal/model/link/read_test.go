package link

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/timing"
)

func read(t *testing.T, text string) (Config, *spec.Document) {
	t.Helper()
	root, err := yamltext.Parse("link.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	doc := &spec.Document{Root: root, Files: files.Folder{Dir: dir}, Unit: timing.Unit(5 * time.Millisecond)}
	for name, content := range map[string]string{
		"cell.up":  "5\n5\n25\n",
		"ping.txt": "64 bytes from ::1: icmp_seq=1 ttl=64 time=5 ms\n64 bytes from ::1: icmp_seq=2 ttl=64 time=6 ms\n64 bytes from ::1: icmp_seq=4 ttl=64 time=7 ms\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	m := doc.Top().Map()
	c := Read(m, Defaults{Queue: FCFS})
	m.Done()
	return c, doc
}

func TestReadTellsWhatTheLinkDoes(t *testing.T) {
	for _, want := range []struct {
		text       string
		loss, hold float64
	}{
		{"{delay: 1, erasure: 0.1, buffer: 3}", 0.1, 0},
		{"{rate: 0.5}", 0, 2},
		{"{rate: 50/s}", 0, 4},
		{"{rate: {limit: 1.6 Mbit/s, burst: 3000}}", 0, 1},
		{"{rate: 800KBIT}", 0, 2},
		{"{rate: {trace: cell.up}}", 0, 8},
		{"{erasure: 0.5, burst_loss: {enter: 0.1, leave: 0.3}}", 0.625, 0},
		{"{duplicate: 0.1}", 0, 0},
		{"{queue: parallel, keep_order: yes}", 0, 0},
		{"{delay: {dist: trace, file: ping.txt, order: random, losses: erase}}", 0.25, 0},
		{"{delay: {dist: trace, file: ping.txt, order: replay, losses: erase}}", 0.25, 0},
	} {
		c, doc := read(t, want.text)
		hold := c.LongestHold(doc.Unit, 1000-HeaderBytes)
		if doc.Err() != nil || c.Lossy() != (want.loss > 0) || math.Abs(c.Loss()-want.loss)+math.Abs(hold-want.hold) > 1e-12 {
			t.Errorf("%s: loss %v, hold %v, %v", want.text, c.Loss(), hold, doc.Err())
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"{rate: fast}":                         `rate: "fast" is not a rate`,
		"{rate: 10MBps}":                       "bytes or bits",
		"{rate: -3Mbit}":                       "must be a positive rate",
		"{rate: nan/s}":                        "must be a positive rate",
		"{rate: [1]}":                          "not a list",
		"{rate: {burst: 3}}":                   "rate.limit: missing",
		"{rate: {trase: cell.up}}":             `did you mean "trace"`,
		"{rate: {trace: absent.up}}":           "absent.up",
		"{rate: {trace: cell.up}, buffer: 0}":  "at least 1",
		"{burst_loss: {enter: 0.1, leave: 0}}": "burst_loss.leave: must be above 0",
	} {
		if _, doc := read(t, text); doc.Err() == nil || !strings.Contains(doc.Err().Error(), want) {
			t.Errorf("%s: got %v, want %q", text, doc.Err(), want)
		}
	}
}

package delay_test

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/timing"
)

const lossyLog = "seq,delay_ms\n1,lost\n2,10\n3,30\n4,lost\n5,20\n"

// readTraceIn reads the delay of the file named log in a folder, at a unit of 10 ms.
func readTraceIn(tb testing.TB, dir, keys string) (delay.Process, *spec.Document) {
	tb.Helper()
	root, err := yamltext.Parse("s.yaml", []byte("{dist: trace, file: log, "+keys+"}"))
	if err != nil {
		tb.Fatal(err)
	}
	doc := &spec.Document{Root: root, Files: files.Folder{Dir: dir}, Unit: timing.Unit(10 * time.Millisecond)}
	return delay.Read(doc.Top(), false, 0), doc
}

func readTraceText(t *testing.T, content, keys string) (delay.Process, *spec.Document) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "log"), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return readTraceIn(t, dir, keys)
}

func TestTraceReplaysInOrder(t *testing.T) {
	for keys, want := range map[string][]float64{
		"":                   {1, 3, 2},
		"scale: 0.5, max: 1": {0.5, 1, 1},
		"offset: 10ms":       {2, 4, 3},
		"losses: erase":      {1, 1, 3, 3, 2},
	} {
		p, doc := readTraceText(t, lossyLog, keys)
		if got, _ := delay.Cycle(p); doc.Err() != nil || !slices.Equal(got, want) {
			t.Errorf("with %q: got %v, %v", keys, got, doc.Err())
		}
		if len(doc.Notes) != 1 || !strings.Contains(doc.Notes[0], `log: CSV, column "delay_ms", in ms: 3 samples, 2 lost`) {
			t.Errorf("with %q: the notes are %q", keys, doc.Notes)
		}
	}
}

func TestTraceLossesBecomeErasuresOnRequest(t *testing.T) {
	for keys, want := range map[string]delay.Losses{
		"order: random":                {},
		"order: random, losses: erase": {Share: 0.4},
		"losses: erase":                {Share: 0.4, Pattern: []bool{true, false, false, true, false}},
	} {
		p, _ := readTraceText(t, lossyLog, keys)
		if got := delay.LossesOf(p); got.Share != want.Share || !slices.Equal(got.Pattern, want.Pattern) {
			t.Errorf("with %q: got %+v", keys, got)
		}
		if law, finite := delay.Finite(p); !finite || !slices.Equal(law.Values, []float64{1, 2, 3}) || p.Independent() != (want.Pattern == nil) {
			t.Errorf("with %q: the law is %+v", keys, law)
		}
	}
}

func TestATraceIsBuiltFromValues(t *testing.T) {
	const ms = time.Millisecond
	probes := measured.Probes{
		Delays: []time.Duration{measured.Lost, 10 * ms, 30 * ms},
		Sent:   []time.Duration{0, 10 * ms, 20 * ms, 40 * ms},
	}
	for erase, want := range map[bool]delay.Losses{false: {}, true: {Share: 0.25, Pattern: []bool{true, false, false}}} {
		p, err := delay.Trace(probes, delay.Replay{Order: delay.OnTime, Erase: erase, Scale: 2, Unit: timing.Unit(ms)}, delay.Unshaped)
		if err != nil {
			t.Fatal(err)
		}
		// For half of the time a packet takes 20, and for the other half 60.
		got := delay.LossesOf(p)
		if p.Mean() != 40 || got.Share != want.Share || !slices.Equal(got.Pattern, want.Pattern) {
			t.Errorf("erase %v: the mean is %v, and the losses are %+v", erase, p.Mean(), got)
		}
	}
	clear(probes.Sent)
	_, err := delay.Trace(probes, delay.Replay{Order: delay.OnTime, Scale: 1, Unit: timing.Unit(ms)}, delay.Unshaped)
	if err == nil {
		t.Error("probes that take no time were replayed by time")
	}
}

func TestTraceIsIdentifiedByItsSamples(t *testing.T) {
	resolved := func(content string) []string {
		_, doc := readTraceText(t, content, "")
		return doc.Root.Flatten()
	}
	clean := resolved("delay_ms\n12.5\n9\n")
	if saved := resolved("\ufeffDelay (us)\r\n12500\r\n9000"); !slices.Equal(saved, clean) {
		t.Errorf("%q differs from %q", saved, clean)
	}
	if slices.Equal(resolved("delay_ms\n9\n12.5\n"), clean) {
		t.Error("another order has the same identity")
	}
}

func TestTraceErrorsNameBothFiles(t *testing.T) {
	for keys, want := range map[string]string{
		"":          "log:1: the file does not say in which unit",
		"unitt: ms": `unitt: unknown key; did you mean "unit"?`,
		"unit: min": "unit: unknown value",
		"unit: 1ms": `log:2: "1O" in column 1 is not a number`,
	} {
		_, doc := readTraceText(t, "12\n1O\n9\n", keys)
		if err := doc.Err(); err == nil || !strings.HasPrefix(err.Error(), "s.yaml:1: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("with %q: got %v", keys, err)
		}
	}
}

// BenchmarkTraceScaling reads 1 and 10 million samples into a delay. Growth is
// linear where the cost of a sample is the same at both sizes.
func BenchmarkTraceScaling(b *testing.B) {
	for _, form := range []struct{ name, header, line string }{
		{"csv", "seq,delay_ms\n", "%d,%.3f\n"},
		{"ping", "", "64 bytes from 192.0.2.1: icmp_seq=%d ttl=57 time=%.3f ms\n"},
	} {
		b.Run(form.name, func(b *testing.B) {
			var nanos, bytes [2]float64
			for i, n := range []int{1e6, 1e7} {
				dir := b.TempDir()
				writeLog(b, filepath.Join(dir, "log"), form.header, form.line, n)
				var before, after runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&before)
				start := time.Now()
				for range b.N {
					if _, doc := readTraceIn(b, dir, ""); doc.Err() != nil {
						b.Fatal(doc.Err())
					}
				}
				nanos[i] = float64(time.Since(start)) / float64(n*b.N)
				runtime.ReadMemStats(&after)
				bytes[i] = float64(after.TotalAlloc-before.TotalAlloc) / float64(n*b.N)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(nanos[1], "ns/sample")
			b.ReportMetric(bytes[1], "B-allocated/sample")
			b.ReportMetric(nanos[1]/nanos[0], "time-10M/1M")
			b.ReportMetric(bytes[1]/bytes[0], "memory-10M/1M")
		})
	}
}

func writeLog(b *testing.B, path, header, line string, n int) {
	f, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	defer f.Close()
	w, draws := bufio.NewWriter(f), random.New(1, "log")
	fmt.Fprint(w, header)
	for i := range uint64(n) {
		fmt.Fprintf(w, line, i%(1<<16), 10+20*draws.Exponential(i))
	}
	if err := w.Flush(); err != nil {
		b.Fatal(err)
	}
}

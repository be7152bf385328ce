package link_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/testenv/reference"
	"github.com/aoilab/aoilab/internal/timing"
)

// fates sends a packet of 972 bytes each millisecond from each source, and
// returns the delay of each in ms, or -1. change is called halfway.
func fates(t *testing.T, settings string, packets, sources int, change string) (delays []float64) {
	t.Helper()
	tree := func(text string) *spec.Map {
		root, err := yamltext.Parse("link", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		doc := &spec.Document{Root: root, Files: files.Folder{}, Unit: timing.Unit(time.Millisecond)}
		t.Cleanup(func() {
			if doc.Err() != nil {
				t.Error(doc.Err())
			}
		})
		return doc.Top().Map()
	}
	c := link.Read(tree(settings), link.RelayDefaults)
	l := link.New[int](c, link.Options{Unit: timing.Unit(time.Millisecond), Draws: random.New(1, "test")})
	delays = slices.Repeat([]float64{-1}, packets*sources)
	until := func(now timing.Instant) {
		for l.Deadline() <= now {
			if d, ok := l.Next(l.Deadline()); ok && !d.Erased {
				delays[*d.Item] = float64(d.Due-d.Arrived) / 1e6
			}
		}
	}
	for i := range delays {
		now := timing.Instant(i/sources) * 1e6
		if until(now); change != "" && i == len(delays)/2 {
			l.Change(now, link.Amend(c, tree(change)))
		}
		if item := l.Offer(link.Packet{Arrived: now, Number: uint64(i), Size: 972, Source: uint32(i % sources)}); item != nil {
			*item = i
		}
	}
	until(1e15)
	return delays
}

func TestChangesAndPathsAreExactToThePacket(t *testing.T) {
	for _, c := range []struct {
		settings, change string
		sources          int
		want             string
	}{
		{"{delay: 5, timeline: [{at: 2, erasure: 1}, {at: 4, erasure: 0, delay: 80}]}", "", 1, "[5 5 -1 -1 80 80]"},
		{"{timeline: {repeat: 3, changes: [{at: 2, erasure: 1}]}}", "", 1, "[0 0 -1 0 0 -1]"},
		{"{delay: 50}", "{delay: 1}", 1, "[50 50 50 1 1 1]"},
		{"{rate: 4Mbit}", "{rate: none}", 1, "[2 3 1 0 0 0]"},
		{"{hops: [{delay: 2, queue: fcfs}, {delay: 20}]}", "", 1, "[22 23 24 25 26 27]"},
		{"{rate: 0.8Mbit, buffer: 2, drop: head}", "", 1, "[10 -1 -1 -1 16 25]"},
		{"{rate: 0.8Mbit, buffer: 2000B}", "", 1, "[10 19 28 -1 -1 -1]"},
		{"{rate: 0.4Mbit, queue: newest, delay: 100}", "", 2, "[120 -1 -1 -1 -1 -1 -1 -1 -1 -1 155 135]"},
	} {
		if got := fmt.Sprint(fates(t, c.settings, 6, c.sources, c.change)); got != c.want {
			t.Errorf("%s %s: got %s, want %s", c.settings, c.change, got, c.want)
		}
	}
}

func TestCoDelKeepsAnOverloadedQueueShort(t *testing.T) {
	tail := fates(t, "{rate: 7.6Mbit}", 20_000, 1, "")
	codel := fates(t, "{rate: 7.6Mbit, drop: codel}", 20_000, 1, "")
	if slices.Max(tail) < 1000 || slices.Max(codel[10_000:]) > 100 {
		t.Errorf("the longest delay is %v without, and %v with CoDel", slices.Max(tail), slices.Max(codel[10_000:]))
	}
}

func TestLogsOfRealLinksDriveIt(t *testing.T) {
	t.Chdir(filepath.Join(reference.Inputs(t), "files"))
	for settings, want := range map[string][2]float64{
		"{delay: {dist: table, file: table.dist, mean: 50ms, jitter: 10ms}}": {50, 9.987},
		"{delay: 50ms 10ms distribution table.dist}":                         {50, 9.987},
		"{delay: {dist: trace, file: delay-by-time.csv, interval: 10ms}}":    {45, 35},
		"{delay: 50ms 10ms 60%}":                                             {50, 5.774},
	} {
		delays := fates(t, settings, 40_000, 1, "")
		mean, deviation := stat.MeanStdDev(delays, nil)
		memory := stat.Correlation(delays[1:], delays[:len(delays)-1], nil)
		if math.Abs(mean-want[0]) > 0.2 || math.Abs(deviation-want[1]) > 0.2 || strings.Contains(settings, "%") && math.Abs(memory-0.58) > 0.02 {
			t.Errorf("%s: mean %v, deviation %v, correlation %v", settings, mean, deviation, memory)
		}
	}
	// 30 s of this log carry 11,761 packets of 1,000 bytes, at 3.1363 Mbit/s.
	if last := fates(t, "{rate: {trace: throughput.txt}}", 11_761, 1, "")[11_760] + 11_760; math.Abs(last-30_000) > 5 {
		t.Errorf("the last packet left after %v ms", last)
	}
}

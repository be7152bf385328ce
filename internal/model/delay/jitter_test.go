package delay_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/timing"
)

func readInMilliseconds(t *testing.T, text string) (delay.Process, *spec.Document) {
	t.Helper()
	root, err := yamltext.Parse("s.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	doc := &spec.Document{Root: root, Unit: timing.Unit(time.Millisecond)}
	return delay.Read(doc.Top().Map().Get("delay"), false, 0), doc
}

func TestASecondTimeIsJitter(t *testing.T) {
	for text, want := range map[string][2]float64{
		"50ms 10ms": {50, 100.0 / 3}, "50 ms 10 MS": {50, 100.0 / 3}, "50ms ± 10ms": {50, 100.0 / 3}, "50 10": {50, 100.0 / 3},
		"1s 300ms": {1000, 30000}, "500msec 10msec distribution normal": {500, 100}, "50ms 0": {50, 0},
		"10ms 30ms": {40.0 / 3, 1600.0 / 9}, // a third of the draws is negative, and counts as 0
		"1m30s":     {90000, 0}, "1m 30s": {90000, 0},
	} {
		_, doc := readInMilliseconds(t, "delay: "+text)
		p, stored := readInMilliseconds(t, string(doc.Root.YAML()))
		if doc.Err() != nil || stored.Err() != nil || math.Abs(p.Mean()-want[0]) > 1e-6 || math.Abs(p.Variance()-want[1]) > 1e-5 {
			t.Errorf("%s has the mean %v and the variance %v, want %v (%v)", text, p.Mean(), p.Variance(), want, doc.Err())
		}
	}
	for text, want := range map[string]string{
		"50ms 10": "a unit to both", "50 10ms": "a unit to both", "50ms 10ms 125%": "0.999", "50ms 10ms distribution pareto": "netem table",
		"50ms 10ms loss 5%": "keys of their own", "50ms -1ms": "at least 0", "{dist: exponential, mean: 50ms 10ms}": "one value",
	} {
		if _, doc := readInMilliseconds(t, "delay: "+text); doc.Err() == nil || !strings.Contains(doc.Err().Error(), want) {
			t.Errorf("%s: got %v", text, doc.Err())
		}
	}
}

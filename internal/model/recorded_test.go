package model

import (
	"reflect"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/timing"
)

func treeOf(t *testing.T, keys string) *spec.Node {
	t.Helper()
	root, err := yamltext.ParseArgument("log", "{"+keys+"}")
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// comparablePart leaves out how a model was written.
func comparablePart(m Model) Model {
	settings := func(c link.Config) link.Config { return link.Config{Delay: c.Delay, Queue: c.Queue, Buffer: c.Buffer} }
	m.doc, m.written = nil, WrittenDelays{}
	m.Channel = settings(m.Channel)
	m.Feedback.Config = settings(m.Feedback.Config)
	return m
}

func TestARecordingHasTheModelOfItsScenario(t *testing.T) {
	const ms = timing.Unit(time.Millisecond)
	plain := Recording{Unit: ms, Duration: 10500 * time.Microsecond, Sources: 3}
	capped := Recording{Unit: ms, Duration: plain.Duration, Sources: 3, Slotted: true, AgeCap: 9}
	for _, c := range []struct {
		r              Recording
		sets, scenario string
	}{
		{plain, "", "unit: 1ms"},
		{plain, "unit: 2ms, warmup: 3ms, penalty: {kind: violation, threshold: 1ms}", "unit: 2ms, warmup: 1.5, penalty: {kind: violation, threshold: 0.5}"},
		{capped, "warmup: 1.5", "unit: 1ms, time: slotted, age_cap: 9, warmup: 1"},
		{capped, "age_cap: null, penalty: linear", "unit: 1ms, time: slotted"},
	} {
		doc := &spec.Document{Root: treeOf(t, c.scenario+", duration: 10.5ms, sources: 3, channel: {delay: 1}")}
		want := Read(doc, doc.Top().Map())
		got, err := ReadRecorded(treeOf(t, c.sets), c.r)
		if err != nil || doc.Err() != nil {
			t.Fatal(err, doc.Err())
		}
		if !reflect.DeepEqual(comparablePart(*got), comparablePart(*want)) {
			t.Errorf("with %q:\n got %+v\nwant %+v", c.sets, got, want)
		}
	}
}

func TestABadRecordingNamesItsKey(t *testing.T) {
	for want, spoil := range map[string]func(*Recording){
		"unit: must be from 10µs to 1h0m0s, not 0s":                              func(r *Recording) { r.Unit = 0 },
		"duration: must be above 0, not 0":                                       func(r *Recording) { r.Duration = 0 },
		"duration: is past the limit of 20 years, which is 6.31e+08 units of 1s": func(r *Recording) { r.Duration = maxRealTime + time.Hour },
		"warmup: must be shorter than the duration of 60, which includes it":     func(r *Recording) { r.Warmup = 60 },
		"age_cap: needs slotted time; add time: slotted":                         func(r *Recording) { r.AgeCap = 5 },
		"age_cap: must be at least 2 and at most 100000, not 1":                  func(r *Recording) { r.Slotted, r.AgeCap = true, 1 },
		"sources: must be at least 1 and at most 100000, not -1":                 func(r *Recording) { r.Sources = -1 },
		"sources: 100001 sources are past the limit of 100000; use fewer":        func(r *Recording) { r.Sources = MaxSources + 1 },
	} {
		r := Recording{Unit: timing.Unit(time.Second), Duration: time.Minute, Sources: 1}
		spoil(&r)
		_, err := Recorded(r)
		if err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
		_, err = ReadRecorded(treeOf(t, ""), r)
		if err == nil || err.Error() != "log: "+want {
			t.Errorf("from a tree: got %v, want log: %s", err, want)
		}
	}
}

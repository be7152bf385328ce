package watch

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

var began = time.Unix(1_715_000_000, 0)

func at(ms int) time.Time { return began.Add(time.Duration(ms) * time.Millisecond) }

func TestTheAgeIsExactAndGrowsThroughSilence(t *testing.T) {
	w, _ := New(Options{MaxSources: 1}, began)
	for _, ms := range []int{0, 10, 20} {
		w.Observe(Message{Data: fmt.Appendf(nil, `{"ts": %d}`, at(ms).UnixMilli()), From: []byte("a"), At: at(ms + 3)})
	}
	w.Observe(Message{Data: []byte("1"), From: []byte("another"), At: at(30)})
	// It rises from 3 to 13 twice, and then to 83.
	shot := w.Close(at(103))
	if r := shot.Rows[0]; r.Age != 83 || math.Abs(r.Mean-(20*8+80*43)/100.0) > 1e-9 || r.Highest != 83 || shot.Mean != r.Mean || !strings.Contains(shot.Warnings[0], "limit of 1") {
		t.Errorf("%+v", shot)
	}
}

func TestTheRecordStaysWithinItsSizeAndGoesOn(t *testing.T) {
	const size, messages = 64 << 10, 20_000
	w, _ := New(Options{MaxSources: 1, MaxRecord: size}, began)
	folder, _ := record.Create(filepath.Join(t.TempDir(), "run"))
	s := w.Summary("test")
	err := w.Store(folder, s)
	if err != nil {
		t.Fatal(err)
	}
	for i := range messages {
		w.Observe(Message{Data: []byte("x"), From: nil, At: at(i)})
	}
	err = cmp.Or(w.Update(s, w.Close(at(messages)), true), folder.WriteSummary(s))
	run, _ := record.Read(folder)
	var last timing.Instant
	err = cmp.Or(err, run.Each(record.UpdatesFile, func(u *summary.Update) error { last = u.Delivered; return nil }))
	if info, _ := os.Stat(folder.Path(record.UpdatesFile)); err != nil || info.Size() > size || last < 0.5*messages*1e6 || s.Results[0].Real.Updates != messages {
		t.Errorf("%d bytes, until %v: %v", info.Size(), last, err)
	}
}

func TestTheRunningMeanCountsASilentSource(t *testing.T) {
	w, _ := New(Options{MaxSources: 2}, began)
	w.Observe(Message{Data: []byte("x"), From: []byte("silent"), At: at(0)})
	for ms := 0; ms <= 100; ms += 10 {
		w.Observe(Message{Data: []byte("x"), From: []byte("busy"), At: at(ms)})
	}
	if got, shot := w.ledger.meanSoFar(timing.Instant(100*time.Millisecond)), w.Snapshot(at(100)); got != (50+5)/2.0 || shot.Mean != got || shot.Stalest(1)[0].Name != "silent" {
		t.Errorf("%v, and %+v", got, shot)
	}
}

func TestEachKindOfWarningIsGivenOnceInWhateverOrder(t *testing.T) {
	w, _ := New(Options{MaxSources: 1}, began)
	w.Observe(Message{Data: []byte("x"), From: []byte("first"), At: at(0)})
	for i, step := range []struct{ from, want string }{{"second", "--max-sources"}, {strings.Repeat("x", message.MaxName+1), "could not be read"}} {
		w.Observe(Message{Data: []byte("x"), From: []byte(step.from), At: at(i)})
		if got := w.NewWarnings(w.Snapshot(at(i))); len(got) != 1 || !strings.Contains(got[0], step.want) || w.NewWarnings(w.Snapshot(at(i))) != nil {
			t.Errorf("want %s once, and got %q", step.want, got)
		}
	}
}

func TestItSaysWhichFieldsItReadsAndWhatASourceIs(t *testing.T) {
	for _, c := range []struct {
		message, from string
		origin        message.Origin
		want          string
	}{
		{`{"ts": 1715000000, "seq": 1, "device": "a"}`, "127.0.0.1", message.Address, `The time of generation is in "ts". The sequence number is in "seq". The source is in "device".`},
		{`{"ts": 1715000000, "device": "a"}`, "t/1", message.Topic, `The time of generation is in "ts". Each topic is a source.`},
		{`{"ts": 1715000000, "id": "a"}`, "stdin", message.Stream, `The time of generation is in "ts". All messages count as one source; --source`},
		{"21.5", "::1", message.Address, "Each sender's address is a source; --source"},
	} {
		w, _ := New(Options{MaxSources: 1}, began)
		w.Observe(Message{Data: []byte(c.message), From: []byte(c.from), Origin: c.origin, At: at(1)})
		if got := w.Snapshot(at(1)).Reading; !strings.HasPrefix(got, c.want) {
			t.Errorf("%s: got %s", c.message, got)
		}
	}
}

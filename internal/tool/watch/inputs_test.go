package watch

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/result/check"
	"github.com/aoilab/aoilab/internal/testenv/reference"
)

func limited(limit string) Options {
	rules, _ := check.ReadRules([]string{limit}, nil)
	return Options{MaxSources: 10, Rules: rules}
}

func TestOldLinesAreOldWhateverComesFirst(t *testing.T) {
	files, now := filepath.Join(reference.Inputs(t), "files"), time.Unix(1_770_000_000, 0)
	for file, want := range map[string]struct {
		newest  []int64 // by source, in Unix seconds
		reading string
	}{
		"topic-lines.txt":     {[]int64{1740000008, 1740000009}, "Each topic is a source"},
		"kafka-lines.txt":     {[]int64{1740000009}, `is in "ts"`},
		"status-first.jsonl":  {[]int64{1760000002, 1760003599}, `The source is in "sensor"`},
		"fix-time-live.jsonl": {[]int64{1740000198}, `is in "tst". It could also be in "created_at"`},
		"last-seen.jsonl":     {[]int64{1740000007}, `is in "last_seen"`},
	} {
		text, _ := os.ReadFile(filepath.Join(files, file))
		for _, first := range []string{"", "{}\n", `{"hello": "there"}` + "\n"} {
			w, _ := New(limited("1m"), now)
			for line := range bytes.Lines(append([]byte(first), text...)) {
				w.Observe(Message{Data: line, From: []byte("stdin"), At: now})
			}
			shot := w.Close(now)
			if shot.Check.Passed || len(shot.Rows) != len(want.newest) || !strings.Contains(shot.Reading, want.reading) {
				t.Errorf("%s after %q: %+v", file, first, shot)
				continue
			}
			for i, row := range shot.Rows {
				if got := now.Unix() - int64(row.Age/1000); got != want.newest[i] {
					t.Errorf("%s after %q: the newest of %s is from %d", file, first, row.Name, got)
				}
			}
		}
	}
}

func TestWhatTellsNoAgeNeverPasses(t *testing.T) {
	stamped := fmt.Sprintf(`{"ts": %d}`, began.UnixMilli())
	for _, c := range []struct {
		text       string
		isRetained bool
		want       string
	}{
		{"21.5", true, "retained by the broker"},
		{`{"uptime_ms": 5000, "v": 1}`, true, "retained by the broker"},
		{`{"last_seen": "1970-01-01T00:00:00Z"}`, false, "never set"},
		{`{"ts": 17`, false, "not valid JSON"},
		{`{"state": "offline"}`, false, "offline"},
		{fmt.Sprintf(`{"ts": %d}`, began.Add(time.Hour).Unix()), false, "the clocks disagree"},
	} {
		w, _ := New(limited("2s"), began)
		w.Observe(Message{Data: []byte(stamped), From: []byte("good"), Origin: message.Topic, At: at(1), Retained: true})
		w.Observe(Message{Data: []byte(c.text), From: []byte("bad"), Origin: message.Topic, At: at(2), Retained: c.isRetained})
		if got := w.Close(at(1000)).Check; got.Passed || !strings.Contains(got.Verdict, c.want) || !strings.Contains(got.Verdict, `"bad"`) {
			t.Errorf("%s: %s", c.text, got.Verdict)
		}
	}
}

func TestARetainedValueThatALiveOneFollowsInTimePasses(t *testing.T) {
	w, _ := New(limited("2s"), began)
	w.Observe(Message{Data: []byte("21.5"), From: []byte("a"), Origin: message.Topic, At: at(1), Retained: true})
	w.Observe(Message{Data: []byte("21.6"), From: []byte("a"), Origin: message.Topic, At: at(900)})
	if got := w.Close(at(1000)).Check; !got.Passed {
		t.Error(got.Verdict)
	}
	w.EndInput(3 * time.Second)
	if w.Close(at(1000)).Check.Passed {
		t.Error("the silence after the end of the input does not count")
	}
}

func TestASilenceShowsInTheRateAndThePeakAndUnknownLossesAreADash(t *testing.T) {
	w, _ := New(Options{MaxSources: 2}, began)
	for ms := 0; ms <= 16_000; ms += 100 {
		w.Observe(Message{Data: []byte("1"), From: []byte("alive"), At: at(ms)})
		if ms <= 1000 {
			w.Observe(Message{Data: []byte("1"), From: []byte("silent"), At: at(ms)})
		}
	}
	shot := w.Snapshot(at(16_000))
	alive, silent := shot.Rows[0], shot.Rows[1]
	if silent.RecentRate != 0 || math.Abs(alive.RecentRate-10) > 1e-9 || silent.Peak <= 10*alive.Peak || silent.Highest != 15_000 {
		t.Errorf("%+v", shot.Rows)
	}
	var table strings.Builder
	shot.WriteTable(&table, 5)
	metrics := httptest.NewRecorder()
	w.ServeHTTP(metrics, nil)
	if strings.Contains(table.String(), "%") || strings.Contains(metrics.Body.String(), "aoilab_lost_messages{") || !strings.Contains(metrics.Body.String(), "\naoilab_connected 0\n") {
		t.Error(table.String(), metrics.Body)
	}
}

func TestMAVLinkHasTheAgesOfItsLogWithOrWithoutByteRanges(t *testing.T) {
	const stampSize, frameOverhead = 8, 12
	log, _ := os.ReadFile(filepath.Join(reference.Inputs(t), "files", "flight.tlog"))
	timeOf := func(record []byte) time.Time { return time.UnixMicro(int64(binary.BigEndian.Uint64(record))) }
	for _, names := range []field.Names{{}, {Sequence: "4:1"}, {Generated: "10:4:le", Unit: time.Millisecond}} {
		w, _ := New(Options{Names: names, MaxSources: 10}, timeOf(log))
		var last time.Time
		for rest := log; len(rest) > 0; {
			end := stampSize + frameOverhead + int(rest[stampSize+1])
			last = timeOf(rest)
			w.Observe(Message{Data: rest[stampSize:end], From: []byte("127.0.0.1"), Origin: message.Address, At: last})
			rest = rest[end:]
		}
		// Live, only the quickest message so far is known.
		shot := w.Close(last)
		if r := shot.Rows[0]; len(shot.Rows) != 3 || shot.Lost != 3 || r.Name != "1/1/ATTITUDE" || r.Basis != measured.FromQuickest || math.Abs(r.Mean-274.46) > 3 {
			t.Errorf("%+v: %v lost, %+v", names, shot.Lost, shot.Rows)
		}
	}
}

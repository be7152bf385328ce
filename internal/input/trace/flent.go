package trace

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

// maxFlent limits a Flent file, which is held in memory.
const maxFlent = 128 << 20

func isFlent(h *head) bool {
	return isJSON(h) && bytes.Contains(h.text, []byte(`"metadata"`)) && bytes.Contains(h.text, []byte(`"NAME"`)) &&
		regexp.MustCompile(`"(raw_values|STEP_SIZE|FLENT_VERSION|SERIES_META)"`).Match(h.text)
}

// readFlent reads the raw ping and VoIP series of a Flent data file. Each is a link.
func readFlent(l *Log, f *textfile.File) error {
	l.RoundTrips, l.Hosts, l.forced = true, true, true
	if err := l.fixedForm("Flent data", time.Millisecond, false); err != nil {
		return err
	}
	var file struct {
		Version float64 `json:"version"`
		Raw     map[string][]struct {
			Dur *float64 `json:"dur"` // only netperf's points have it
			Seq *float64 `json:"seq"`
			T   float64  `json:"t"` // when the reply came
			Val *float64 `json:"val"`
		} `json:"raw_values"`
	}
	if _, err := io.CopyN(io.Discard, f, int64(preamble(f.Head()))); err != nil {
		return err
	}
	if err := json.NewDecoder(io.LimitReader(f, maxFlent)).Decode(&file); err != nil {
		return l.errorf(0, "this seems to be Flent data, but it is damaged, cut short, or past the limit of %d MiB: %v", maxFlent>>20, err)
	}
	for _, name := range slices.Sorted(maps.Keys(file.Raw)) {
		if !strings.Contains(name, "Ping") && !strings.Contains(name, "VoIP") {
			continue
		}
		l.RoundTrips = l.RoundTrips && strings.Contains(name, "Ping")
		s := l.series(nil, []byte(name))
		for _, point := range file.Raw[name] {
			r := lostRecord
			// Before version 4, netperf's round trips were stored as transactions a second.
			isRate := file.Version < 4 && point.Dur != nil && strings.Contains(name, "UDP")
			if point.Val != nil && (!isRate || *point.Val > 0) {
				delay := fromMilliseconds(*point.Val)
				if isRate {
					delay = fromMilliseconds(1000 / *point.Val)
				}
				r = Record{timing.Instant(math.Round(point.T*1e6) * 1e3).Add(-delay), l.admit(delay, 0)}
			}
			if point.Seq != nil {
				s.numbers = append(s.numbers, uint32(*point.Seq))
			}
			if err := l.add(s, r); err != nil {
				return err
			}
		}
	}
	return nil
}

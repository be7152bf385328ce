package trace

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/timing"
)

func isAtlas(h *head) bool {
	return isJSON(h) && bytes.Contains(h.text, []byte(`"prb_id"`)) && bytes.Contains(h.text, []byte(`"result"`))
}

// atlasResult is one round of a RIPE Atlas ping measurement.
type atlasResult struct {
	Type      string `json:"type"`
	Probe     int64  `json:"prb_id"`
	Target    string `json:"dst_addr"`
	Name      string `json:"dst_name"`
	Family    int    `json:"af"`
	Timestamp int64  `json:"timestamp"`
	Sent      *int   `json:"sent"`
	Result    []struct {
		RTT *float64 `json:"rtt"`
		Dup int      `json:"dup"`
		// Error says why the probe was not sent. One that got no answer has a field x instead.
		Error string `json:"error"`
	} `json:"result"`
}

// readAtlas reads ping results of RIPE Atlas. Each pair of a probe and a target is a link, for each version of IP.
func readAtlas(l *Log, f *textfile.File) error {
	l.RoundTrips, l.Hosts = true, true
	if err := l.fixedForm("RIPE Atlas results", time.Millisecond, false); err != nil {
		return err
	}
	v, err := openValues(l, f, false)
	unsent := 0
	for err == nil {
		var value []byte
		var line int
		if value, line, err = v.next(); line == 0 {
			break
		}
		var round atlasResult
		if fault, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(value, &round)); ok && round.Type == "ping" {
			err = l.bad(l.errorf(line, "the JSON has a %s for %q, which is not what RIPE Atlas writes there", fault.Value, fault.Field))
			continue
		} else if round.Type != "ping" {
			err = l.bad(l.errorf(line, "this is a RIPE Atlas result of the type %s, and only ping results can be read", usertext.Quote(round.Type)))
			continue
		}
		if round.sentNothing() {
			unsent++
			continue
		}
		s := l.series(nil, fmt.Appendf(nil, "probe %d to %s over IPv%d", round.Probe, cmp.Or(round.Name, round.Target), round.family()))
		sent := timing.Instant(round.Timestamp * int64(time.Second))
		for _, packet := range round.Result {
			r := Record{sent, Lost}
			if packet.Dup != 0 {
				l.Duplicates++
				continue
			} else if packet.RTT != nil {
				r.Delay = l.admit(fromMilliseconds(*packet.RTT), line)
			}
			err, sent = cmp.Or(err, l.add(s, r)), sent.Add(time.Second) // Atlas's default spacing
		}
	}
	if unsent > 0 {
		l.remark("%s left out, in which nothing was sent, as after a failed name lookup", Count(unsent, "round"))
	}
	dropLoneFamilies(l.Series)
	return err
}

func (r *atlasResult) sentNothing() bool {
	if r.Sent != nil {
		return *r.Sent == 0
	}
	return len(r.Result) == 1 && r.Result[0].Error != ""
}

func (r *atlasResult) family() int {
	if r.Family == 6 || strings.Contains(r.Target, ":") {
		return 6
	}
	return 4
}

// dropLoneFamilies names the version of IP only where a probe reaches a target over both.
func dropLoneFamilies(all []*Series) {
	const suffix = len(" over IPv4")
	families := map[string]int{}
	for _, s := range all {
		families[s.Source[:len(s.Source)-suffix]]++
	}
	for _, s := range all {
		if short := s.Source[:len(s.Source)-suffix]; families[short] == 1 {
			s.Source = short
		}
	}
}

func fromMilliseconds(ms float64) time.Duration {
	return time.Duration(math.Round(max(-1e12, min(ms, 1e12)) * float64(time.Millisecond)))
}

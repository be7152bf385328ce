package laws

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/check"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/property"
	"github.com/aoilab/aoilab/internal/tool/analyze"
	"github.com/aoilab/aoilab/internal/tool/watch"
)

// reading is one message of a sensor. Its times count from the start.
type reading struct {
	sensor              string
	generated, received time.Duration
}

const watched = 20 * time.Second

var watchBegan = time.Unix(1_740_000_000, 0)

// drawReadings gives each sensor one way to be stale, or none.
func drawReadings(t *rapid.T, sensors []string) (all []reading) {
	for _, sensor := range sensors {
		fault := rapid.SampledFrom([]string{"none", "none", "none", "none", "dies", "pauses", "freezes", "lags", "starts late", "never starts"}).Draw(t, "fault")
		when := time.Duration(rapid.IntRange(100, 19_000).Draw(t, "when")) * time.Millisecond
		period := time.Duration(rapid.IntRange(97, 503).Draw(t, "period")) * time.Millisecond
		for at := period; at < watched; at += period {
			r := reading{sensor, at - 7*time.Millisecond, at}
			isAfter := at > when
			switch {
			case fault == "dies" && isAfter, fault == "pauses" && isAfter && at < when*5/4, fault == "starts late" && !isAfter, fault == "never starts":
				continue
			case fault == "freezes" && isAfter:
				r.generated = when.Truncate(period) - 7*time.Millisecond
			case fault == "lags":
				r.generated -= at * time.Duration(when.Seconds()) / 100
			}
			all = append(all, r)
		}
	}
	slices.SortStableFunc(all, func(a, b reading) int { return cmp.Compare(a.received, b.received) })
	return all
}

// highestAge is the truth. An expected sensor's age counts from the start.
func highestAge(all []reading, sensors []string) (highest time.Duration) {
	for _, sensor := range sensors {
		freshest := time.Duration(0)
		for _, r := range all {
			if r.sensor == sensor {
				highest = max(highest, r.received-freshest, r.received-r.generated)
				freshest = max(freshest, r.generated)
			}
		}
		highest = max(highest, watched-freshest)
	}
	return highest
}

// The ways in which people write a sensor's name and time.
var messageForms = []func(sensor string, at time.Time) string{
	func(s string, at time.Time) string {
		return fmt.Sprintf(`{"sensor": %q, "ts": %d, "v": 1.5}`, s, at.UnixMilli())
	},
	func(s string, at time.Time) string {
		return fmt.Sprintf(`{"meta": {"deviceId": %q}, "last_seen": %q, "v": 2}`, s, at.Format(time.RFC3339Nano))
	},
	func(s string, at time.Time) string {
		return fmt.Sprintf(`{"device": %q, "header": {"stamp": {"sec": %d, "nanosec": %d}}, "uptime": 5, "v": 2}`, s, at.Unix(), at.Nanosecond())
	},
	func(s string, at time.Time) string {
		return fmt.Sprintf(`{"node_id": %q, "created_at": 1700000000, "time": %d, "expires": 1800000000, "v": 2}`, s, at.UnixMicro())
	},
}

// These say nothing of any sensor.
var asides = []string{`{"status": "online"}`, `{"status": "online", "ts": 1740000000}`, `{}`, `{"hello": "gateway 2"}`}

func TestACheckPassesIfAndOnlyIfEverySensorWasFresh(t *testing.T) {
	const limit = 2 * time.Second
	property.Check(t, func(t *rapid.T) {
		sensors := []string{"a", "b", "c"}[:rapid.IntRange(1, 3).Draw(t, "sensors")]
		all := drawReadings(t, sensors)
		form := rapid.SampledFrom(messageForms).Draw(t, "form")
		greeting := rapid.SampledFrom(asides).Draw(t, "greeting")
		broken := rapid.IntRange(0, 10*len(all)).Draw(t, "broken")
		rules, _ := check.ReadRules([]string{limit.String()}, sensors)

		w, _ := watch.New(watch.Options{MaxSources: 10, Rules: rules}, watchBegan)
		var log []byte
		send := func(text string, at time.Duration) {
			w.Observe(watch.Message{Data: []byte(text), From: []byte("stdin"), Origin: message.Stream, At: watchBegan.Add(at)})
			log = fmt.Appendf(log, "%d %s\n", watchBegan.Add(at).UnixNano(), text)
		}
		send(greeting, 0)
		for i, r := range all {
			text := form(r.sensor, watchBegan.Add(r.generated))
			if i == broken {
				text = text[:len(text)/2]
			}
			send(text, r.received)
		}
		send(greeting, watched)

		verdicts := map[string]*summary.Check{"watch": w.Close(watchBegan.Add(watched)).Check, "analyze": checkLog(log, rules)}
		wasFresh := highestAge(all, sensors) <= limit && broken >= len(all)
		for command, c := range verdicts {
			if c.Passed != wasFresh {
				t.Fatalf("the highest age is %v, and %s says: %s", highestAge(all, sensors), command, c.Verdict)
			}
		}
	})
}

// checkLog takes bad input for a failure, as the exit status does.
func checkLog(log []byte, rules *check.Rules) *summary.Check {
	traffic, err := analyze.Parse("log", bytes.NewReader(log), trace.Options{})
	var analysis *analyze.Analysis
	if err == nil {
		analysis, err = traffic.Prepare(nil)
	}
	if err != nil {
		return &summary.Check{Verdict: err.Error()}
	}
	analysis.Measure(func(*summary.Update) {})
	analysis.Check(rules)
	return analysis.Summary.Check
}

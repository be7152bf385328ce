package laws

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/aoilab/aoilab/age"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/tool/analyze"
	"github.com/aoilab/aoilab/internal/tool/watch"
)

var epoch = time.Unix(1_700_000_000, 0)

func wall(t timing.Instant) time.Time { return epoch.Add(time.Duration(t)) }

// integrate returns the mean age over sources and a window, the long way. A source
// that has not delivered counts as if it had at instant 0.
func integrate(s *summary.Summary, rows []summary.Update, from, to float64) float64 {
	area := 0.0
	for source := range s.Sources {
		at, freshest := from, 0.0
		until := func(t float64) {
			t = min(max(t, at), to)
			for ; s.Slotted && at < t; at++ {
				area += at - freshest
			}
			area += (t - at) * ((t+at)/2 - freshest)
			at = t
		}
		for _, u := range rows {
			if u.Source != source {
				continue
			}
			delivered, sampled := s.Unit.Since(u.Delivered), s.Unit.Since(u.Sampled)
			if s.Slotted {
				delivered, sampled = math.Floor(delivered)+1, math.Floor(sampled)
			}
			until(delivered)
			freshest = max(freshest, sampled)
		}
		until(to)
	}
	return area / (to - from) / float64(s.Sources)
}

// The mean ages, in ms, that the other meters give for some deliveries until an end.
func byPackage(rows []summary.Update, end timing.Instant) float64 {
	meter := age.NewMeter()
	// One source after the other, which must not matter.
	for _, u := range slices.SortedStableFunc(slices.Values(rows), func(a, b summary.Update) int { return a.Source - b.Source }) {
		meter.Observe(strconv.Itoa(u.Source), wall(u.Sampled), wall(u.Delivered))
	}
	meter.AdvanceTo(wall(end))
	return float64(meter.Mean()) / 1e6
}

func byWatch(t *testing.T, rows []summary.Update, end timing.Instant) float64 {
	w, err := watch.New(watch.Options{MaxSources: 100}, epoch)
	if err != nil {
		t.Fatal(err)
	}
	for _, u := range rows {
		data := fmt.Appendf(nil, `{"ts": %d}`, wall(u.Sampled).UnixNano())
		w.Observe(watch.Message{Data: data, From: []byte(strconv.Itoa(u.Source)), Origin: message.Topic, At: wall(u.Delivered)})
	}
	return w.Close(wall(end)).Mean
}

// byAnalyze ends its file with an update that was sent at the end, and lost. It returns the end of its window too.
func byAnalyze(t *testing.T, rows []summary.Update, end timing.Instant) (float64, timing.Instant) {
	log := []byte("source,generated_ns,received_ns\n")
	origin := timing.Never
	for _, u := range rows {
		log = fmt.Appendf(log, "s%d,%d,%d\n", u.Source, wall(u.Sampled).UnixNano(), wall(u.Delivered).UnixNano())
		origin = min(origin, u.Sampled)
	}
	log = fmt.Appendf(log, "s%d,%d,\n", rows[0].Source, wall(end).UnixNano())
	traffic, err := analyze.Parse("log.csv", bytes.NewReader(log), trace.Options{})
	if err != nil {
		t.Fatal(err)
	}
	a, err := traffic.Prepare(nil)
	if err != nil {
		t.Fatal(err)
	}
	a.Measure(func(*summary.Update) {})
	r := a.Summary.Results[0]
	return orZero(r.Metrics.Get(summary.Age).Measured), origin + a.Summary.Unit.At(r.Real.To)
}

// Law 4. The package gym holds its episodes to it too.
func TestTheSameDeliveriesGiveTheSameAge(t *testing.T) {
	const duration = 1000
	eachCase(t, func(t *testing.T, c Case) {
		quick := slices.DeleteFunc(slices.Clone(c.Policies), func(entry string) bool { return len(c.Policies) > 3 && !isQuick(entry) })
		sets := []string{fmt.Sprint("duration=", duration)}
		const finalOutage = "channel.timeline=[{at: 700, erasure: 1}, {at: 1500, erasure: 0}]"
		if _, err := c.Load(quick, finalOutage); err == nil && len(c.Sets)%2 == 0 {
			sets = append(sets, finalOutage)
		}
		s := solve(t, c, quick, sets...)
		if s == nil {
			return
		}
		rows := make([][]summary.Update, len(s.entries))
		all := s.simulate(t, duration, everyPolicy, func(u *summary.Update) { rows[u.Policy] = append(rows[u.Policy], *u) })
		for i, entry := range s.entries {
			if breach := oneAge(t, s, all, i, rows[i]); breach != "" {
				t.Errorf("%s: %s", entry, breach)
			}
		}
	})
}

func oneAge(t *testing.T, s *solved, all *summary.Summary, i int, rows []summary.Update) string {
	r := &all.Results[i]
	mean := r.Metrics.Get(summary.Age).Simulated
	if mean == nil || len(rows) < 2 {
		return ""
	}
	differ := func(a, b float64) bool { return !(math.Abs(a-b) <= 1e-6*b) }
	window, last := r.Twin, rows[len(rows)-1]
	end := all.Unit.At(window.To)
	longestPeak := orZero(r.AgePercentiles.Get("max").Simulated)
	switch {
	case s.Scenario.AgeCap == 0 && all.Duration-window.To > longestPeak:
		return fmt.Sprintf("its window ends at %g, and leaves out a silence", window.To)
	case window.From > all.Duration/2 || s.Scenario.FirstChange() < window.From:
		return fmt.Sprintf("its window opens at %g, and leaves out a silence", window.From)
	case end == last.Delivered && differ(last.MeanAge, *mean):
		return fmt.Sprintf("its running mean ends at %v, and its mean is %v", last.MeanAge, *mean)
	case s.Scenario.AgeCap > 0:
		return ""
	}
	opensTogether := window.FromStart || !slices.ContainsFunc(rows, func(u summary.Update) bool {
		return math.IsNaN(u.Peak) && all.Unit.Since(u.Delivered) > window.From
	})
	if want := integrate(all, rows, window.From, window.To); opensTogether && differ(*mean, want) {
		return fmt.Sprintf("the run gives %v, and its deliveries %v", *mean, want)
	}
	if all.Slotted || last.Delivered > end {
		return ""
	}
	// Only a run knows that its sources were there before their first deliveries.
	inMilliseconds := *mean * float64(all.Unit) / 1e6
	if got := byPackage(rows, end); !window.FromStart && differ(got, inMilliseconds) {
		return fmt.Sprintf("the run gives %v ms, and the package age %v", inMilliseconds, got)
	} else if watched := byWatch(t, rows, end); differ(watched, got) {
		return fmt.Sprintf("watch gives %v ms, and the package age %v", watched, got)
	}
	analyzed, until := byAnalyze(t, rows, end)
	if want := byPackage(rows, until); differ(analyzed, want) || all.Unit.Count(end.Sub(until)) > longestPeak {
		return fmt.Sprintf("analyze gives %v ms until %v, and the package age %v", analyzed, all.Unit.Since(until), want)
	}
	return ""
}

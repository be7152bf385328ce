package influx

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

const (
	// MaxSourceTags sources have a series of updates each. Any more share one.
	MaxSourceTags = 1000
	otherSources  = "other"

	// A running mean has about meanPoints points, and in a long run one every meanEvery.
	meanPoints = 500
	meanEvery  = time.Second
)

// sourceTags returns the tag of each source that has a series, and last that of the
// others. A tag is the source's name if it has one, and otherwise its number.
func sourceTags(r *summary.Result) []string {
	tags, taken := make([]string, MaxSourceTags+1), map[string]bool{}
	if r.SourceCount() > MaxSourceTags {
		taken[tag("source", otherSources)] = true
	}
	for i := range MaxSourceTags {
		name := strconv.Itoa(i)
		if i < r.SourceCount() {
			name = cmp.Or(r.Source(i).Name, name)
		}
		tags[i] = tag("source", name)
		for n := 2; taken[tags[i]]; n++ {
			tags[i] = tag("source", fmt.Sprintf("%s (%d)", plain(name, maxTag-10), n))
		}
		taken[tags[i]] = true
	}
	tags[MaxSourceTags] = tag("source", otherSources)
	return tags
}

// overheadFields are in the order of summary.Update.Overhead.
var overheadFields = func() (keys []string) {
	for _, stage := range new(summary.Overhead).Stages() {
		keys = append(keys, stage.Key+"_us")
	}
	return keys
}()

// track turns the rows of one policy into points.
type track struct {
	tags        string // policy and run
	sourceTags  []string
	epoch       int64 // instant 0, in Unix nanoseconds
	unit        timing.Unit
	slotted     bool
	ageCap      float64
	sourceCount int
	means       []mean
	step        time.Duration

	updates  uint64
	last     timing.Instant // the latest delivery
	nextMean timing.Instant
	stamps   map[int]timing.Instant // the latest in each series
	sources  map[int]delivery       // the latest of each source
	firsts   map[int]float64        // and when it first delivered
}

// delivery is where a tooth of the sawtooth starts.
type delivery struct {
	at, age float64
	gaps    tally.Gaps // before it
}

// mean is a metric whose running mean the record holds.
type mean struct {
	name, tag string
	theory    *float64
	of        func(*summary.Update) float64
}

func newTrack(s *summary.Summary, r *summary.Result, tags string) *track {
	t := &track{
		sourceCount: s.Sources, ageCap: s.AgeCap(),
		tags: tags, sourceTags: sourceTags(r), epoch: r.Real.Started.UnixNano(), unit: s.Unit, slotted: s.Slotted,
		step:   min(max(s.Unit.Duration(s.Duration/meanPoints), time.Millisecond), meanEvery),
		stamps: map[int]timing.Instant{}, sources: map[int]delivery{}, firsts: map[int]float64{},
	}
	add := func(name string, of func(*summary.Update) float64) {
		m := r.Metrics.Get(name)
		t.means = append(t.means, mean{name, tag("metric", name), cmp.Or(m.LongRun, m.Theory), of})
	}
	add(summary.Age, func(u *summary.Update) float64 { return u.MeanAge })
	if r.Objective != summary.Age && r.Objective != "" {
		add(r.Objective, func(u *summary.Update) float64 { return u.MeanObjective })
	}
	return t
}

// update adds the point of one delivered update.
func (t *track) update(l *lines, u *summary.Update) {
	series, stamp := min(u.Source, MaxSourceTags), u.Delivered
	if latest, ok := t.stamps[series]; ok && stamp <= latest {
		stamp = latest + 1 // or else it would overwrite the other
	}
	t.stamps[series], t.last = stamp, max(t.last, u.Delivered)
	t.updates++

	now := delivery{at: t.unit.Since(u.Delivered), age: u.Age}
	if t.slotted {
		now.at = float64(t.unit.Slot(u.Delivered) + 1)
	}
	l.begin("update", t.tags, t.sourceTags[series])
	l.number("age", u.Age)
	l.number("peak_age", u.Peak)
	l.flag("fresh", u.Fresh)
	l.flag("cached", u.Cached)
	l.count("seq", u.Seq)
	l.count("source_index", uint64(u.Source))
	l.number("sampled", t.unit.Since(u.Sampled))
	l.number("delivered", now.at)
	before, known := t.sources[u.Source]
	if !known {
		t.firsts[u.Source] = now.at
	} else {
		now.at, now.gaps = max(now.at, before.at), before.gaps
		now.gaps.Add(t.unit.Duration(now.at - before.at))
		l.number("interval", now.at-before.at)
		l.number("area", t.area(before.age, u.Peak, now.at-before.at))
	}
	t.sources[u.Source] = now
	for i, micros := range u.Overhead {
		l.number(overheadFields[i], micros)
	}
	l.end(t.epoch + int64(stamp))
}

// area integrates one tooth. In slotted time it adds up the age of each slot,
// which stops rising at the peak if that is the age cap.
func (t *track) area(age, peak, length float64) float64 {
	if !t.slotted {
		return length * (age + peak) / 2
	}
	rising := min(length, peak-age)
	return rising*(age+(rising-1)/2) + (length-rising)*peak
}

// meanDue reports whether the running means get a point at this update.
func (t *track) meanDue(u *summary.Update) bool {
	if u.Delivered < t.nextMean {
		return false
	}
	t.nextMean = u.Delivered.Add(t.step - time.Duration(u.Delivered)%t.step)
	return true
}

// mean adds the running means of the real run and of the twin, beside the
// theory. Either row may be nil.
func (t *track) mean(l *lines, at timing.Instant, measured, twin *summary.Update) {
	for _, m := range t.means {
		l.begin("mean", m.tag, t.tags)
		l.known("theory", m.theory)
		if twin != nil {
			l.number("simulated", m.of(twin))
		}
		if measured != nil {
			l.number("measured", m.of(measured))
		}
		l.end(t.epoch + int64(at))
	}
}

// close ends the running means on the summary's values.
func (t *track) close(l *lines, r *summary.Result) {
	t.addSilences(l, r.Real)
	at := max(t.last+1, t.unit.At(r.Real.To))
	for _, m := range t.means {
		final := r.Metrics.Get(m.name)
		l.begin("mean", m.tag, t.tags)
		l.known("theory", m.theory)
		l.known("simulated", final.Simulated)
		l.known("measured", final.Measured)
		l.end(t.epoch + int64(at))
	}
}

// addSilences gives the areas the silences at either end of the window, which no
// delivery closes. Each is a point with an interval and an area, and no other field.
func (t *track) addSilences(l *lines, window *summary.Trial) {
	for source := range t.sourceCount {
		last, heard := t.sources[source]
		if heard && window.FromStart {
			t.addSilence(l, source, delivery{}, t.firsts[source])
		}
		rest := t.unit.Duration(window.To - last.at)
		if heard && last.gaps.IsManyGaps(rest) || !heard && window.FromStart {
			t.addSilence(l, source, last, window.To)
		}
	}
}

func (t *track) addSilence(l *lines, source int, from delivery, to float64) {
	peak := from.age + to - from.at
	if t.ageCap > 0 {
		peak = min(peak, t.ageCap)
	}
	// It must not fall on the point of a delivery, nor on that of another source of its series.
	stamp := t.unit.At(to) + 1 + timing.Instant(max(0, source-MaxSourceTags))
	l.begin("update", t.tags, t.sourceTags[min(source, MaxSourceTags)])
	l.number("interval", to-from.at)
	l.number("area", t.area(from.age, peak, to-from.at))
	l.end(t.epoch + int64(stamp))
}

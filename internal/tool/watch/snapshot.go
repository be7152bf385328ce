package watch

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/view/console"
)

// Row is one source at a moment. Its times are in milliseconds.
type Row struct {
	Name               string
	Age, Mean, Highest float64
	Peak               float64 // the mean age just before an update
	Rate               float64 // messages a second
	Updates, Lost      uint64
	// Untimed marks a source without timestamps, whose age is the time since its last message.
	Untimed bool
}

// Snapshot is all sources at a moment, in their order of appearance.
type Snapshot struct {
	Rows                 []Row
	Elapsed              time.Duration
	Mean                 float64 // over time and sources
	Messages, Unreadable uint64
	Reading              string // which fields are used; empty until a message has been measured
	Warnings             []string
	peak                 float64
	from                 float64 // the opening of the window
	percentiles          map[string]float64
}

// Snapshot reads every source. One that is silent goes on ageing.
func (w *Watcher) Snapshot(at time.Time) *Snapshot { return w.read(at, nil) }

// Close returns the last snapshot, which has percentiles too.
func (w *Watcher) Close(at time.Time) *Snapshot {
	ages := new(tally.Occupancy)
	shot := w.read(at, ages)
	if !math.IsNaN(shot.Mean) {
		shot.percentiles = map[string]float64{}
		for _, p := range summary.Percentiles {
			shot.percentiles[p.Name] = ages.Quantile(p.Share)
		}
		shot.percentiles["max"] = ages.Highest()
	}
	return shot
}

// read also gives the distribution of the age, unless ages is nil.
func (w *Watcher) read(at time.Time, ages *tally.Occupancy) *Snapshot {
	w.mu.Lock()
	defer w.mu.Unlock()
	shot := &Snapshot{Rows: make([]Row, len(w.sources)), Elapsed: at.Sub(w.began), Messages: w.messages, Unreadable: w.unreadable, Reading: w.reading}
	all := w.warnings()
	shot.Warnings = slices.DeleteFunc(all[:], func(text string) bool { return text == "" })
	if ages != nil {
		ages.Merge(&w.occupancy)
	}
	now := timing.Instant(shot.Elapsed)
	from := w.start.Opening(now)
	opened := now
	var mean, peak tally.Mean
	for i, s := range w.sources {
		r := s.Read(from, now, ages)
		shot.Rows[i] = Row{
			Name: s.name, Age: s.At(now), Mean: r.Mean(), Highest: s.Highest(now), Peak: r.Peak(),
			Rate: float64(s.Updates-1) / now.Sub(s.First()).Seconds(), Updates: s.Updates, Lost: s.lost, Untimed: s.untimed,
		}
		mean.Add(r.Mean())
		peak.Add(r.Peak())
		opened = min(opened, max(from, s.First()))
	}
	shot.Mean, shot.peak, shot.from = mean.OfKnown(), peak.OfAll(), unit.Since(opened)
	return shot
}

// warningKinds is the number of things that a watcher warns of.
const warningKinds = 4

// warnings has a place for each kind, which is empty while there is nothing to say.
func (w *Watcher) warnings() (all [warningKinds]string) {
	const suspect = 2 * time.Second
	if w.unreadable > 0 {
		all[0] = fmt.Sprintf("%d of %d messages could not be read; in the first, %v", w.unreadable, w.messages, w.firstFault)
	}
	if w.turnedAway > 0 {
		all[1] = fmt.Sprintf("%d messages are left out, since their sources are past the limit of %d (--max-sources)", w.turnedAway, w.options.MaxSources)
	}
	if w.earliest < -time.Millisecond {
		all[2] = fmt.Sprintf("the clocks seem to be offset: %d messages arrived before their timestamps, one by %v, and count as taking no time; --offset adds a time to every receipt",
			w.early, -w.earliest.Round(time.Microsecond))
	} else if w.quickest > suspect && w.quickest < math.MaxInt64 {
		all[3] = fmt.Sprintf("the clocks may be offset: even the quickest message took %v; if the link is quicker than that, correct it with --offset", w.quickest.Round(time.Millisecond))
	}
	return all
}

// NewWarnings returns those of a kind that it has not returned before.
func (w *Watcher) NewWarnings() (list []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for kind, text := range w.warnings() {
		if text != "" && !w.warned[kind] {
			w.warned[kind], list = true, append(list, text)
		}
	}
	return list
}

// Stalest returns up to n sources, by their present age.
func (s *Snapshot) Stalest(n int) []summary.Present {
	var list []summary.Present
	for i, r := range s.Rows {
		if len(list) == n && r.Age <= list[n-1].Age {
			continue
		}
		p := summary.Present{Source: i, Name: r.Name, Age: r.Age, Mean: r.Age, Loss: float64(r.Lost) / float64(r.Lost+r.Updates), Untimed: r.Untimed}
		if !math.IsNaN(r.Mean) { // time has passed since its first message
			p.Mean, p.PerSecond = r.Mean, r.Rate
		}
		at := sort.Search(len(list), func(i int) bool { return list[i].Age < p.Age })
		list = slices.Insert(list[:min(len(list), n-1)], at, p)
	}
	return list
}

// Breach says how a limit on the age has been broken, or is empty.
func (s *Snapshot) Breach(limit time.Duration) string {
	if len(s.Rows) == 0 {
		if s.Elapsed <= limit {
			return ""
		}
		return fmt.Sprintf("no message was read within the limit of %v", limit)
	}
	if worst := slices.MaxFunc(s.Rows, func(a, b Row) int { return cmp.Compare(a.Highest, b.Highest) }); worst.Highest > unit.Count(limit) {
		return fmt.Sprintf("the age of %s reached %s, past the limit of %v", usertext.Quote(worst.Name), summary.RealTime(worst.Highest, unit), limit)
	}
	return ""
}

// WriteTable writes the stalest sources for a terminal, and returns how many lines that took.
func (s *Snapshot) WriteTable(w io.Writer, most int) (lines int) {
	var b strings.Builder
	fmt.Fprintf(&b, "%v: %d messages from %d sources, %d unreadable\n", s.Elapsed.Round(time.Second), s.Messages, len(s.Rows), s.Unreadable)
	header, rows, note := summary.PresentTable(s.Stalest(most), unit)
	grid := console.Grid{Left: 1}
	for _, row := range append([][]string{header}, rows...) {
		grid.Add(row...)
	}
	if grid.Print(&b); note != "" {
		b.WriteString(note + "\n")
	}
	_, _ = io.WriteString(w, b.String()) // it is only for show
	return strings.Count(b.String(), "\n")
}

package watch

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/result/check"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/view/console"
)

// Row is one source at a moment. Its times are in milliseconds, and what is not known is NaN.
type Row struct {
	Name               string
	Basis              measured.Basis
	Age, Mean, Highest float64
	Peak               float64 // the mean age just before an update
	// Silence is the time since its last update, or else since it was named or expected.
	Silence float64
	// Rate is its messages a second since its first, and RecentRate over the last few seconds.
	Rate, RecentRate float64
	Updates          uint64
	Lost             float64
}

// least is the age, or what that is known to exceed.
func (r *Row) least() float64 {
	if math.IsNaN(r.Age) {
		return r.Silence
	}
	return r.Age
}

// Snapshot is all sources at a moment.
type Snapshot struct {
	// Rows are those that have an age, in the order of their first updates. Unheard are the others, and the expected ones.
	Rows, Unheard        []Row
	Elapsed              time.Duration
	Mean                 float64 // over time and sources
	Messages, Unreadable uint64
	Lost                 float64 // of all sources; NaN without sequence numbers
	Connected            bool
	HasSources           bool   // one has an age, or has left a retained message
	Reading              string // which fields are used; empty until a message has been measured
	Warnings             []string
	// Check is the verdict so far, or nil without rules.
	Check *summary.Check

	peak        float64
	from        float64 // the opening of the window
	percentiles map[string]float64
	byKind      [warningKinds]string
}

// Snapshot reads every source. One that is silent goes on ageing.
func (w *Watcher) Snapshot(at time.Time) *Snapshot { return w.read(at, nil) }

// Close returns the last snapshot, which has percentiles too. Whatever is not known by now fails its check.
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
	w.reader.Settle()
	l := &w.ledger
	shot := &Snapshot{Rows: make([]Row, len(l.measured)), Elapsed: at.Sub(w.began), Messages: w.messages, Unreadable: l.unreadable, Connected: w.connected}
	shot.HasSources = slices.ContainsFunc(l.named, func(s *source) bool { return s.Stream != nil || errors.Is(s.unknown, message.ErrRetained) })
	if ages != nil {
		ages.Merge(&l.occupancy)
	}
	now := timing.Instant(shot.Elapsed)
	from, opened := l.start.Opening(now), now
	steps, isShared := l.losses()
	shot.Lost = math.NaN()
	if steps.All > 0 && steps.CountsInOnes() {
		shot.Lost = float64(steps.Lost)
	}
	var mean, peak tally.Mean
	for i, s := range l.measured {
		row := s.row(from, now, ages)
		if s.numbered && !math.IsNaN(shot.Lost) && (!isShared || steps.Lost == 0) {
			row.Lost = float64(min(s.counter.Lost, steps.Lost))
		}
		shot.Rows[i] = row
		mean.Add(row.Mean)
		peak.Add(row.Peak)
		opened = min(opened, max(from, s.First()))
	}
	shot.Mean, shot.peak, shot.from = mean.OfKnown(), peak.OfAll(), unit.Since(opened)
	shot.Unheard = w.unheard(now)
	if len(l.measured) > 0 {
		shot.Reading = inSentences(w.reader.Describe(false))
	}
	shot.byKind = w.warnings(shot)
	shot.Warnings = slices.DeleteFunc(slices.Clone(shot.byKind[:]), func(text string) bool { return text == "" })
	if rules := w.options.Rules; rules != nil {
		shot.Check = rules.Judge(w.traffic(max(now, w.silentUntil), ages == nil))
	}
	return shot
}

func (s *source) row(from, now timing.Instant, ages *tally.Occupancy) Row {
	r := s.Read(from, now, ages)
	highest, _ := s.Highest(now)
	return Row{
		Name: s.name, Basis: s.basis, Age: s.At(now), Mean: r.Mean(), Highest: unit.Count(highest), Peak: meanPeak(&r, s.At(now)),
		Silence: unit.Count(max(0, now.Sub(s.last))), Updates: s.messages, Lost: math.NaN(),
		Rate: float64(s.Updates-1) / now.Sub(s.First()).Seconds(), RecentRate: s.recentRate(now),
	}
}

// unheard returns the sources whose age no message has told. That of an expected one counts from the start.
func (w *Watcher) unheard(now timing.Instant) (rows []Row) {
	nan := math.NaN()
	blank := Row{Age: nan, Mean: nan, Highest: nan, Peak: nan, Rate: nan, RecentRate: nan, Lost: nan}
	for _, s := range w.ledger.named {
		if s.Stream == nil {
			rows = append(rows, blank)
			rows[len(rows)-1].Name, rows[len(rows)-1].Silence = s.name, unit.Count(now.Sub(s.named))
		}
	}
	for _, wanted := range w.options.Rules.Expected() {
		if !slices.ContainsFunc(w.ledger.named, func(s *source) bool { return wanted.Matches(s.name) }) {
			expected := blank
			expected.Name, expected.Age, expected.Silence = wanted.String(), unit.Since(now), unit.Since(now)
			rows = append(rows, expected)
		}
	}
	return rows
}

// traffic is what a check needs to know.
func (w *Watcher) traffic(now timing.Instant, goesOn bool) *check.Traffic {
	l := &w.ledger
	t := &check.Traffic{Began: w.began, Length: now.Sub(0), GoesOn: goesOn, Sources: make([]check.Source, len(l.named))}
	for i, s := range l.named {
		c := &t.Sources[i]
		*c = check.Source{Name: s.name, Basis: s.basis, Named: s.named.Sub(0), Doubt: cmp.Or(s.unreadable, s.doubt)}
		if s.Stream == nil {
			c.Unknown = cmp.Or(s.unknown, s.unreadable)
			continue
		}
		var at timing.Instant
		c.Highest, at = s.Highest(now)
		c.First, c.At, c.Ahead = s.First().Sub(0), at.Sub(0), max(0, -s.least)
	}
	if l.unplaced > 0 {
		t.Doubts = append(t.Doubts, l.unreadableWarning(w.messages))
	}
	if l.turnedAway > 0 {
		t.Doubts = append(t.Doubts, l.limitWarning())
	}
	if wrong := w.reader.Wrong(); wrong != nil {
		t.Doubts = append(t.Doubts, wrong.Error())
	}
	return t
}

func inSentences(clauses []string) string {
	for i, clause := range clauses {
		clauses[i] = strings.ToUpper(clause[:1]) + clause[1:] + "."
	}
	return strings.Join(clauses, " ")
}

// Stalest returns up to n sources, by their present age.
func (s *Snapshot) Stalest(n int) []summary.Present {
	type place struct {
		*Row
		source int
	}
	var list []place
	offer := func(r *Row, source int) {
		if len(list) < n || r.least() > list[n-1].least() {
			at := sort.Search(len(list), func(i int) bool { return list[i].least() < r.least() })
			list = slices.Insert(list[:min(len(list), n-1)], at, place{r, source})
		}
	}
	for i := range s.Rows {
		offer(&s.Rows[i], i)
	}
	for i := range s.Unheard {
		offer(&s.Unheard[i], summary.Unheard)
	}
	var stalest []summary.Present
	for _, r := range list {
		stalest = append(stalest, summary.Present{
			Source: r.source, Name: r.Name, Basis: r.Basis, Untimed: r.Basis == measured.SinceLast,
			Age: summary.Known(r.Age), Mean: summary.Known(r.Mean), Highest: summary.Known(r.Highest), Silence: r.Silence,
			PerSecond: summary.Known(r.RecentRate), Loss: summary.Known(r.Lost / (r.Lost + float64(r.Updates))),
		})
	}
	return stalest
}

// WriteTable writes the stalest sources for a terminal, and returns how many lines that took.
func (s *Snapshot) WriteTable(w io.Writer, most int) (lines int) {
	var b strings.Builder
	fmt.Fprintf(&b, "%v: %d messages from %d sources, %d unreadable", s.Elapsed.Round(time.Second), s.Messages, len(s.Rows), s.Unreadable)
	if !math.IsNaN(s.Lost) {
		fmt.Fprintf(&b, ", %.0f lost", s.Lost)
	}
	if !s.Connected {
		b.WriteString("; not connected")
	}
	b.WriteString("\n")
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

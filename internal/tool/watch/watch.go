// Package watch measures the age of live traffic, in memory that does not grow with time.
package watch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/stats"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// MaxName limits a source's name. Longer ones count as unreadable.
const MaxName = 1024

const unit = timing.Unit(time.Millisecond)

// Options say how messages are read.
type Options struct {
	field.Names

	Offset     time.Duration // is added to every time of receipt
	MaxSources int
	MaxRecord  int64 // bytes of the stored record
}

// Watcher measures the messages that it is given. It is safe for concurrent use.
type Watcher struct {
	options        Options
	timed, untimed *field.Picker
	began          time.Time

	mu        sync.Mutex
	byName    map[string]*source
	sources   []*source
	occupancy stats.Occupancy
	all       running
	record    *recorder
	reading   string // how the first message was read

	messages, unreadable, turnedAway, early uint64
	firstFault                              error
	earliest, quickest                      time.Duration // the most negative delay, and the least
	warned                                  [warningKinds]bool
}

// source is one sender's age.
type source struct {
	stats.Sawtooth

	name           string
	index          int
	untimed        bool
	area, time     float64
	peaks, highest float64
	falls          uint64
	updates, lost  uint64
	sequence       uint64
}

// New checks the options. The watcher's time counts from now.
func New(o Options, now time.Time) (w *Watcher, err error) {
	w = &Watcher{options: o, began: now, byName: map[string]*source{}, quickest: math.MaxInt64}
	if w.timed, err = field.NewPicker(o.Names); err == nil {
		o.Generated = field.None
		w.untimed, err = field.NewPicker(o.Names)
	}
	return w, err
}

// Observe takes a message. from is its source, unless it names one. A topic
// stays its source until the user names a field.
func (w *Watcher) Observe(message, from []byte, isTopic bool, at time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.messages++
	picker := w.timed
	read, err := picker.Pick(message)
	untimed := w.options.Generated == field.None || w.options.Generated == "" && errors.Is(err, field.ErrUntimed)
	if untimed {
		picker = w.untimed
		read, err = picker.Pick(message)
	}
	named := read.Source != nil && (!isTopic || w.options.Source != "")
	if named {
		from = read.Source
	}
	s := w.byName[string(from)]
	switch {
	case err != nil:
	case len(from) > MaxName:
		err = fmt.Errorf("its source's name is past the limit of %d bytes", MaxName)
	case s == nil && len(w.sources) == w.options.MaxSources:
		w.turnedAway++
		return
	case s == nil:
		s = &source{name: string(from), index: len(w.sources), untimed: untimed}
		w.byName[s.name], w.sources = s, append(w.sources, s)
	case s.untimed != untimed:
		err = fmt.Errorf("some messages of %s have a timestamp, and some have none", usertext.Quote(s.name))
	}
	if err != nil {
		w.unreadable, w.firstFault = w.unreadable+1, cmp.Or(w.firstFault, err)
		return
	}
	if w.reading == "" {
		w.reading = describe(picker.Used(), named, isTopic, from)
	}
	var delay time.Duration
	if !untimed {
		delay = time.Duration(at.UnixNano()-int64(read.Generated)) + w.options.Offset
		if w.quickest = min(w.quickest, delay); delay < 0 {
			w.early, w.earliest, delay = w.early+1, min(w.earliest, delay), 0
		}
	}
	if read.Numbered {
		s.count(read.Seq)
	}
	w.deliver(s, timing.Instant(at.Sub(w.began)), delay)
}

// count takes a gap for losses, and a late number for one that was not lost after all.
// A number far from the last starts the count again.
func (s *source) count(number uint64) {
	const mostLate, mostLost = 64, 1 << 20
	switch step := int64(number - s.sequence); {
	case s.updates == 0 || step > mostLost || step < -mostLate || step < 0 && number <= 1:
		s.sequence = number
	case step > 0:
		s.sequence, s.lost = number, s.lost+uint64(step-1)
	case step < 0 && s.lost > 0:
		s.lost--
	}
}

func (w *Watcher) deliver(s *source, now timing.Instant, delay time.Duration) {
	w.advance(s, now)
	u := summary.Update{Source: s.index, Seq: s.updates + s.lost, Sampled: now.Add(-delay), Sent: now.Add(-delay), Delivered: now, Peak: math.NaN()}
	w.all.advance(now)
	if s.updates++; s.Known() {
		u.Peak = s.At(now, unit)
	}
	if u.Fresh = s.Deliver(now, u.Sampled); u.Fresh && s.updates > 1 {
		s.peaks, s.falls = s.peaks+u.Peak, s.falls+1
	}
	u.Age, u.MeanAge, u.MeanObjective = s.At(now, unit), w.all.mean(), w.all.mean()
	w.all.change(u.Peak, u.Age)
	if s.highest = max(s.highest, u.Age); w.record != nil {
		w.record.add(&u)
	}
}

func (w *Watcher) advance(s *source, now timing.Instant) {
	if ramp := s.Advance(now, unit); ramp.Length() > 0 {
		area := ramp.Length() * (ramp.From + ramp.To) / 2
		s.area, s.time, s.highest = s.area+area, s.time+ramp.Length(), max(s.highest, ramp.To)
		w.occupancy.Add(ramp)
	}
}

// running follows the sum of all sources' ages, so that the record's running mean counts the silent ones too.
type running struct {
	at           timing.Instant
	sources, sum float64
	area, time   float64
}

func (r *running) advance(now timing.Instant) {
	passed := max(0, unit.Count(now.Sub(r.at)))
	rise := r.sources * passed
	r.at, r.area, r.time, r.sum = max(r.at, now), r.area+passed*(r.sum+rise/2), r.time+rise, r.sum+rise
}

// change takes one source from an age, which is NaN for a new source, to another.
func (r *running) change(from, to float64) {
	if math.IsNaN(from) {
		r.sources, from = r.sources+1, 0
	}
	r.sum += to - from
}

func (r *running) mean() float64 { return r.area / r.time }

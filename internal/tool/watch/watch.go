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
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// MaxName limits a source's name. Longer ones count as unreadable.
const MaxName = 1024

const unit = timing.Unit(time.Millisecond)

var clock = &tally.Clock{Unit: unit}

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
	start     tally.Start
	occupancy tally.Occupancy // of what follows the sources' start-ups
	running   tally.Running
	record    *recorder
	reading   string // how the first message was read

	messages, unreadable, turnedAway, early uint64
	firstFault                              error
	earliest, quickest                      time.Duration // the most negative delay, and the least
	warned                                  [warningKinds]bool
}

// source is one sender's age.
type source struct {
	*tally.Stream
	name     string
	index    int
	untimed  bool
	lost     uint64
	sequence uint64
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
		s = &source{Stream: tally.NewStream(clock, nil), name: string(from), index: len(w.sources), untimed: untimed}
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
	case s.Updates == 0 || step > mostLost || step < -mostLate || step < 0 && number <= 1:
		s.sequence = number
	case step > 0:
		s.sequence, s.lost = number, s.lost+uint64(step-1)
	case step < 0 && s.lost > 0:
		s.lost--
	}
}

func (w *Watcher) deliver(s *source, now timing.Instant, delay time.Duration) {
	update := tally.Update{Generated: now.Add(-delay), Received: now}
	seq := s.Updates + s.lost
	d := s.Deliver(update, &w.occupancy)
	w.start.Hear(s.Updates, update)
	if w.record == nil {
		return
	}
	mean := w.meanSoFar(now)
	w.record.add(&summary.Update{
		Source: s.index, Seq: seq, Sampled: update.Generated, Sent: update.Generated, Delivered: now,
		Age: d.Age, Peak: d.Peak, Fresh: d.Fresh, MeanAge: mean, MeanObjective: mean,
	})
}

// meanSoFar returns the running mean of the record.
func (w *Watcher) meanSoFar(now timing.Instant) float64 {
	from := w.start.Opening(now)
	w.running.Grow(len(w.sources))
	w.running.Refresh(func(source int) tally.Figures {
		r := w.sources[source].Read(from, now, nil)
		return tally.Figures{Age: r.Mean()}
	})
	return w.running.Age.OfKnown()
}

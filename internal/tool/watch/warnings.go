package watch

import (
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// The things that a watcher warns of.
const (
	ofUnreadable = iota
	ofTheLimit
	ofEarlyMessages
	ofSlowMessages
	ofTheZone
	ofCoarseClocks
	ofUnknownAges
	ofDoubtfulTimes
	ofUntimedMessages
	ofTheGuess
	warningKinds
)

func (l *ledger) unreadableWarning(messages uint64) string {
	return fmt.Sprintf("%d of %d messages could not be read; in the first, %v", l.unreadable, messages, l.firstFault)
}

func (l *ledger) limitWarning() string {
	return fmt.Sprintf("%d messages are left out, since their sources are past the limit of %d (--max-sources)", l.turnedAway, l.options.MaxSources)
}

// warnings has a place for each kind, which is empty while there is nothing to say.
func (w *Watcher) warnings(shot *Snapshot) (all [warningKinds]string) {
	const suspect, ordinary = 2 * time.Second, 10 // a delay; and messages without a time, such as greetings
	l := &w.ledger
	if l.unreadable > 0 {
		all[ofUnreadable] = l.unreadableWarning(w.messages)
	}
	if l.turnedAway > 0 {
		all[ofTheLimit] = l.limitWarning()
	}
	if l.untimed > ordinary {
		all[ofUntimedMessages] = fmt.Sprintf("%d messages have no time where others of their sources have one, and do not count as updates", l.untimed)
	}
	if wrong := w.reader.Wrong(); wrong != nil {
		all[ofTheGuess] = wrong.Error()
	}
	w.warnOfSources(shot, &all)
	switch {
	case all[ofTheZone] != "":
	case l.earliest < -time.Millisecond:
		all[ofEarlyMessages] = fmt.Sprintf("the clocks seem to be offset: %d messages arrived before their timestamps, one by %v, and count as taking no time; "+
			"--offset adds a time to every receipt", l.early, -l.earliest.Round(time.Microsecond))
	case l.quickest > suspect && l.quickest < math.MaxInt64:
		all[ofSlowMessages] = fmt.Sprintf("the clocks may be offset: even the quickest message took %v; if the link is quicker than that, correct it with --offset",
			l.quickest.Round(time.Millisecond))
	}
	return all
}

// warnOfSources words each kind for the first source that has it.
func (w *Watcher) warnOfSources(shot *Snapshot, all *[warningKinds]string) {
	for _, s := range w.ledger.named {
		if s.Stream == nil {
			if all[ofUnknownAges] == "" && s.unknown != nil {
				all[ofUnknownAges] = fmt.Sprintf("the age of %s is not known, because %v", usertext.Quote(s.name), s.unknown)
			}
			continue
		}
		if all[ofDoubtfulTimes] == "" && s.doubt != nil {
			all[ofDoubtfulTimes] = fmt.Sprintf("%s is measured only by the time since its last message: %v", usertext.Quote(s.name), s.doubt)
		}
		if all[ofTheZone] == "" && s.zoneless && w.options.Zone == nil && field.ZoneShift(s.least) != 0 {
			all[ofTheZone] = field.ZoneQuestion(nil, w.began, field.ZoneShift(s.least))
		}
		if mean := shot.Rows[s.index].Mean; all[ofCoarseClocks] == "" && !math.IsNaN(mean) && s.grain.IsTooCoarseFor(unit.Duration(mean), s.slowest) {
			all[ofCoarseClocks] = s.grain.Caveat("the times of generation of " + usertext.Quote(s.name))
		}
	}
}

// NewWarnings returns those of a snapshot that are of a kind which it has not returned before.
func (w *Watcher) NewWarnings(shot *Snapshot) (list []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for kind, text := range shot.byKind {
		if text != "" && !w.warned[kind] {
			w.warned[kind], list = true, append(list, text)
		}
	}
	return list
}

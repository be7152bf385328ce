// Package trace reads measurements of real links: the logs of ping and its
// relatives, tables, JSON and packet captures. Every format has a reader of its
// own, and every reader yields the same records. The format is told from the
// content. A reading says what it found, and refuses what it would have to
// guess. Errors are of type *spec.Error.
package trace

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Limits on a log, besides those of package textfile.
const (
	MaxSamples = 20_000_000 // probes, lost ones included, or delivery opportunities
	MaxDelay   = 24 * time.Hour
	// MaxStaleness takes its place where the age of messages is asked for, and both their times are dates.
	MaxStaleness = 366 * MaxDelay
	MaxSeries    = 200_000
)

// Lost stands for the delay of a probe that got no answer.
const Lost = measured.Lost

// leftOut holds the place of a probe that was answered, but cannot be used.
const leftOut time.Duration = -2

// Untimed stands for a time that the file does not give.
const Untimed = timing.Never

// Record is one probe or update.
type Record struct {
	Sent  timing.Instant // or Untimed
	Delay time.Duration  // or Lost
}

var lostRecord = Record{Untimed, Lost}

// Series holds the records of one source or host. Where the file numbers them,
// they are in the order of their numbers, and each gap has a lost record.
type Series struct {
	Group, Source string
	Records       []Record

	// Numbered is set if sequence numbers show that the records are all that was sent.
	Numbered bool
	Ending   Ending
	Evidence

	numbers []uint32 // of the records, until they are settled
}

// Ending is what a file shows of why a source has no more records.
type Ending uint8

// The endings. Without one, a source that falls silent counts as lost, and ages on.
const (
	// SessionOver is that of a call which nothing outlasts.
	SessionOver Ending = iota + 1
	// SaidGoodbye is that of a source which has announced it.
	SaidGoodbye
)

// Span is a stretch of time. The zero value is none.
type Span struct {
	Known    bool
	From, To timing.Instant
}

// Include widens the span to hold an instant.
func (s *Span) Include(t timing.Instant) {
	if !s.Known {
		*s = Span{true, t, t}
	}
	s.From, s.To = min(s.From, t), max(s.To, t)
}

// Log is what a file holds.
type Log struct {
	File   string
	Form   string        // such as "ping output"
	Unit   time.Duration // in which the file gives delays; 0 if it varies
	Series []*Series
	// Hosts is set if each source is a link of its own, and not one of the senders on a link.
	Hosts bool
	// RoundTrips is set if the delays are known to be there and back.
	RoundTrips bool
	// Unordered is set if the file does not keep the order of the delays.
	Unordered bool
	// OwnClocks is set if each group counts time from its own start, as the policies of a run do.
	OwnClocks bool
	// Interval is the time between probes; 0 if the file does not state it.
	Interval time.Duration
	// Terms and Origins are those of a run of aoilab in a capture; Origins by group.
	Terms   wire.Terms
	Origins map[string]timing.Instant
	// Messages spans the receipts of a log of messages, also of those that update nothing. Recording spans all that the file holds.
	Messages, Recording Span
	// Unplaced counts, by group, the losses that a sender's numbers show without telling their sources.
	Unplaced map[string]int
	// Unheard are sources that the file names, and gives no age.
	Unheard []*Series
	// Doubts say what may be missing from the records.
	Doubts []string

	Duplicates int
	Skipped    textfile.Skipped
	Remarks    []string // what else the user should know

	options    Options
	byName     map[[2]string]*Series
	last       *Series
	rows       int
	faults     faults
	preferred  *Series       // the host to take if the user names none
	forced     bool          // the numbers are known to be sequence numbers
	longest    time.Duration // of a delay; 0 for MaxDelay
	senders    map[senderKey]*senderState
	lastSender *senderState
}

func (l *Log) errorf(line int, format string, args ...any) error {
	return spec.Errorf(spec.Place{File: l.File, Line: line}, format, args...)
}

func (l *Log) remark(format string, args ...any) {
	l.Remarks = append(l.Remarks, fmt.Sprintf(format, args...))
}

// series returns the series of a group and a source, which it adds if it is new.
func (l *Log) series(group, source []byte) *Series {
	if s := l.last; s != nil && s.Source == string(source) && s.Group == string(group) {
		return s
	}
	if l.last = l.byName[[2]string{string(group), string(source)}]; l.last == nil {
		if l.byName == nil {
			l.byName = map[[2]string]*Series{}
		}
		l.last = &Series{Group: string(group), Source: string(source)}
		l.byName[[2]string{l.last.Group, l.last.Source}], l.Series = l.last, append(l.Series, l.last)
	}
	return l.last
}

// add appends a record whose delay has been admitted.
func (l *Log) add(s *Series, r Record) error {
	if l.rows++; l.rows > MaxSamples {
		return l.tooMany()
	} else if len(l.Series) > MaxSeries {
		return l.errorf(0, "the file names more than the limit of %d sources", MaxSeries)
	}
	s.Records = append(s.Records, r)
	return nil
}

// addNumbered appends a record that has a sequence number. All of a series must.
func (l *Log) addNumbered(s *Series, number uint64, r Record) error {
	s.numbers = append(s.numbers, uint32(number))
	return l.add(s, r)
}

func (l *Log) tooMany() error {
	return l.errorf(0, "the file has more than the limit of %d entries; use a part of it", MaxSamples)
}

// Counts returns how many probes were answered and lost, and the mean of their delays.
func (s *Series) Counts() (answered, lost int, mean time.Duration) {
	sum := 0.0
	for _, r := range s.Records {
		if r.Delay == Lost {
			lost++
		} else {
			answered, sum = answered+1, sum+float64(r.Delay)
		}
	}
	return answered, lost, time.Duration(sum / float64(max(answered, 1)))
}

// Describe says in one line what was read.
func (l *Log) Describe() string {
	samples, lost := l.counts()
	for _, unplaced := range l.Unplaced {
		lost += unplaced
	}
	var b strings.Builder
	b.WriteString(l.Form)
	if l.Unit != 0 {
		b.WriteString(", in " + table.UnitName(l.Unit))
	}
	b.WriteString(": " + Count(samples, "sample"))
	switch {
	case lost > 0:
		fmt.Fprintf(&b, ", %d lost (%.3g%%)", lost, 100*float64(lost)/float64(samples+lost))
	case l.ShowsLosses():
		b.WriteString(", 0 lost")
	}
	if l.Duplicates > 0 {
		fmt.Fprintf(&b, ", %s left out", Count(l.Duplicates, "duplicate"))
	}
	for _, remark := range slices.Concat(l.Skipped.Remarks(), l.Remarks) {
		b.WriteString("; " + remark)
	}
	return b.String()
}

// ShowsLosses reports whether a lost probe or message would have left a mark. In a log of receipts only numbers do.
func (l *Log) ShowsLosses() bool {
	return !l.Messages.Known || l.Unplaced != nil || slices.ContainsFunc(l.Series, func(s *Series) bool { return s.Numbered })
}

func (l *Log) counts() (samples, lost int) {
	for _, s := range l.Series {
		answered, unanswered, _ := s.Counts()
		samples, lost = samples+answered, lost+unanswered
	}
	return samples, lost
}

// Count writes a number with its noun, such as "3 frames".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// milliseconds writes a delay for a message.
func milliseconds(d time.Duration) string {
	return strconv.FormatFloat(float64(d)/float64(time.Millisecond), 'g', 6, 64) + " ms"
}

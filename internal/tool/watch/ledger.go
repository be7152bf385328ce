package watch

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/sender"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// ledger is all that the messages have told, as they are read by one guess of their fields. It is a message.Sink.
type ledger struct {
	options *Options
	record  *recorder

	byName   map[string]*source
	named    []*source // in their order of appearance
	measured []*source // those of them that have an age, by their places in the results
	senders  map[string]*senderState

	start     tally.Start
	occupancy tally.Occupancy // of what follows the sources' start-ups
	running   tally.Running

	unreadable, unplaced, turnedAway, untimed, early uint64
	firstFault                                       error
	earliest, quickest                               time.Duration // the most negative delay, and the least
}

// senderState is the counter and the clock that a sender's sources may share.
type senderState struct {
	counter sender.Counter
	clock   sender.Clock
}

// Restart implements message.Sink.
func (l *ledger) Restart() {
	*l = ledger{options: l.options, record: l.record, byName: map[string]*source{}, senders: map[string]*senderState{}, quickest: math.MaxInt64}
	if l.record != nil {
		l.record.restart()
	}
}

// Reject implements message.Sink. A message on a topic casts doubt only on that.
func (l *ledger) Reject(e *message.Envelope, cause error) {
	if e.Origin == message.Topic && l.options.Ignore.Match(string(e.From)) {
		return
	}
	l.unreadable++
	l.firstFault = cmp.Or(l.firstFault, cause)
	if e.Origin != message.Topic || len(e.From) > message.MaxName || l.options.Source != "" {
		l.unplaced++
	} else if s := l.source(e.From, e.Elapsed); s != nil && s.unreadable == nil {
		s.unreadable = fmt.Errorf("one of its messages could not be read: %w", cause)
	}
}

// source returns the source of a name, which it adds if it is new. It is nil past the limit, and for one that is ignored.
func (l *ledger) source(name []byte, now timing.Instant) *source {
	s := l.byName[string(name)]
	switch {
	case s != nil, l.options.Ignore.Match(string(name)):
	case len(l.named) >= l.options.MaxSources:
		l.turnedAway++
	default:
		s = &source{name: string(name), index: summary.Unheard, named: now}
		l.byName[s.name], l.named = s, append(l.named, s)
	}
	return s
}

func (l *ledger) sender(name []byte) *senderState {
	s := l.senders[string(name)]
	if s == nil {
		s = &senderState{}
		if len(l.senders) < l.options.MaxSources+1 {
			l.senders[string(name)] = s
		}
	}
	return s
}

// Take implements message.Sink.
func (l *ledger) Take(u *message.Update) {
	if u.Numbered && !u.Retained {
		l.sender(u.Sender).counter.Count(u.Seq, u.Modulus)
	}
	if u.Aside {
		return
	}
	s := l.source(u.Source, u.Elapsed)
	if s == nil {
		return
	}
	if u.Numbered && !u.Retained {
		s.counter.Count(u.Seq, u.Modulus)
		s.numbered = true
	}
	switch {
	case u.Unknown != nil:
		s.unknown = cmp.Or(s.unknown, u.Unknown)
		return
	case s.Stream == nil:
		s.index, l.measured = len(l.measured), append(l.measured, s)
		s.begin(u.Basis)
	case u.Basis.TellsMore(s.basis): // what came before was a greeting, or from before its clock was set
		s.begin(u.Basis)
	case u.Basis != s.basis:
		l.untimed++
		return
	}
	s.doubt = cmp.Or(s.doubt, u.Doubt)
	l.deliver(s, tally.Update{Generated: l.generation(s, u), Received: u.Elapsed})
}

// generation returns an update's time of generation, counted from the start.
func (l *ledger) generation(s *source, u *message.Update) timing.Instant {
	switch u.Basis {
	case measured.SinceLast:
		return u.Elapsed.Add(u.Generated.Sub(u.Received))
	case measured.FromQuickest:
		own := &s.clock
		if u.SharesClock {
			own = &l.sender(u.Sender).clock
		}
		s.grain.Add(int64(u.Generated))
		_, generated := own.Read(&s.stream, u.Generated.Sub(0), u.Wrap, u.Elapsed)
		return generated.Add(-max(0, l.options.Offset))
	}
	delay := u.Received.Sub(u.Generated) + l.options.Offset
	isRepeated := u.Generated <= s.newest
	s.noteStamp(u, delay)
	if !u.Retained { // that is as old as its device has been silent
		l.quickest = min(l.quickest, delay)
	}
	if delay >= 0 {
		return u.Elapsed.Add(-delay)
	}
	l.early++
	l.earliest = min(l.earliest, delay)
	if isRepeated { // a stamp from the future is not new each time that it comes
		return s.generated
	}
	return u.Elapsed
}

func (l *ledger) deliver(s *source, update tally.Update) {
	seq := s.messages + s.counter.Lost
	d := s.Deliver(update, &l.occupancy)
	s.hear(update)
	l.start.Hear(s.Updates, update)
	if l.record == nil {
		return
	}
	mean := l.meanSoFar(update.Received)
	l.record.add(&summary.Update{
		Source: s.index, Seq: seq, Sampled: update.Generated, Sent: update.Generated, Delivered: update.Received,
		Age: d.Age, Peak: d.Peak, Fresh: d.Fresh, MeanAge: mean, MeanObjective: mean,
	})
}

// meanSoFar returns the running mean of the record.
func (l *ledger) meanSoFar(now timing.Instant) float64 {
	from := l.start.Opening(now)
	l.running.Grow(len(l.measured))
	l.running.Refresh(func(source int) tally.Figures {
		r := l.measured[source].Read(from, now, nil)
		return tally.Figures{Age: r.Mean()}
	})
	return l.running.Age.OfKnown()
}

// losses returns the steps of the sequence numbers, and whether those are the senders' and not the sources' own.
func (l *ledger) losses() (steps sender.Steps, isShared bool) {
	var own, shared sender.Steps
	for _, s := range l.named {
		own.Add(s.counter.Steps)
	}
	for _, s := range l.senders {
		shared.Add(s.counter.Steps)
	}
	if shared.IsSmootherThan(own) && shared.CountsInOnes() {
		return shared, true
	}
	return own, false
}

package watch

import (
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/sender"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

// source is one sender's age.
type source struct {
	*tally.Stream // nil until a message has told its age

	name  string
	index int
	named timing.Instant // when its first message came
	basis measured.Basis

	unknown, doubt, unreadable error

	messages        uint64
	last, generated timing.Instant // of its latest update, and of its freshest
	older, newer    mark           // for its recent rate

	numbered bool
	counter  sender.Counter
	clock    sender.Clock
	stream   sender.Stream

	// Of its stamps.
	grain          sender.Grain
	newest         timing.Instant
	least, slowest time.Duration // delays
	zoneless       bool
}

// mark is a count of messages at some time.
type mark struct {
	at       timing.Instant
	messages uint64
}

// begin starts its age anew.
func (s *source) begin(basis measured.Basis) {
	s.Stream, s.basis = tally.NewStream(clock, nil), basis
	s.doubt, s.grain, s.slowest = nil, sender.Grain{}, 0
	if basis == measured.FromQuickest {
		s.slowest = sender.AnyDelay
	}
	s.generated, s.newest, s.least = -timing.Never, 0, math.MaxInt64
}

func (s *source) noteStamp(u *message.Update, delay time.Duration) {
	s.grain.Add(int64(u.Generated))
	s.newest, s.least = max(s.newest, u.Generated), min(s.least, delay)
	s.slowest = max(s.slowest, delay.Abs())
	s.zoneless = u.Zoneless
}

// recently is about the time over which the rate is taken.
const recently = 5 * time.Second

func (s *source) hear(u tally.Update) {
	s.messages++
	s.last, s.generated = u.Received, max(s.generated, u.Generated)
	now := mark{u.Received, s.messages}
	if s.messages == 1 {
		s.older, s.newer = now, now
	} else if u.Received.Sub(s.newer.at) >= recently {
		s.older, s.newer = s.newer, now
	}
}

// recentRate returns its messages a second: 0 in a silence, and NaN after only one.
func (s *source) recentRate(now timing.Instant) float64 {
	gaps, silence := s.messages-s.older.messages, now.Sub(s.last)
	switch {
	case gaps == 0:
		return math.NaN()
	case silence > recently && tally.IsManyGapsOf(silence, s.last.Sub(s.older.at), int(gaps)):
		return 0
	}
	return float64(gaps) / now.Sub(s.older.at).Seconds()
}

// meanPeak counts a silence that goes on as one more peak, since that will be no lower.
func meanPeak(r *tally.Reading, age float64) float64 {
	if r.Falls > 0 && age > 2*r.Peak() {
		return (r.Peaks + age) / (r.Falls + 1)
	}
	return r.Peak()
}

package age

import (
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

const (
	// unit puts ages from a nanosecond to centuries within the reach of stats.Occupancy.
	unit = timing.Unit(time.Millisecond)
	// overtaking is how many updates wait to be put in order.
	overtaking = 16
)

var clock = &tally.Clock{Unit: unit}

// source holds its latest updates back, in order of arrival, and has the
// earlier ones in its tally.
type source struct {
	stream  *tally.Stream
	ages    tally.Occupancy
	settled timing.Instant // the last arrival in the tally
	waiting []tally.Update
}

func newSource(penalties []tally.Curve) *source {
	return &source{stream: tally.NewStream(clock, penalties), waiting: make([]tally.Update, 0, overtaking+1)}
}

// observe reports false for an update that belongs before those in the tally.
func (s *source) observe(u tally.Update) bool {
	if s.stream.Updates > 0 && u.Received < s.settled {
		return false
	}
	at := len(s.waiting)
	for at > 0 && s.waiting[at-1].Received > u.Received {
		at--
	}
	s.waiting = slices.Insert(s.waiting, at, u)
	if len(s.waiting) > overtaking {
		s.stream.Deliver(s.waiting[0], &s.ages)
		s.settled = s.waiting[0].Received
		s.waiting = slices.Delete(s.waiting, 0, 1)
	}
	return true
}

// whole returns the tally as it would be with the waiting updates in it, and adds
// their ages to a distribution. The source itself stays as it is.
func (s *source) whole(ages *tally.Occupancy) *tally.Stream {
	stream := s.stream.Clone()
	for _, u := range s.waiting {
		stream.Deliver(u, ages)
	}
	return stream
}

// inSeconds is a penalty of the age in seconds, as one of the age in units.
type inSeconds struct{ tally.Curve }

func (g inSeconds) Integral(age float64) float64 {
	second := unit.Count(time.Second)
	return second * g.Curve.Integral(age/second)
}

package pace

import (
	"slices"
	"time"
)

// jitter measures how far the delay varies for other reasons than a queue. A queue that
// grows raises the delay step after step, while jitter raises it once, and then lets it fall.
type jitter struct {
	// Range is the second highest of the last peaks, so that one change of the route does not count.
	Range time.Duration

	peaks       [24]time.Duration
	count       int
	rise        time.Duration // with the last sample, if it rose
	rose        bool
	gap         time.Duration // smoothed, between sendings
	sinceOutrun int           // samples since one was overtaken
	isOutrun    bool
}

// add takes two datagrams in the order of their arrival. The path is known to carry rate bytes a second.
func (j *jitter) add(before, s sample, rate float64) {
	gap := s.Sent - before.Sent
	j.sinceOutrun++
	if gap < 0 {
		j.isOutrun, j.sinceOutrun = true, 0
	} else {
		j.gap += (gap - j.gap) / 8
	}
	rise := s.waited - before.waited
	// No queue falls faster than the time passes, or lets one datagram overtake another.
	switch sudden := max(-rise-max(0, gap), 0); {
	case gap < 0:
		j.peak(rise)
	case rise <= 0 && j.rose:
		j.peak(max(j.rise, sudden))
	}
	ownQueue := timeFor(int(max(0, int64(s.Total-before.Total))), rate) - max(0, gap)
	j.rose, j.rise = rise > 0, max(0, rise-max(0, ownQueue))
}

func (j *jitter) peak(height time.Duration) {
	j.peaks[j.count%len(j.peaks)] = height
	j.count++
	sorted := j.peaks
	slices.Sort(sorted[:])
	j.Range = sorted[len(sorted)-2]
	if j.count < len(j.peaks)/4 { // a few show only a part of it
		j.Range = sorted[len(sorted)-1] * 3 / 2
	}
}

func (j *jitter) isWellKnown() bool { return j.count >= len(j.peaks) }

// keepsOrder reports whether a late datagram holds up those behind it, since otherwise they would have overtaken it.
func (j *jitter) keepsOrder() bool {
	const remembered = 200
	return j.Range > 2*j.gap && (!j.isOutrun || j.sinceOutrun > remembered)
}

// inLeastOf returns how far jitter alone may raise the least of so many delays.
func (j *jitter) inLeastOf(samples int, roundTrip time.Duration) time.Duration {
	const luck = 4 // the chance that it is more is about e^-luck
	if !j.keepsOrder() {
		return min(j.Range, luck*j.Range/time.Duration(samples))
	}
	// Each delay is then the latest of many draws. It stays near the top of their range, which is far wider than its own steps.
	steps := float64(j.Range) / float64(max(j.gap, time.Microsecond))
	return max(j.Range, min(time.Duration(float64(j.Range)*steps/3), roundTrip/2))
}

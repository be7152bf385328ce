package timing

import "time"

// SpinUntil stays awake until t, and returns the time at which it stopped.
func SpinUntil(t Instant) Instant {
	for {
		if now := Now(); now >= t {
			return now
		}
	}
}

// Spin calibrates the last stretch of a precise wait, which is spent awake. It
// follows a high quantile of how late the machine's sleeps end, so it is as
// short as this machine allows at this moment.
type Spin struct{ length, least, most time.Duration }

// NewSpin returns a stretch that stays from least to most.
func NewSpin(least, most time.Duration) Spin { return Spin{(least + most) / 2, least, most} }

// Length returns how long before its deadline a sleep should end.
func (s *Spin) Length() time.Duration { return s.length }

// Observe takes how long after its intended end a sleep ended. The two steps
// balance when one sleep in 200 overruns the stretch. A stall that the longest
// stretch would not have covered says nothing about the right length.
func (s *Spin) Observe(late time.Duration) {
	switch {
	case late <= s.length:
		s.length = max(s.least, s.length-s.length/1600)
	case late <= 2*s.most:
		s.length = min(s.most, s.length+s.length/8)
	}
}

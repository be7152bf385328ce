package link

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/timing"
)

// Service bounds the mean time for which a packet keeps the next one waiting, in
// a link that is never idle. The two are equal where that time is known exactly.
type Service struct{ Least, Most float64 }

// Service returns that of packets of one size, in one link, before any change.
func (c Config) Service(unit timing.Unit, size int, slotted bool) Service {
	gap := 1 / c.Capacity(unit, size)
	if c.Queue.Propagates() {
		return Service{gap, gap}
	}
	mean := c.Delay.Mean()
	steady := !slotted && c.Burst <= 1
	switch {
	case gap == 0 || math.IsInf(mean, 1):
		return Service{mean, mean}
	case steady && c.Rate > 0: // the next packet waits for the later of the two
		both := mean + c.Delay.Nodes(delay.Grid{Fineness: 8}).Expect(func(y float64) float64 { return max(gap-y, 0) })
		return Service{both, both}
	case steady && c.BitRate > 0: // the delay begins once the last bit has gone
		return Service{mean + gap, mean + gap}
	}
	return Service{max(mean, gap), mean + gap}
}

// KeepsAll reports whether one link drops no packet, however many wait.
func (c Config) KeepsAll() bool {
	if c.Queue.Propagates() && c.Limit == (Limit{}) {
		return true
	}
	waitsInTurn := c.Queue == FCFS || c.Queue == Parallel
	return waitsInTurn && c.Buffer >= MaxWaiting && c.BufferBytes == 0 && c.CoDel == CoDel{}
}

// SendingTime returns how long the rate limit of one idle link holds a packet, on
// average. A limit on packets holds none.
func (l Limit) SendingTime(unit timing.Unit, size int) float64 {
	if l.Rate > 0 {
		return 0
	}
	return 1 / l.Capacity(unit, size)
}

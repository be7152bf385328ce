package pace

import (
	"math"
	"time"
)

// Datagrams are told apart by size, in classes a quarter of an octave wide, since a longer one takes longer.
const sizeClasses, smallestSize = 24, 32

// drift is how fast two clocks may move apart: twice that of a poor crystal.
const drift = 200e-6

// floor holds the least delay for each class of size. It falls with a sample, and rises only with the drift, or when it is told to.
type floor struct {
	least  [sizeClasses]quickest
	raised time.Duration // in all
}

type quickest struct {
	size  int // 0 if there is none
	delay time.Duration
}

// above takes a delay, and returns by how much it exceeds the least for its size. The path is known to carry rate bytes a second.
func (f *floor) above(sent, delay time.Duration, size int, rate float64) time.Duration {
	delay -= f.raised + time.Duration(drift*float64(sent))
	least := delay
	for _, q := range f.least {
		if q.size > 0 { // a smaller datagram bounds it too, with the time that the difference takes
			least = min(least, q.delay+timeFor(max(0, size-q.size), rate))
		}
	}
	class := min(max(0, int(4*math.Log2(float64(size)/smallestSize))), sizeClasses-1)
	if q := &f.least[class]; q.size == 0 || delay < q.delay {
		*q = quickest{size, delay}
	}
	return delay - least
}

func timeFor(bytes int, rate float64) time.Duration {
	return time.Duration(float64(bytes) / rate * float64(time.Second))
}

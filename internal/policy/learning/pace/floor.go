package pace

import "time"

// Datagrams are told apart by size in steps of classBytes, since a longer one takes longer.
const sizeClasses, classBytes = 48, 32

// floor holds the least delays of this period and the last, by the datagram's size.
type floor struct {
	least   [2][sizeClasses]time.Duration
	renewed time.Duration
}

func newFloor() (f floor) {
	for i := range sizeClasses {
		f.least[0][i], f.least[1][i] = never, never
	}
	return f
}

// above takes a delay, and returns by how much it exceeds the least for its size. A new least gives a negative time.
func (f *floor) above(now, delay time.Duration, size int, rate float64) time.Duration {
	const period = 10 * time.Second
	if now-f.renewed > period {
		f.renewed, f.least[1], f.least[0] = now, f.least[0], newFloor().least[0]
	}
	class, least := min(size/classBytes, sizeClasses-1), never
	for c := range sizeClasses {
		d := min(f.least[0][c], f.least[1][c])
		if c < class && d != never { // a smaller datagram bounds it too, with the time that the difference takes
			d += time.Duration(float64(size-c*classBytes) / rate * 1e9)
		}
		least = min(least, d)
	}
	if f.least[0][class] = min(f.least[0][class], delay); least == never {
		return 0
	}
	return delay - least
}

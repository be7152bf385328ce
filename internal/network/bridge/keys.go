package bridge

import (
	"container/heap"
	"container/list"
	"time"
)

// slot is a key with its newest value. The stamps are microseconds since 1970.
type slot struct {
	key    string
	id     uint64
	value  []byte
	weight float64 // the root of the user's

	stamp, sent, confirmed int64
	named                  bool // the receiver knows its id

	place   int           // in the heap, or -1
	waiting *list.Element // in the order of waiting
	since   time.Duration
}

// due holds the keys whose newest value has not been sent.
type due struct {
	byGain   []*slot
	byWait   list.List
	picks    int
	lightest float64 // of all keys' weights; 0 before the first
}

// gain is by how much sending a value would lower the receiver's age, weighted, with a
// bonus for one that has just come. The order of two values does not change while they wait.
func (d *due) gain(s *slot) float64 {
	return s.weight*float64(s.stamp-s.sent) + 2*d.lightest*float64(s.stamp)
}

func (d *due) Len() int           { return len(d.byGain) }
func (d *due) Less(i, j int) bool { return d.gain(d.byGain[i]) > d.gain(d.byGain[j]) }

func (d *due) Swap(i, j int) {
	d.byGain[i], d.byGain[j] = d.byGain[j], d.byGain[i]
	d.byGain[i].place, d.byGain[j].place = i, j
}

// Push and Pop serve package heap, which add and take call only to reorder.
func (d *due) Push(any) {}
func (d *due) Pop() any { return nil }

func (d *due) add(s *slot, now time.Duration) {
	if d.lightest == 0 || s.weight < d.lightest {
		d.lightest = s.weight
		heap.Init(d)
	}
	if s.place < 0 {
		s.place, s.since, s.waiting, d.byGain = len(d.byGain), now, d.byWait.PushBack(s), append(d.byGain, s)
	}
	heap.Fix(d, s.place)
}

// next returns the key to send. Now and then that is one which has waited far
// longer than the others, so that the last value of a silent key arrives too.
func (d *due) next(now time.Duration) *slot {
	const every, longer = 8, 4
	best, oldest := d.byGain[0], d.byWait.Front().Value.(*slot)
	if d.picks%every == 0 && (now-oldest.since).Microseconds() > longer*(best.stamp-best.sent) {
		return oldest
	}
	return best
}

func (d *due) take(s *slot) {
	heap.Remove(d, s.place)
	d.byWait.Remove(s.waiting)
	d.byGain, s.place, d.picks = d.byGain[:len(d.byGain)-1], -1, d.picks+1
}

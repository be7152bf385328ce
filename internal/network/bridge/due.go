package bridge

import (
	"container/heap"
	"container/list"
	"time"
)

// due holds keys that have something to send, by how much that would lower the receiver's age.
type due struct {
	byGain   []*key
	byWait   list.List
	picks    int
	bytes    int
	lightest float64 // of all keys' scales; 0 before the first
}

// turn is a key's place among the due.
type turn struct {
	lane    *due // nil if it has nothing to send
	place   int
	waiting *list.Element
	since   time.Duration
	size    int
	// scale is the root of its weight for each byte, and gain is the microseconds by which its message is newer than the last one sent.
	scale, gain float64
	stamp       float64
}

// worth is the gain for its size, with a bonus for a message that has just come. The order of two keys does not change while they wait.
func (d *due) worth(k *key) float64 { return k.scale*k.gain + 2*d.lightest*k.stamp }

func (d *due) Len() int           { return len(d.byGain) }
func (d *due) Less(i, j int) bool { return d.worth(d.byGain[i]) > d.worth(d.byGain[j]) }

func (d *due) Swap(i, j int) {
	d.byGain[i], d.byGain[j] = d.byGain[j], d.byGain[i]
	d.byGain[i].place, d.byGain[j].place = i, j
}

// Push and Pop serve package heap, which is called only to reorder.
func (d *due) Push(any) {}
func (d *due) Pop() any { return nil }

// put adds a key whose turn has been worked out, or moves it.
func (d *due) put(k *key, size int, now time.Duration) {
	if d.lightest == 0 || k.scale < d.lightest/2 {
		d.lightest = k.scale
		heap.Init(d)
	}
	if k.lane != d {
		k.leave()
		k.lane, k.place, k.since = d, len(d.byGain), now
		k.waiting = d.byWait.PushBack(k)
		d.byGain = append(d.byGain, k)
	}
	d.bytes += size - k.size
	k.size = size
	heap.Fix(d, k.place)
}

func (t *turn) leave() {
	d := t.lane
	if d == nil {
		return
	}
	heap.Remove(d, t.place)
	d.byGain = d.byGain[:len(d.byGain)-1]
	d.byWait.Remove(t.waiting)
	d.bytes -= t.size
	t.lane, t.size = nil, 0
}

// next returns the key to send. Now and then that is one which has waited far
// longer than the others, so that the last value of a silent key arrives too.
func (d *due) next(now time.Duration) *key {
	const every, longer = 8, 4
	best, oldest := d.byGain[0], d.byWait.Front().Value.(*key)
	if d.picks%every == 0 && oldest.urgency(now) > longer*best.scale*best.gain {
		return oldest
	}
	return best
}

// urgency is the time that it has waited, for its size.
func (t *turn) urgency(now time.Duration) float64 {
	return t.scale * float64((now - t.since).Microseconds())
}

// claim is the receiver's age, for its size. It goes on rising while a job is under way.
func (t *turn) claim(now time.Duration) float64 {
	return t.scale * (t.gain + max(0, float64(now.Microseconds())-t.stamp)/2)
}

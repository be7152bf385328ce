package pace

import (
	"math"
	"time"
)

// losses tells the overflow of a short buffer from the path's own loss, which is the same at any rate.
type losses struct {
	// usual holds the batches that were like each other, and suspect the latest, while they have more losses.
	usual, suspect count
	batch          batch
	run            int // the losses in a row so far
	// recent is the share that is lost, of so many that it has seen.
	recent, seen float64
}

type count struct{ sent, lost float64 }

func (c count) plus(other count) count { return count{c.sent + other.sent, c.lost + other.lost} }

func (c count) share() float64 { return c.lost / max(c.sent, 1) }

// atMost returns the same share, with no more weight than so many datagrams.
func (c count) atMost(sent float64) count {
	if c.sent <= sent {
		return c
	}
	return count{sent, sent * c.share()}
}

// batch is the datagrams since some time of sending.
type batch struct {
	count

	from, to time.Duration
	size     float64
}

// rate returns the bytes a second that were sent.
func (b batch) rate() float64 { return b.size / (b.to - b.from).Seconds() }

// longestRun losses in a row count. Those of an overflow are spread out, and a longer run is a burst.
const longestRun = 2

func (l *losses) add(d Datagram, isLost bool) {
	const memory = 300
	l.seen = min(l.seen+1, memory)
	if isLost {
		l.run++
		l.recent += (1 - l.recent) / l.seen
	} else {
		l.run = 0
		l.recent -= l.recent / l.seen
	}
	b := &l.batch
	if d.Sent < b.from {
		return
	}
	if b.size == 0 {
		b.from = d.Sent
	}
	b.to, b.size = max(b.to, d.Sent), b.size+float64(d.Size)
	if l.run <= longestRun {
		b.sent++
	}
	if isLost && l.run <= longestRun {
		b.lost++
	}
}

// excess returns by how many standard errors the one share is above the other.
func excess(one, other count) float64 {
	const leastVariance = 0.02
	p := one.plus(other).share()
	variance := max(p*(1-p), leastVariance) * longestRun
	return (one.share() - other.share()) / math.Sqrt(variance*(1/max(one.sent, 1)+1/max(other.sent, 1)))
}

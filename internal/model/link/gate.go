package link

import (
	"time"

	"golang.org/x/time/rate"

	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire/ip"
)

// HeaderBytes is what IPv4 and UDP add to a datagram. Limits on bits count it.
const HeaderBytes = ip.UDPOverhead

// gate is a rate limit. Packets pass it in order.
type gate interface {
	// opens returns the first instant, from t on, at which a packet may start.
	opens(t timing.Instant) timing.Instant
	// pass sends a packet at an instant that opens returned, and returns when its
	// last bit has gone.
	pass(t timing.Instant, size int) timing.Instant
}

// newGate returns nil for no limit.
func newGate(l Limit, unit timing.Unit) gate {
	switch {
	case l.Paused:
		return closed{}
	case l.Deliveries != nil:
		return newTraceGate(l.Deliveries)
	case l.Throughput != nil:
		return &throughputGate{Throughput: l.Throughput, open: longAgo}
	case l.BitRate > 0:
		return &bucket{tokens: rate.NewLimiter(rate.Limit(l.BitRate/8), overdraft+l.Burst), inBytes: true, open: longAgo}
	case l.Rate > 0:
		perSecond := l.Rate / time.Duration(unit).Seconds()
		return &bucket{tokens: rate.NewLimiter(rate.Limit(perSecond), max(1, l.Burst)), open: longAgo}
	}
	return nil
}

// closed is the gate of a paused link.
type closed struct{}

func (closed) opens(timing.Instant) timing.Instant         { return timing.Never }
func (closed) pass(t timing.Instant, _ int) timing.Instant { return t }

// overdraft is the part of a bucket of bytes that is only lent. It covers the
// largest datagram, whose transmission lasts until the loan is paid back.
const overdraft = 1 << 17

// bucket is a token bucket of packets or of bytes.
type bucket struct {
	tokens  *rate.Limiter
	inBytes bool
	open    timing.Instant
}

func (b *bucket) opens(t timing.Instant) timing.Instant { return max(t, b.open) }

func (b *bucket) pass(t timing.Instant, size int) timing.Instant {
	cost, needed := 1, 1.0
	if b.inBytes {
		cost, needed = size+HeaderBytes, overdraft
	}
	at := time.Unix(0, int64(t))
	b.tokens.ReserveN(at, cost)
	seconds := max(0, needed-b.tokens.TokensAt(at)) / float64(b.tokens.Limit())
	b.open = min(t.Add(timing.Unit(time.Second).Duration(seconds)), farOff)
	if b.inBytes {
		return b.open
	}
	return t
}

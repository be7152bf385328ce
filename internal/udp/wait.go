package udp

import (
	"net"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// atOnce is the limit of a receive that does not sleep.
const atOnce timing.Instant = -1 << 63

// warmAhead is how long before a deadline the send path is warmed: enough for
// the warming to end in time, and too little for the caches to cool again.
const warmAhead = 30 * time.Microsecond

// Wait returns a batch as soon as there are datagrams. It returns an empty one
// after Wake, or at the deadline, and then only after a last look at the
// socket: a past deadline polls. A precise wait spins over its last stretch,
// and so ends within about a microsecond of the deadline; any other only sleeps.
func (s *Socket) Wait(deadline timing.Instant, precise bool) ([]Datagram, error) {
	if s.closed {
		return nil, net.ErrClosed
	}
	cold := false
	for {
		now := timing.Now()
		last := now >= deadline || s.woken.Load() && s.woken.Swap(false)
		until := deadline
		if precise && !last && deadline != timing.Never {
			until = deadline.Add(-s.spin.Length())
		}
		if last || now >= until {
			until = atOnce
		}
		if cold && until == atOnce && deadline.Sub(now) < warmAhead {
			if cold = false; deadline.Sub(now) > warmAhead/2 {
				s.path.warm()
			}
		}
		var err error
		s.batch, err = s.path.receive(s.batch[:0], until)
		if s.largest < MaxDatagram {
			s.batch = slices.DeleteFunc(s.batch, s.oversized)
		}
		if err != nil || last || len(s.batch) > 0 {
			return s.batch, err
		}
		if precise && until != atOnce {
			if late := timing.Now().Sub(until); late >= 0 {
				s.spin.Observe(late)
				cold = true
			}
		}
	}
}

func (s *Socket) oversized(d Datagram) bool {
	if len(d.Data) > s.largest {
		s.stats.Oversized++
	}
	return len(d.Data) > s.largest
}

// Wake ends the current Wait, or else the next one. Any goroutine may call it,
// even after Close.
func (s *Socket) Wake() {
	s.woken.Store(true)
	s.path.wake()
}

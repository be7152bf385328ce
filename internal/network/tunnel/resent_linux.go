package tunnel

import "sync/atomic"

// resent counts the TCP segments that start with bytes which have been sent before.
type resent struct {
	count atomic.Uint64
	ends  map[[2]uint32]uint32 // of what has been sent, by the receiver's address and both ports
}

func (r *resent) see(p packet) {
	const mostFlows = 1 << 16
	size := uint32(len(p) - p.headersLength())
	if size == 0 {
		return
	}
	flow, end := [2]uint32{be.Uint32(p.target()), be.Uint32(p.transport())}, p.sequence()+size
	if highest, known := r.ends[flow]; known && int32(p.sequence()-highest) < 0 {
		r.count.Add(1)
		if int32(end-highest) <= 0 {
			return
		}
	} else if len(r.ends) == mostFlows {
		clear(r.ends)
	}
	r.ends[flow] = end
}

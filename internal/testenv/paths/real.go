package paths

import (
	"encoding/binary"
	"net"
	"slices"
	"time"
)

// KeyBytes start a real value, and the microsecond of its sending follows.
const KeyBytes, leastReal = 2, 6

// Real returns the ages when the values are written to one socket and read from another, in real time.
func (p *Path) Real(in, out net.Conn) Ages {
	type arrival struct {
		key           int
		at, generated time.Duration
	}
	began, arrivals := time.Now(), make(chan arrival, 1<<16)
	go func() {
		for buffer := make([]byte, 1<<16); ; {
			if n, err := out.Read(buffer); err != nil || n < leastReal {
				return
			}
			generated := time.Duration(binary.BigEndian.Uint32(buffer[KeyBytes:])) * time.Microsecond
			arrivals <- arrival{int(binary.BigEndian.Uint16(buffer)), time.Since(began), generated}
		}
	}()
	m, data := newMeter(len(p.Sizes)), make([]byte, max(leastReal, slices.Max(p.Sizes)))
	var waiting []arrival
	until := func(at time.Duration) {
		time.Sleep(at - time.Since(began))
		for len(arrivals) > 0 {
			waiting = append(waiting, <-arrivals)
		}
		for ; len(waiting) > 0 && waiting[0].at <= at; waiting = waiting[1:] {
			m.deliver(waiting[0].key, waiting[0].at, waiting[0].generated)
		}
	}
	return p.run(until, m, func(key int) {
		binary.BigEndian.PutUint16(data, uint16(key))
		binary.BigEndian.PutUint32(data[KeyBytes:], uint32(time.Since(began).Microseconds()))
		_, _ = in.Write(data[:max(leastReal, p.Sizes[key])]) // a loss shows in the age
	})
}

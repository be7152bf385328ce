package carry

import (
	"net/netip"
	"sync"
)

// mostClients senders of datagrams are remembered for their replies, and up to as many more before them.
const mostClients = 10_000

// clients numbers the senders of datagrams. It is safe for concurrent use.
type clients struct {
	mu sync.Mutex
	// A generation is forgotten when the one after the next begins.
	newer, older generation
	last         uint64
}

type generation struct {
	numbers   map[netip.AddrPort]uint64
	addresses map[uint64]netip.AddrPort
}

func (c *clients) number(addr netip.AddrPort) uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	if number := c.newer.numbers[addr]; number > 0 {
		return number
	}
	number := c.older.numbers[addr]
	if number == 0 {
		c.last++
		number = c.last
	}
	if c.newer.numbers == nil || len(c.newer.numbers) == mostClients {
		c.older, c.newer = c.newer, generation{map[netip.AddrPort]uint64{}, map[uint64]netip.AddrPort{}}
	}
	c.newer.numbers[addr], c.newer.addresses[number] = number, addr
	return number
}

func (c *clients) address(number uint64) (netip.AddrPort, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	addr, isKnown := c.newer.addresses[number]
	if !isKnown {
		addr, isKnown = c.older.addresses[number]
	}
	return addr, isKnown
}

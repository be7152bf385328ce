package realtime

import (
	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/role/session"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/timing/cpu"
)

// core keeps the roles of a host on one core during a serial leg, in which they
// work one after the other anyway. Waking a process on another core is slower,
// and a virtual machine's host may then run both cores on one of its own, each
// stalling the other for milliseconds. The run's number picks the core, so the
// roles agree on it without a word, and other runs mostly pick another.
type core struct {
	scenario *scenario.Scenario
	confine  func(choice uint32) (release func()) // nil if the roles do not share
	release  func()                               // nil outside a serial leg
}

func newCore(sc *scenario.Scenario, socket *udp.Socket) core {
	if socket.Path() != udp.TunedPath { // its long spins would keep the others waiting
		return core{}
	}
	return core{scenario: sc, confine: cpu.Confine}
}

// follow moves to the run's core when a serial leg is announced, which is well
// before its first packet, and off it at the leg's end.
func (c *core) follow(node session.Node) {
	if run, leg, running := node.Running(); !running {
		c.leave()
	} else if c.release == nil && c.confine != nil && c.scenario.Leg(leg).Serial() {
		c.release = c.confine(run >> 1) // a run's number is odd
	}
}

func (c *core) leave() {
	if c.release != nil {
		c.release()
		c.release = nil
	}
}

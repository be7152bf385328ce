// Package paths puts the bridge's ends around the link engine in virtual time, and
// measures them on random paths beside plain UDP and the least possible age.
package paths

import (
	"math/rand/v2"
	"net"
	"time"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/timing"
)

// Packet is a datagram on a link, of the caller at some place. Those of a negative place are no bridge's.
type Packet struct {
	Caller int
	Data   []byte
}

// The two ways.
const (
	Forward = iota
	Reverse
)

// World is callers and a listener, with one link each way for all of them.
type World struct {
	Now      time.Duration
	Callers  []*bridge.Node
	Listener *bridge.Node
	// Config is that of new ends.
	Config bridge.Config
	// Consume, unless it is nil, gets each message at once. The end is -1 for the listener.
	Consume func(end int, a *bridge.Arrival)
	// Tap, unless it is nil, sees every packet that arrives.
	Tap func(way int, p Packet)
	// IsCut is set for a way that loses all that arrives.
	IsCut [2]bool

	links   [2]*link.Link[Packet]
	numbers [2]uint64
	// started is each end's time 0, by its place from -1.
	started map[int]time.Duration
}

// NewWorld takes the settings of the two links, as the relay does.
func NewWorld(forward, reverse string, seed uint64) (*World, error) {
	root, err := yamltext.Parse("link", []byte("{forward: "+forward+", reverse: "+reverse+"}"))
	if err != nil {
		return nil, err
	}
	c, err := relay.Read(&spec.Document{Root: root, Files: files.Folder{}})
	if err != nil {
		return nil, err
	}
	c.Seed = seed
	w := &World{Config: bridge.Config{Random: rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)})}, started: map[int]time.Duration{}}
	w.links[Forward], w.links[Reverse] = relay.NewLinks[Packet](c)
	return w, nil
}

// Listener is the place of that end.
const Listener = -1

// Start makes an end anew: the Listener, or the caller at a place, which may be the next one.
func (w *World) Start(end int) *bridge.Node {
	var n *bridge.Node
	if end == Listener {
		n = bridge.NewListener(w.Config)
		w.Listener = n
	} else {
		n = bridge.NewCaller(w.Config, &net.UDPAddr{}, nil)
		w.Callers = append(w.Callers, make([]*bridge.Node, max(0, end+1-len(w.Callers)))...)
		w.Callers[end] = n
	}
	w.started[end] = w.Now
	n.SetWallClock(0, time.UnixMicro(w.Now.Microseconds()))
	return n
}

// End returns the end at a place, and the time by its clock.
func (w *World) End(end int) (*bridge.Node, time.Duration) {
	if end == Listener {
		return w.Listener, w.Now - w.started[end]
	}
	return w.Callers[end], w.Now - w.started[end]
}

// Publish gives an end a message for all its peers.
func (w *World) Publish(end int, m bridge.Message) error {
	n, now := w.End(end)
	return n.Publish(now, bridge.Everyone, m)
}

// Offer puts a packet on a link.
func (w *World) Offer(way int, p Packet) {
	w.numbers[way]++
	if item := w.links[way].Offer(link.Packet{Arrived: timing.Instant(w.Now), Number: w.numbers[way], Size: len(p.Data)}); item != nil {
		*item = p
	}
}

// Send puts one of an end's datagrams on its link.
func (w *World) Send(end int, d bridge.Datagram) {
	if end == Listener {
		w.Offer(Reverse, Packet{d.To.(*net.UDPAddr).Port, d.Data})
	} else {
		w.Offer(Forward, Packet{end, d.Data})
	}
}

// step lets an end send, and returns when it wakes.
func (w *World) step(end int) time.Duration {
	n, now := w.End(end)
	if n == nil {
		return time.Duration(timing.Never)
	}
	for w.Consume != nil && n.HasArrivals() {
		a := n.Take(now)
		w.Consume(end, a)
		n.Done(now, a, bridge.HandedOn)
	}
	for n.Deadline() <= now {
		d, ok := n.Next(now)
		if !ok {
			break
		}
		w.Send(end, d)
	}
	return n.Deadline() + w.started[end]
}

// Until lets the time pass.
func (w *World) Until(end time.Duration) {
	for {
		next := end
		for place := Listener; place < len(w.Callers); place++ {
			next = min(next, w.step(place))
		}
		w.Now = max(w.Now, min(next, time.Duration(min(w.links[Forward].Deadline(), w.links[Reverse].Deadline()))))
		hasPassed := w.pass(Forward)
		if hasPassed = w.pass(Reverse) || hasPassed; w.Now == end && !hasPassed {
			return
		}
	}
}

func (w *World) pass(way int) bool {
	d, ok := w.links[way].Next(timing.Instant(w.Now))
	if !ok || d.Erased || w.IsCut[way] {
		return ok
	}
	p := *d.Item
	if w.Tap != nil {
		w.Tap(way, p)
	}
	to := p.Caller
	if way == Forward {
		to = Listener
	}
	if p.Caller < 0 {
		return true
	}
	if n, now := w.End(to); n != nil {
		n.Receive(now, &net.UDPAddr{Port: p.Caller}, p.Data)
	}
	return true
}

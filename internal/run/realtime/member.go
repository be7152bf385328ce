package realtime

import (
	"context"
	"net/netip"

	"github.com/aoilab/aoilab/internal/network/transport"
	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/channel"
	"github.com/aoilab/aoilab/internal/role/session"
	"github.com/aoilab/aoilab/internal/role/source"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// MemberOptions describe the channel or a source process.
type MemberOptions struct {
	Options
	Self             wire.Peer
	Monitor, Channel netip.AddrPort
	Clock            session.ClockMode
}

// Member runs the channel or a source process until the run is over.
func Member(ctx context.Context, sc *scenario.Scenario, socket *udp.Socket, o MemberOptions) error {
	work := &Work{Scenario: sc, Wake: socket.Wake}
	defer work.Stop()
	net := newNetwork(socket, o.Tap)
	member := session.NewMember(session.MemberConfig{
		Config: o.config(sc, net), Role: work, Self: o.Self, Processes: sc.Processes, Legs: len(sc.Policies),
		Monitor: o.Monitor, Channel: o.Channel, Clock: o.Clock, Path: socket.Path(),
	}, timing.Now())
	return o.newLoop(sc, net, member).run(ctx)
}

// Work builds a member's machines. It implements session.Role.
type Work struct {
	*scenario.Scenario
	// Wake ends the wait of the member's loop. Only a transport needs it.
	Wake func()

	running policy.Running
	carried *transport.Carried
}

// NeedsPlan implements session.Role.
func (w *Work) NeedsPlan(self wire.Peer, leg int) bool {
	return self != wire.Channel && source.RunsPolicy(w.Leg(leg), int(self-wire.Lead))
}

// Prepare implements session.Role.
func (w *Work) Prepare(self wire.Peer, leg int, plan []byte, turns uint64) (role.Machine, error) {
	w.Stop()
	if self == wire.Channel && w.Leg(leg).Transport.Kind != "" {
		return channel.NewFrames(w.Leg(leg)), nil
	} else if self == wire.Channel {
		return channel.New(w.Leg(leg)), nil
	}
	if w.NeedsPlan(self, leg) {
		var err error
		if w.running, err = w.Policies[leg].Start(w.Model, plan); err != nil {
			return nil, err
		}
	}
	process := source.New(w.Leg(leg), int(self-wire.Lead), w.running, turns)
	if w.Leg(leg).Transport.Kind == "" {
		return process, nil
	}
	var err error
	w.carried, err = transport.Carry(w.Leg(leg), self, process, w.Wake)
	return w.carried, err
}

// Stop releases the policy and the transport of the last leg.
func (w *Work) Stop() {
	if w.running.Stop != nil {
		w.running.Stop()
	}
	w.carried.Close()
	w.running, w.carried = policy.Running{}, nil
}

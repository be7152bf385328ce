package realtime

import (
	"fmt"
	"runtime"
	"time"

	"github.com/aoilab/aoilab/internal/network/transport"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
	"github.com/aoilab/aoilab/internal/role/meter"
	"github.com/aoilab/aoilab/internal/role/monitor"
	"github.com/aoilab/aoilab/internal/role/session"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
	"github.com/aoilab/aoilab/internal/wire/seal"
)

// Keeper puts each leg's measurements into the experiment's summary. It
// implements session.Keeper.
type Keeper struct {
	*experiment.Experiment
	Sink   func(*summary.Update)
	Store  func() error // saves the summary
	Wall   func(timing.Instant) time.Time
	Began  func(policy int) // may be nil
	Self   summary.Role
	Sealed bool
	Guest  bool   // as in Options
	Wake   func() // as in Work

	monitor *monitor.Monitor      // of the open leg
	carried *transport.Carried    // around it
	lags    map[int][]monitor.Lag // of the legs that are over
}

// Legs lists the policies that can run.
func (k *Keeper) Legs() (legs []session.Leg) {
	for i := range k.Summary.Results {
		if r := &k.Summary.Results[i]; r.Runs() {
			legs = append(legs, session.Leg{Leg: k.Scenario.Leg(i), Index: i, Label: []byte(r.Policy), Plan: k.Plans[i], Turns: r.Twin.Sent})
		}
	}
	return legs
}

// Begin implements session.Keeper.
func (k *Keeper) Begin(leg session.Leg, epoch timing.Instant) (role.Machine, error) {
	k.Summary.Results[leg.Index].Real = &summary.Trial{Started: k.Wall(epoch)}
	if err := k.Store(); err != nil {
		return nil, err
	}
	k.monitor = monitor.New(leg.Leg, meter.Measured, func(u *summary.Update) {
		u.Policy = leg.Index
		k.Sink(u)
	})
	var machine role.Machine = k.monitor
	if leg.Transport.Kind == "" {
		k.monitor.KeepLags(leg.Turns)
	} else {
		var err error
		if k.carried, err = transport.Carry(leg.Leg, wire.Monitor, k.monitor, k.Wake); err != nil {
			return nil, err
		}
		machine = k.carried
	}
	if k.Began != nil {
		k.Began(leg.Index)
	}
	if !k.Guest {
		runtime.GC() // now, and not during the leg
	}
	return machine, nil
}

// Fault implements session.Keeper.
func (k *Keeper) Fault() error { return k.carried.Fault() }

// noteStalls enters the stalls that only a transport's frames show.
func noteStalls(carried *transport.Carried, trial *summary.Trial) {
	channel, own := carried.Stall()
	for _, stall := range []summary.Stall{
		{Where: summary.StalledChannel, Micros: timing.Micros(channel)}, {Where: summary.StalledMonitor, Micros: timing.Micros(own)},
	} {
		if trial.Stall != nil && stall.Micros > trial.Stall.Micros {
			trial.Stall = &stall
		}
	}
}

// End implements session.Keeper.
func (k *Keeper) End(leg session.Leg, o session.Outcome) error {
	r := &k.Summary.Results[leg.Index]
	carried, fault := k.carried, k.Fault()
	k.carried.Close()
	k.carried = nil
	if k.monitor != nil {
		k.measure(leg, o, r)
		if carried != nil {
			noteStalls(carried, r.Real)
		}
		if k.lags == nil {
			k.lags = map[int][]monitor.Lag{}
		}
		k.lags[leg.Index], k.monitor = k.monitor.Lags(), nil
	}
	k.listRoles(o.Seats)
	for _, seat := range o.Seats {
		if seat.Lost != "" {
			r.Status = summary.Incomplete
			k.Summary.Fail(seat.Lost)
		}
	}
	switch {
	case o.Failure != "":
		k.Summary.FailPolicy(leg.Index, o.Failure)
	case fault != nil:
		r.Status = summary.Incomplete
		r.Notes = append(r.Notes, "Its real run was cut short, because "+fault.Error()+". That is no price of the protocol.")
		k.Summary.Fail(fmt.Sprintf("while %s ran, %v", r.Policy, fault))
	case o.Aborted != nil:
		r.Status = summary.Incomplete
		r.Notes = append(r.Notes, "Its real run was cut short, so it covers less than its twin.")
	case r.Status == summary.Incomplete:
	case r.Real.Updates == 0 && r.Twin.Updates > 1:
		k.Summary.FailPolicy(leg.Index, fmt.Sprintf("none of its %d updates reached the monitor in time; check that UDP datagrams of %d bytes get through",
			r.Packets.Sent, r.Packets.HeaderBytes+r.Packets.PayloadBytes))
	case leg.Kind.Style == policy.Turns && turnsTaken(leg, o.Seats) < r.Twin.Sent:
		r.Notes = append(r.Notes, fmt.Sprintf("In twice its duration the real run sent only %d of the twin's %d updates.", r.Packets.Sent, r.Twin.Sent))
	}
	return k.Store()
}

func (k *Keeper) measure(leg session.Leg, o session.Outcome, r *summary.Result) {
	ending := monitor.Ending{At: o.At, AllTurns: o.AllTurns}
	var sources wire.Counts
	var uncertainty time.Duration
	for peer := range o.Seats {
		seat := &o.Seats[peer]
		if ending.Counts.Add(&seat.Counts); peer >= int(wire.Lead) {
			sources.Add(&seat.Counts)
			uncertainty = max(uncertainty, seat.Offset.Uncertainty)
		}
	}
	ending.Sent = updatesSent(leg, &sources)
	started := r.Real.Started
	r.Real = k.monitor.Close(ending, r)
	r.Real.Started = started
	if r.Transport != nil { // its frames do not tell these apart from the network, which sample_to_send holds
		r.Overhead.ChannelLateness, r.Overhead.Delivery = nil, nil
	}
	if k.Sealed {
		r.Packets.HeaderBytes += seal.TrailerSize
	}
	if t, n := r.Transport, &ending.Counts; t != nil && ending.Sent > 0 && o.Aborted == nil {
		t.Packets, t.Bytes = new(float64(n[wire.WirePackets])/float64(ending.Sent)), new(float64(n[wire.WireBytes])/float64(ending.Sent))
		t.Retransmissions, t.Reconnections, t.Blocked = n[wire.Retransmissions], short(n[wire.Connections], uint64(leg.Processes)), leg.Unit.Count(time.Duration(n[wire.Blocked]))
	}
	if o.Aborted == nil { // otherwise the members' counts are not final
		countLosses(r.Network, &sources, &o.Seats[wire.Channel].Counts, &o.Seats[wire.Monitor].Counts)
	}
	if n := r.Network; leg.Slotted && o.Aborted == nil {
		lost := n.Forward.Lost + n.KernelDrops
		if leg.Kind.Style == policy.Paced { // no lead notices these
			*r.MissedSlots += lost
		} else { // nor can a lead tell them from the erasures that draw no feedback
			unsent := short(turnsTaken(leg, o.Seats), ending.Sent)
			*r.MissedSlots = max(*r.MissedSlots, lost+n.Reverse.Lost+unsent)
		}
	}
	r.SetUncertainty(leg.Unit.Count(uncertainty))
}

// turnsTaken counts the updates that the lead sent or granted.
func turnsTaken(leg session.Leg, seats []session.Seat) uint64 {
	lead := &seats[wire.Lead].Counts
	return updatesSent(leg, lead) + lead[wire.GrantsSent]
}

func updatesSent(leg session.Leg, c *wire.Counts) uint64 {
	if leg.Transport.Kind != "" {
		return c[wire.Messages]
	}
	return c[wire.UpdatesSent]
}

// short returns by how much have falls short of want.
func short(want, have uint64) uint64 { return want - min(want, have) }

// countLosses compares what each hop sent with what arrived. The channel's one
// socket serves both directions, so its kernel drops go to whichever lacks them.
func countLosses(n *summary.Network, sources, channel, monitor *wire.Counts) {
	arrived := func(c *wire.Counts) uint64 { return short(c[wire.UpdatesReceived], c[wire.Duplicates]) }

	intoChannel := short(sources[wire.UpdatesSent], arrived(channel))
	dropsLeft := short(channel[wire.KernelDrops], intoChannel)
	n.Forward.Datagrams = sources[wire.UpdatesSent] + channel[wire.UpdatesSent]
	n.Forward.Lost = short(intoChannel, channel[wire.KernelDrops]) +
		short(channel[wire.UpdatesSent], monitor[wire.UpdatesReceived]+monitor[wire.KernelDrops])
	n.Reverse.Datagrams = monitor[wire.FeedbackSent] + channel[wire.FeedbackSent]
	n.Reverse.Lost = short(monitor[wire.FeedbackSent], channel[wire.FeedbackReceived]+dropsLeft) +
		short(channel[wire.FeedbackSent], sources[wire.FeedbackReceived]+sources[wire.KernelDrops])
	n.GrantsLost = short(sources[wire.GrantsSent], sources[wire.GrantsReceived])
	for _, c := range []*wire.Counts{sources, channel, monitor} {
		n.KernelDrops += c[wire.KernelDrops]
		n.SendErrors += c[wire.SendErrors]
	}
}

func (k *Keeper) listRoles(seats []session.Seat) {
	k.Self.Name = "monitor"
	k.Summary.Roles = []summary.Role{k.Self}
	for peer := wire.Channel; int(peer) < len(seats); peer++ {
		seat, name := &seats[peer], "channel"
		if peer >= wire.Lead {
			name = fmt.Sprintf("source %d", peer-wire.Lead)
		}
		k.Summary.Roles = append(k.Summary.Roles, summary.Role{
			Name: name, Address: seat.Addr.String(), Path: seat.Path, Clock: seat.Clock, Lost: seat.Lost != "",
			Offset: new(float64(seat.Offset.Offset) / 1e3), Uncertainty: new(float64(seat.Offset.Uncertainty) / 1e3),
			Drift: new(float64(seat.Offset.Drift) / 1e3),
		})
	}
}

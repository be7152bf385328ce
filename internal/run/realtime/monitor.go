package realtime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role/session"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Death is news of a member's end, from whoever started it.
type Death struct {
	Peer  wire.Peer
	Cause string
}

// MonitorOptions describe the monitor.
type MonitorOptions struct {
	Options
	// Began, if set, hears of each policy's start.
	Began func(policy int)
	// Deaths, if set, spares the monitor the wait for a dead member's silence.
	Deaths <-chan Death
}

// Monitor runs a prepared experiment for real. However the run ends, the
// experiment's summary and the folder hold what was measured; the error says
// why the run is incomplete.
func Monitor(ctx context.Context, e *experiment.Experiment, folder record.Folder, socket *udp.Socket, o MonitorOptions) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	recorder, err := folder.NewRecorder(e.Summary, cancel)
	if err != nil {
		return Finish(e.Summary, folder, err)
	}
	net := newNetwork(socket, o.Tap)
	config := o.config(e.Scenario, net)
	keeper := &Keeper{
		Experiment: e, Sink: recorder.Add, Began: o.Began, Sealed: o.Key != nil, Guest: o.Guest, Wake: socket.Wake,
		Self:  summary.Role{Address: socket.Addr().String(), Path: socket.Path()},
		Wall:  func(t timing.Instant) time.Time { return time.Unix(0, int64(t.Add(config.WallOffset))).UTC() },
		Store: func() error { return store(e.Summary, folder) },
	}
	coordinator := session.NewCoordinator(session.CoordinatorConfig{
		Config: config, Keeper: keeper, Processes: e.Scenario.Processes, Legs: keeper.Legs(),
	}, timing.Now())
	l := o.newLoop(e.Scenario, net, coordinator)
	go func() {
		for {
			select {
			case d := <-o.Deaths:
				l.post(func(now timing.Instant) { coordinator.Lose(now, d.Peer, d.Cause) })
			case <-ctx.Done():
				return
			}
		}
	}()
	err = l.run(ctx)
	for policy, lags := range keeper.lags {
		e.Attribute(ctx, policy, lags)
	}
	return Finish(e.Summary, folder, cmp.Or(err, recorder.Close()))
}

// Finish stores the last summary of a run. err is why it ended early, if it did.
func Finish(s *summary.Summary, folder record.Folder, err error) error {
	if err != nil {
		s.Error = "" // the end of the whole run outranks the failure of a part
		if s.Fail(err.Error()); !folder.Gone() {
			_ = (&record.Run{Folder: folder, Summary: s}).Salvage(err.Error())
		}
	}
	if s.Status = summary.Complete; s.Error != "" {
		s.Status, err = summary.Unfinished, errors.New(s.Error)
	}
	if folder.Gone() {
		s.Folder = ""
		s.Fail(fmt.Sprintf("its folder %s was deleted while it ran, so these results are not stored", folder))
		err = cmp.Or(err, errors.New(s.Error))
	}
	s.Conclude()
	return cmp.Or(err, store(s, folder))
}

// store saves the summary, unless the folder is gone. The run then goes on, since its results can still be printed.
func store(s *summary.Summary, folder record.Folder) error {
	if folder.Gone() {
		return nil
	} else if err := folder.WriteSummary(s); err != nil && !folder.Gone() {
		return err
	}
	return nil
}

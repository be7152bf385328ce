package influx

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Options describe an export.
type Options struct {
	// Patience is how long the server may stay away once the run is over.
	Patience time.Duration
	// Say, if set, hears when the server goes away and comes back.
	Say func(string)
	// Progress, if set, hears how many updates the server has, after each batch.
	Progress func(updates uint64)
}

func (o *Options) say(text string) {
	if o.Say != nil {
		o.Say(text)
	}
}

// Sent counts what the server has confirmed.
type Sent struct {
	Updates, Points uint64
	// Expired counts the points that it dropped as older than it keeps. With
	// Unsure set, it does not say, and the run is old enough for that.
	Expired uint64
	Unsure  bool
}

// Check reports why a stored run cannot be exported, if it cannot.
func Check(run *record.Run) error {
	s := run.Summary
	if s.Run == "" || began(s).IsZero() || s.Mode == summary.Sim {
		return badInput(string(run.Folder), "nothing was measured here, so there is no time series; export takes the folder of a run or of an analysis")
	}
	return nil
}

// Export sends a stored run. Of one that is under way, it sends the updates so far.
func (s *Server) Export(ctx context.Context, run *record.Run, o Options) (Sent, error) {
	if err := Check(run); err != nil {
		return Sent{}, err
	}
	e := newExport(sender{Server: s, Options: o}, run)
	defer e.close()
	err := e.finish(ctx)
	e.sent.Unsure = err == nil && s.mayHaveDropped(ctx, run.Summary)
	return e.sent, err
}

// export is a position in a run folder. It holds one batch at most, so the
// record on disk is its only queue.
type export struct {
	sender
	run    *record.Run
	rows   *record.Reader
	twin   twin
	tags   []string // by policy
	tracks []*track // by policy; nil before its first row

	batch   lines
	updates uint64 // read so far
	sent    Sent
	row     summary.Update
	// Of live traffic: whether row waits for its source's name, the sources that have one, and when.
	waits     bool
	named     int
	refreshed float64
}

func newExport(s sender, run *record.Run) *export {
	e := &export{
		sender: s, run: run, rows: run.Rows(record.UpdatesFile), twin: twin{rows: run.Rows(record.TwinFile)},
		tags: policyTags(run.Summary), tracks: make([]*track, len(run.Summary.Results)),
	}
	if run.Summary.Status == summary.Running { // so that a dashboard can list it
		e.batch.begun(run.Summary)
	}
	return e
}

func (e *export) close() {
	e.rows.Close()
	e.twin.rows.Close()
}

// catchUp sends the rows that have been written since the last call.
func (e *export) catchUp(ctx context.Context) error {
	if e.watched() {
		if err := e.refresh(); err != nil {
			return err
		}
	}
	for {
		var err error
		if !e.waits {
			err = e.rows.Next(&e.row)
		}
		if errors.Is(err, record.ErrRewritten) { // its points take the places of those that were sent
			e.tracks[0], e.updates, e.named, e.refreshed = nil, 0, 0, 0
			return e.catchUp(ctx)
		}
		if e.waits = err == nil && e.unnamed(&e.row); e.waits || errors.Is(err, io.EOF) {
			return e.flush(ctx)
		} else if err == nil {
			err = e.add(&e.row)
		}
		if err == nil && len(e.batch.text) >= maxBatch-maxBatch/64 {
			err = e.flush(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (e *export) add(u *summary.Update) error {
	t, err := e.track(u.Policy)
	if err != nil {
		return err
	}
	e.updates++
	if t.update(&e.batch, u); !t.meanDue(u) {
		return nil
	}
	twin, err := e.twin.beside(u)
	t.mean(&e.batch, u.Delivered, u, twin)
	return err
}

// track returns a policy's track, and starts it at the first call.
func (e *export) track(policy int) (*track, error) {
	if e.tracks[policy] != nil {
		return e.tracks[policy], nil
	}
	s := e.run.Summary
	if s.Results[policy].Real == nil && s.Status == summary.Running { // it began after the summary was read
		again, err := record.Read(e.run.Folder)
		if err != nil {
			return nil, err
		}
		s = again.Summary
	}
	if policy >= len(s.Results) || s.Results[policy].Real == nil || s.Results[policy].Real.Started.IsZero() {
		return nil, badInput(e.run.Path(record.SummaryFile), "damaged: policy %d has updates but no starting time", policy)
	}
	t := newTrack(s, &s.Results[policy], e.tags[policy])
	t.mean(&e.batch, 0, nil, nil)
	e.tracks[policy] = t
	return t, nil
}

func (e *export) flush(ctx context.Context) error {
	if err := e.send(ctx, e.batch.text); err != nil {
		return err
	}
	e.batch.text, e.sent = e.batch.text[:0], Sent{Updates: e.updates, Points: e.batch.points, Expired: e.expired}
	if e.Progress != nil {
		e.Progress(e.updates)
	}
	return nil
}

// finish sends the rest of the rows, and then the summary if it is final.
func (e *export) finish(ctx context.Context) error {
	s := e.run.Summary
	if err := e.catchUp(ctx); err != nil || s.Status == summary.Running {
		return err
	}
	var short error
	for i := range s.Results {
		r, at, rows := &s.Results[i], began(s), uint64(0)
		if r.Real != nil {
			t, err := e.track(i)
			if err != nil {
				return err
			}
			t.close(&e.batch, r)
			at, rows = r.Real.Started, t.updates
		}
		e.batch.result(r, e.tags[i], at.UnixNano())
		if r.Updates != nil && *r.Updates != rows {
			short = badInput(e.run.Path(record.UpdatesFile), "it has %d updates of %q, and the summary counts %d; only those were sent", rows, r.Policy, *r.Updates)
		}
	}
	e.batch.experiment(s)
	return cmp.Or(e.flush(ctx), short)
}

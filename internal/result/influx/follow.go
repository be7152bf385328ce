package influx

import (
	"context"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// followEvery keeps a dashboard current, and the server's work per run small.
const followEvery = time.Second

// Follower exports a run while it is written. It only reads the run folder, so
// the run never waits for it.
type Follower struct {
	over   chan struct{}
	done   chan struct{}
	cancel context.CancelCauseFunc
	final  *summary.Summary // set before over is closed
	sent   Sent             // set, with err, before done is closed
	err    error
}

// Follow starts to export a prepared run. Finish must be called.
func (s *Server) Follow(folder record.Folder, o Options) *Follower {
	ctx, cancel := context.WithCancelCause(context.Background())
	f := &Follower{over: make(chan struct{}), done: make(chan struct{}), cancel: cancel}
	run, err := record.Read(folder)
	go func() {
		defer close(f.done)
		if f.err = err; err == nil {
			e := newExport(sender{Server: s, Options: o, over: f.over, ended: f.over}, run)
			defer e.close()
			f.err = f.follow(ctx, e)
			f.sent = e.sent
		}
	}()
	return f
}

func (f *Follower) follow(ctx context.Context, e *export) error {
	for {
		if err := e.catchUp(ctx); err != nil {
			return err
		}
		select {
		case <-time.After(followEvery):
		case <-f.over:
			if f.final != nil {
				if e.watched() && e.tracks[0] != nil {
					e.tracks[0].sourceTags = sourceTags(&f.final.Results[0])
				}
				e.run.Summary = f.final
			}
			return e.finish(ctx)
		}
	}
}

// Finish sends the rest of the run and its final summary, which may be nil.
// The end of ctx stops it.
func (f *Follower) Finish(ctx context.Context, final *summary.Summary) (Sent, error) {
	f.final = final
	close(f.over)
	defer f.cancel(nil)
	defer context.AfterFunc(ctx, func() { f.cancel(context.Cause(ctx)) })()
	<-f.done
	return f.sent, f.err
}

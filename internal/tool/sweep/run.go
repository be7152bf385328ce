package sweep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/run/launch"
	"github.com/aoilab/aoilab/internal/run/provenance"
	"github.com/aoilab/aoilab/internal/tool/sweep/cores"
)

// Runner carries out one shard of a plan.
type Runner struct {
	Plan   *Plan
	Folder *Folder
	Shard  Shard
	// Jobs is how many points are solved or simulated at once.
	Jobs  int
	Cores cores.Lock
	// Progress hears what is being done, and Say what the user should know.
	// Both must be safe for concurrent use.
	Progress func(task string, done float64)
	Say      func(text string)

	total               int
	finished            atomic.Int64
	slots               *semaphore.Weighted
	makeSlots, warnLock sync.Once
}

// Run makes every outcome of the shard that the folder lacks, and stores each as
// it is finished. A point without an answer is an outcome too, and no error.
func (r *Runner) Run(ctx context.Context) error {
	pending := r.pending()
	if r.Plan.Mode == summary.Run {
		r.Jobs = 1
	}
	group, inner := errgroup.WithContext(ctx)
	group.SetLimit(r.Jobs)
	for point, repeats := range pending {
		if len(repeats) > 0 && inner.Err() == nil {
			group.Go(func() error { return r.point(inner, point, repeats) })
		}
	}
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return context.Cause(ctx)
}

// pending lists the repeats that each point lacks, and says what lies ahead.
func (r *Runner) pending() [][]int {
	pending, left, seconds := make([][]int, r.Plan.Size()), 0, 0.0
	for point := range pending {
		for repeat := 0; repeat < r.Plan.Seeds && r.Shard.Has(point); repeat++ {
			if r.total++; !r.Folder.done(point, repeat) {
				pending[point], left, seconds = append(pending[point], repeat), left+1, seconds+r.Plan.spans[point]
			}
		}
	}
	r.finished.Store(int64(r.total - left))
	switch {
	case r.total == 0:
		r.Say(fmt.Sprintf("shard %v is empty: there are more shards than points", r.Shard))
	case left == 0:
		r.Say(fmt.Sprintf("nothing is left to do in %s; --fresh starts again", r.Folder.Dir))
	case left < r.total:
		r.Say(fmt.Sprintf("resuming in %s: %d of %d results are there", r.Folder.Dir, r.total-left, r.total))
	}
	if r.Plan.Mode == summary.Run && left > 0 {
		r.Say(fmt.Sprintf("real runs to do: %d, one at a time, about %s in all", left, roughly(seconds)))
	}
	return pending
}

func roughly(seconds float64) string {
	switch {
	case seconds < 100:
		return fmt.Sprintf("%.0f s", max(1, seconds))
	case seconds < 6000:
		return fmt.Sprintf("%.0f min", seconds/60)
	}
	return fmt.Sprintf("%.1f h", seconds/3600)
}

// tell shows progress, with what one of the jobs is doing.
func (r *Runner) tell(activity string) {
	done := r.finished.Load()
	r.Progress(fmt.Sprintf("%d of %d done; %s", done, r.total, activity), float64(done)/float64(max(r.total, 1)))
}

// point solves a point once, and then runs it under each seed.
func (r *Runner) point(ctx context.Context, point int, repeats []int) error {
	progress := func(task string, _ float64) { r.tell(r.Plan.Where(point) + ": " + task) }
	var theory solved
	err := r.Compute(ctx, func() error {
		sc, err := r.Plan.scenario(point, 0)
		if err == nil {
			theory, err = solve(ctx, sc, progress)
		}
		return err
	})
	if err != nil {
		return err
	}
	take := r.Cores.Share
	if r.Plan.Mode == summary.Run {
		take = r.Cores.Own
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(r.Jobs)
	for _, repeat := range repeats {
		group.Go(func() error {
			return r.hold(ctx, take, func() error {
				defer r.finished.Add(1)
				return r.trial(ctx, theory, point, repeat, progress)
			})
		})
	}
	return group.Wait()
}

// Compute does some work at a time when it disturbs no real run. It may be called during or after Run.
func (r *Runner) Compute(ctx context.Context, work func() error) error {
	return r.hold(ctx, r.Cores.Share, work)
}

// hold does some work in one of the job slots, and in its turn at the cores.
func (r *Runner) hold(ctx context.Context, take func(context.Context, func()) (func(), error), work func() error) error {
	r.makeSlots.Do(func() { r.slots = semaphore.NewWeighted(int64(r.Jobs)) })
	if err := r.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.slots.Release(1)
	release, err := take(ctx, func() { r.tell("waiting for another sweep on this machine") })
	switch {
	case err == nil:
		defer release()
	case ctx.Err() != nil:
		return err
	case r.Plan.Mode == summary.Run:
		r.warnLock.Do(func() {
			r.Say(fmt.Sprintf("warning: other sweeps on this machine could disturb the real runs: %v; set %s to a folder that all of them can write", err, cores.DirVariable))
		})
	}
	return work()
}

// trial makes and stores the outcome of one point under one seed.
func (r *Runner) trial(ctx context.Context, theory solved, point, repeat int, progress experiment.Progress) error {
	sc, err := r.Plan.scenario(point, repeat)
	if err != nil {
		return err
	}
	e, err := theory.Reseed(sc)
	if err != nil {
		return err
	}
	o := &Outcome{Sweep: r.Plan.ID, Point: point, Repeat: repeat, Seed: sc.Seed, Machine: provenance.Describe()}
	switch runs := slices.ContainsFunc(e.Summary.Results, func(r summary.Result) bool { return r.Runs() }); {
	case runs && r.Plan.Mode == summary.Sim:
		err = e.Simulate(ctx, nil, progress)
	case runs && r.Plan.Mode == summary.Run:
		err = r.measure(ctx, e, o, progress)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	o.Warnings = e.Summary.Warnings
	for i := range e.Summary.Results {
		result, unsolved := theory.gaps[i]
		switch row := &e.Summary.Results[i]; {
		case unsolved:
		case err != nil:
			result = gap(sc, i, err)
		default:
			if e.Summary.Status == summary.Unfinished && row.Runs() && o.Run != "" {
				row.Status = summary.Incomplete // a role's death may have touched any policy
			}
			result = condense(e.Summary, row)
		}
		o.Results = append(o.Results, result)
	}
	return r.Folder.store(o)
}

// measure runs an experiment for real, and leaves the run's summary in it.
func (r *Runner) measure(ctx context.Context, e *experiment.Experiment, o *Outcome, progress experiment.Progress) error {
	folder, name, err := r.Folder.newRun(o.Point, o.Repeat)
	if err != nil {
		return errors.New(err.Error()) // not bad input, which would be a lasting gap
	}
	if err := e.Store(ctx, folder, progress); err != nil {
		return err
	}
	o.Run = name
	run, err := launch.Run(ctx, folder, launch.Options{
		Processes: e.Scenario.Processes,
		Began:     func(policy int) { progress("running "+e.Scenario.Policies[policy].Label, 0) },
	})
	if run != nil {
		e.Summary = run.Summary
	}
	return err
}

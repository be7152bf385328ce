package experiment

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role/monitor"
	"github.com/aoilab/aoilab/internal/run/sim"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// mostAttributed limits the sources of a run that is replayed, since each replay takes as long as a twin.
const mostAttributed = 10_000

// Attribute splits the gap between a policy's real run and its twin. It replays
// the measured lags in the twin: first with stalls clipped, adding a stage at a
// time, and then whole.
func (e *Experiment) Attribute(ctx context.Context, policy int, lags []monitor.Lag) {
	r := &e.Summary.Results[policy]
	m, stages := r.Metrics.Get(r.Objective), new(summary.Overhead).Stages()
	gap := summary.Change(m.Simulated, m.Measured)
	if gap == nil || r.Status == summary.Incomplete || r.Status == summary.Failed || r.Transport != nil {
		return
	}
	a := &summary.Attribution{Stages: map[string]float64{}}
	if e.Scenario.Slotted { // overhead within a slot costs nothing
		for _, stage := range stages {
			a.Stages[stage.Key] = 0
		}
		if *r.MissedSlots > 0 {
			a.Stalls = *gap
		}
		a.Unexplained, a.Theory, r.Attribution = *gap-a.Stalls, m.Theory, a
		return
	}
	if len(lags) == 0 || len(e.Scenario.Sources) > mostAttributed {
		return
	}
	table := newLagTable(lags)
	var decisions *script
	replay := func(last int) (summary.Metrics, bool) {
		return e.replay(ctx, policy, decisions, func(seq uint64) [5]time.Duration { return table.lag(seq, last) })
	}
	before, ok := r.Metrics, true
	if r.Kind == "exec" { // a user's program is not run again: its decisions in the real run stand in for it
		decisions = &script{lags: table.lags, unit: e.Scenario.Unit}
		replay(len(stages))
		before, ok = replay(-1)
	}
	start := before.Get(summary.Age).Simulated
	for i := range len(stages) + 1 {
		replayed, again := replay(i)
		from, to := before.Get(r.Objective).Simulated, replayed.Get(r.Objective).Simulated
		if !ok || !again || from == nil || to == nil {
			return
		}
		part := (*to - *from) / math.Abs(*m.Simulated)
		if before = replayed; i == len(stages) {
			a.Stalls, a.Unexplained = part, *gap-a.Protocol-part
			break
		}
		a.Stages[stages[i].Key], a.Protocol = part, a.Protocol+part
		if with := replayed.Get(summary.Age).Simulated; with != nil && start != nil {
			a.AgeMicros = (*with - *start) * float64(e.Scenario.Unit) / 1e3
		}
	}
	if r.Attribution = a; m.Theory != nil {
		a.Theory = new(*m.Theory + a.Protocol*math.Abs(*m.Simulated))
	}
}

// Predict returns the part of its objective that a simulated policy would lose if
// every update met these lags, or nil if that cannot be told.
func (e *Experiment) Predict(ctx context.Context, policy int, lags [5]time.Duration) *float64 {
	r := &e.Summary.Results[policy]
	if !r.Runs() || r.Kind == "exec" {
		return nil
	}
	replayed, _ := e.replay(ctx, policy, nil, func(uint64) [5]time.Duration { return lags })
	return summary.Change(r.Metrics.Get(r.Objective).Simulated, replayed.Get(r.Objective).Simulated)
}

// replay runs the twin with lags, under the policy or else under its decisions.
func (e *Experiment) replay(ctx context.Context, index int, decisions *script, lag func(uint64) [5]time.Duration) (_ summary.Metrics, ok bool) {
	start := e.starter(index)
	if decisions != nil {
		decisions.next = 0
		start = func(*model.Model) (policy.Running, error) { return policy.Running{Controller: decisions}, nil }
	}
	r := scratchResult(e.Summary.Results[index].Objective)
	o := sim.Options{Replay: &sim.Replay{Lag: lag, Turns: e.Summary.Results[index].Twin.Sent}}
	err := runTwin(ctx, e.Scenario.Leg(index), start, r, o)
	return r.Metrics, err == nil
}

// script repeats a real run's turns. Its first pass, with whole lags, finds the waits
// that lead to the instants which were planned. An update that was never seen waits for nothing.
type script struct {
	lags  []monitor.Lag // by sequence number
	unit  timing.Unit
	turns []policy.Turn
	next  int
}

func (s *script) Next(f policy.Feedback) (policy.Turn, error) {
	if s.next == len(s.turns) {
		turn := policy.Turn{Source: f.Source}
		if lag, found := findLag(s.lags, uint64(s.next)); found {
			turn = policy.Turn{Source: int(lag.Source), Wait: max(0, s.unit.Since(lag.Planned)-f.Now)}
		}
		s.turns = append(s.turns, turn)
	}
	s.next++
	return s.turns[s.next-1], nil
}

func findLag(lags []monitor.Lag, seq uint64) (monitor.Lag, bool) {
	if i, found := slices.BinarySearchFunc(lags, seq, func(l monitor.Lag, seq uint64) int { return cmp.Compare(l.Seq, seq) }); found {
		return lags[i], true
	}
	return monitor.Lag{}, false
}

// lagTable finds an update's lags. One that never reached the monitor gets the usual ones.
type lagTable struct {
	lags  []monitor.Lag // by sequence number
	usual [5]wire.Brief
}

func newLagTable(lags []monitor.Lag) *lagTable {
	t := &lagTable{lags: lags}
	for i := range t.usual {
		slices.SortFunc(lags, func(a, b monitor.Lag) int { return cmp.Compare(a.Stages[i], b.Stages[i]) })
		t.usual[i] = lags[len(lags)/2].Stages[i]
	}
	slices.SortFunc(lags, func(a, b monitor.Lag) int { return cmp.Compare(a.Seq, b.Seq) })
	return t
}

// lag returns the stages up to last, with stalls clipped; past the final stage, all of them whole.
// A stall is what goes beyond twice a stage's median and 25 µs more.
func (t *lagTable) lag(seq uint64, last int) (lags [5]time.Duration) {
	const room = 25 * time.Microsecond
	stages := t.usual
	if lag, found := findLag(t.lags, seq); found {
		stages = lag.Stages
	}
	for i, stage := range stages {
		if last >= len(stages) {
			lags[i] = stage.Duration()
		} else if i <= last {
			lags[i] = min(stage.Duration(), 2*t.usual[i].Duration().Abs()+room)
		}
	}
	return lags
}

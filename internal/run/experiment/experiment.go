// Package experiment takes a scenario through its first two columns, theory and
// twin, and readies it for the third.
package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/provenance"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/run/sim"
)

// The most updates a second, at the scenario's unit, that each mode takes on.
const (
	MaxTwinRate = 20_000_000
	MaxRealRate = 200_000
)

// Experiment is a solved scenario.
type Experiment struct {
	Scenario *scenario.Scenario
	Summary  *summary.Summary
	Plans    [][]byte // by policy
}

// Progress is told what is being done, and what part of it is; a negative part
// means that it is unknown. A nil Progress is silent.
type Progress func(task string, done float64)

func (p Progress) tell(task string, done float64) {
	if p != nil {
		p(task, done)
	}
}

// Solve computes every policy's plan and theory.
func Solve(ctx context.Context, sc *scenario.Scenario, progress Progress) (*Experiment, error) {
	e := &Experiment{Scenario: sc, Summary: describe(sc)}
	task := ""
	problem := policy.NewProblem(sc.Model, func(state string) { progress.tell(task+": "+state, -1) })
	problem.Twin = trial(sc.Model)
	for _, p := range sc.Policies {
		task = "solving " + p.Label
		progress.tell(task, -1)
		solution, err := p.Solve(ctx, problem)
		if err = cmp.Or(context.Cause(ctx), err); err != nil {
			return nil, err
		}
		result := summary.Result{Policy: p.Label, Kind: p.Name, Objective: cmp.Or(p.Objective, summary.Penalty), Prediction: solution.Prediction}
		if result.Metrics == nil {
			result.Metrics = summary.Metrics{}
		}
		if p.Transport.Kind != "" {
			result.Transport, result.Notes = &summary.Transport{Name: p.Transport.String()}, append(slices.Clone(result.Notes), transportNote(sc.Model, p))
		}
		e.Summary.Pack(&result, len(sc.Policies))
		e.Plans, e.Summary.Results = append(e.Plans, solution.Plan), append(e.Summary.Results, result)
	}
	e.Summary.Conclude()
	return e, nil
}

func describe(sc *scenario.Scenario) *summary.Summary {
	resolved, _ := sc.Resolved.MarshalJSON() // it cannot fail
	mean, variance := sc.DelayMoments()
	correlation := math.NaN()
	if !sc.Has(model.Hops, model.OwnDelays) {
		correlation = sc.Channel.Delay.Correlation()
	}
	var changes []summary.LinkChange
	for _, c := range sc.Timeline() {
		changes = append(changes, summary.LinkChange(c))
	}
	var downFrom *float64
	if since := sc.DownForGood(); since < sc.Duration {
		downFrom = &since
	}
	return &summary.Summary{
		Changes: changes, FollowsClock: sc.FollowsClock(), DownFrom: downFrom,
		Format: summary.Format, Scenario: sc.Name, Mode: summary.Solve, Status: summary.Complete,
		Unit: sc.Unit, Slotted: sc.Slotted, Duration: sc.Duration, Sources: len(sc.Sources),
		Delay: &summary.Delay{Mean: summary.Known(mean), Variance: summary.Known(variance), Correlation: summary.Known(correlation)},
		Notes: slices.Clone(sc.Notes), Resolved: resolved, Machine: provenance.Describe(),
	}
}

// Simulate runs the twin of every policy. One that stops with an error is
// marked as failed, and the others go on. sink, if not nil, gets every delivered update.
func (e *Experiment) Simulate(ctx context.Context, sink func(*summary.Update), progress Progress) error {
	e.Summary.Mode = summary.Sim
	return e.simulate(ctx, MaxTwinRate, sink, progress)
}

func (e *Experiment) simulate(ctx context.Context, maxRate float64, sink func(*summary.Update), progress Progress) error {
	for i := range e.Summary.Results {
		r := &e.Summary.Results[i]
		if !r.Runs() {
			continue
		}
		o := sim.Options{MaxRate: maxRate, Progress: func(done float64) { progress.tell("simulating "+r.Policy, done) }}
		if sink != nil {
			o.Sink = func(u *summary.Update) {
				u.Policy = i
				sink(u)
			}
		}
		switch err := runTwin(ctx, e.Scenario.Leg(i), e.starter(i), r, o); {
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, sim.ErrTooFast):
			return e.Scenario.Refuse("unit", "at %v, %s would send more than the limit of %.0f updates a second; raise the unit, or send less often",
				e.Scenario.Unit, r.Policy, maxRate)
		case err != nil:
			e.Summary.FailPolicy(i, err.Error())
		default:
			e.checkGrowth(ctx, i, progress)
		}
	}
	e.replicate(ctx, progress)
	e.Summary.Conclude()
	return context.Cause(ctx)
}

func transportNote(m *model.Model, p policy.Policy) string {
	note := fmt.Sprintf("A real run carries it over %v; its theory and twin are those of ideal datagrams.", p.Transport)
	switch {
	case !m.Erases() || m.Feedback.Silent:
	case p.Transport.Reliable():
		note += " There are no NACKs, since the transport sends a lost packet again."
	default:
		note += " There are no NACKs, so only a timeout shows a loss."
	}
	if p.Style == policy.Paced && !m.Channel.Queue.Propagates() {
		note += " The protocol's own packets take their turn in the link's queue too."
	}
	if slices.ContainsFunc(m.OwnLinks(), func(own *link.Own) bool { return own != nil }) {
		note += " The link sees the protocol's packets and not their sources, so a source's own erasure and delay do not apply."
	}
	return note
}

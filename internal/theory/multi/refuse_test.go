package multi

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/schedule"
)

func TestRefusalsNameTheCauseAndTheWayOut(t *testing.T) {
	const smooth = "{dist: exponential, mean: 1}"
	optimal := func(p *Problem, step float64) error {
		_, err := p.Optimal(t.Context(), maf, &step, nil)
		return err
	}
	errorOf := func(_ Solution, err error) error { return err }
	tight := system(t, penalty.Clock{}, 3, "1", linear)
	tight.MaxRate, tight.MaxWait = 0.1, 2
	for want, err := range map[string]error{
		"coarser wait_step, such as 0.5,":      optimal(problem(t, 8, twoPoint(0.9, 3), linear), 0.01),
		"2.2e+18 states":                       optimal(problem(t, 3, twoPoint(0.9, 3), linear), 1.43e-9),
		"for 40 sources at wait_step 1e-300":   optimal(problem(t, 40, smooth, linear), 1e-300),
		"raise max_wait to at least 9":         optimal(New(tight, nil), 0.1),
		"diverges under every policy; clip it": errorOf(problem(t, 3, "{dist: lognormal, mean: 1, sigma: 1}", exponential).ZeroWait(t.Context(), maf)),
		"or use the scheduler maf":             errorOf(problem(t, 12, smooth, exponential).WaterFilling(t.Context(), schedule.Random, nil)),
		"would wait for ever":                  errorOf(problem(t, 3, smooth, "{kind: violation, threshold: 4}").Threshold(t.Context(), maf, new(3.5))),
	} {
		if _, ok := errors.AsType[*spec.Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
}

func TestLongSolvesShowProgressAndCanBeCancelled(t *testing.T) {
	for state, solve := range map[string]func(context.Context, *Problem) (Solution, error){
		"sweep 1":     func(ctx context.Context, p *Problem) (Solution, error) { return p.Optimal(ctx, maf, new(0.1), nil) },
		"try 2":       func(ctx context.Context, p *Problem) (Solution, error) { return p.WaterFilling(ctx, maf, nil) },
		"Monte Carlo": func(ctx context.Context, p *Problem) (Solution, error) { return p.WaterFilling(ctx, maf, new(1.0)) },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		later := 0
		p := New(system(t, penalty.Clock{}, 5, twoPoint(0.9, 3), linear), func(text string) {
			if ctx.Err() != nil {
				later++
			} else if strings.Contains(text, state) {
				cancel()
			}
		})
		if _, err := solve(ctx, p); !errors.Is(err, context.Canceled) || later > 0 {
			t.Errorf("cancelled at %q: %v, after %d more steps", state, err, later)
		}
		cancel()
	}
}

func TestGivingUpIsNotConverging(t *testing.T) {
	p := problem(t, 3, twoPoint(0.9, 3), linear)
	optimum := must(t)(p.Optimal(t.Context(), maf, new(0.1), nil)).penalty()
	p.sweepLimit = 1
	s := must(t)(p.Optimal(t.Context(), maf, new(0.1), nil))
	if s.Solver.Converged || !strings.Contains(s.Claims[0], "gave up") || s.penalty() <= optimum || s.penalty()-*s.Solver.Gap > optimum {
		t.Errorf("penalty %v against %v; solver %+v, notes %q", s.penalty(), optimum, s.Solver, s.Claims)
	}
}

func TestDamagedPlansDoNotStart(t *testing.T) {
	p := problem(t, 3, "1", linear)
	table := func(trips []float64, rules ...Moves) Plan {
		return Plan{Rule: LookUp, Table: &Table{Trips: trips, Rules: rules}}
	}
	good := Moves{Waits: []float64{0}, Next: []int32{0}}
	for i, plan := range []Plan{
		{}, {Rule: LookUp}, {Rule: ConstantWait, Value: -1}, {Rule: WaterFilling, Value: math.NaN()},
		table(nil, good), table([]float64{1}), table([]float64{1}, Moves{}), table([]float64{1, 2}, good),
		table([]float64{1}, Moves{Waits: []float64{0}, Next: []int32{1}}),
		table([]float64{1}, good, Moves{Waits: []float64{-1}, Next: []int32{0}}),
	} {
		if _, err := p.Start(plan, judgingDraws); err == nil {
			t.Errorf("plan %d started", i)
		}
	}
}

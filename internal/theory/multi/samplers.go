package multi

import (
	"context"
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/result/summary"
)

const (
	// Waiting gains a part of the order of one over the number of sources, which
	// beyond mostTunedSources is less than the noise of a search.
	mostTunedSources = 1000
	// mostScannedSources limits a tuned threshold that adds up every source's penalty.
	mostScannedSources = 32
	// MaxThresholdGroups limits the tables of the threshold sampler.
	MaxThresholdGroups = 256
)

// ZeroWait never waits.
func (p *Problem) ZeroWait(ctx context.Context, kind *schedule.Kind) (Solution, error) {
	if err := p.checkFinite(kind, 0); err != nil {
		return Solution{}, err
	}
	s := Solution{Plan: Plan{Rule: ConstantWait}}
	if p.actsAs(kind) == schedule.MaxAgeFirst {
		s.ZeroWaitOptimal = p.verdict().zeroWaitOptimal
	}
	return p.finish(ctx, kind, s, "send at once")
}

// ConstantWait waits as long before every turn. A nil wait is the one that just
// keeps the rate limit, or without a limit the best.
func (p *Problem) ConstantWait(ctx context.Context, kind *schedule.Kind, wait *float64) (s Solution, err error) {
	switch {
	case wait != nil:
		s.Plan = Plan{Rule: ConstantWait, Value: *wait}
	case !math.IsInf(p.MaxRate, 1):
		s.Plan = Plan{Rule: ConstantWait, Value: max(0, 1/p.MaxRate-p.meanTurn(kind))}
	default:
		if s, err = p.tuned(ctx, kind, p.constantFamily(), false); err != nil {
			return Solution{}, err
		}
	}
	if p.Clock.Slotted {
		s.Plan.Value = max(0, math.Ceil(s.Plan.Value-1e-9))
	}
	if err := p.checkFinite(kind, s.Plan.Value); err != nil {
		return Solution{}, err
	}
	s.Parameters = map[string]float64{"wait": s.Plan.Value}
	return p.finish(ctx, kind, s, fmt.Sprintf("wait %.4g", s.Plan.Value))
}

// WaterFilling waits until the mean age reaches a level (eq. 1.42). A nil level is tuned.
func (p *Problem) WaterFilling(ctx context.Context, kind *schedule.Kind, level *float64) (Solution, error) {
	s, err := p.givenOrTuned(ctx, kind, WaterFilling, level, p.waterFamily)
	if err != nil {
		return Solution{}, err
	}
	return p.finishWater(ctx, kind, s)
}

// MinimumWait is water-filling at the level that just keeps the rate limit.
func (p *Problem) MinimumWait(ctx context.Context, kind *schedule.Kind) (Solution, error) {
	s, err := p.tuned(ctx, kind, p.waterFamily(), true)
	if err != nil {
		return Solution{}, err
	}
	return p.finishWater(ctx, kind, s)
}

// finishWater completes a sampler that has one parameter.
func (p *Problem) finishWater(ctx context.Context, kind *schedule.Kind, s Solution) (Solution, error) {
	c := p.describe(kind, s)
	return p.finish(ctx, kind, c.Solution, c.waiting)
}

// describe gives a sampler that has one parameter its words and its curve.
func (p *Problem) describe(kind *schedule.Kind, s Solution) *contender {
	c := &contender{Solution: s, kind: kind, waiting: "send at once"}
	name := map[Rule]string{ConstantWait: "wait", WaterFilling: "level", Threshold: "threshold"}[s.Plan.Rule]
	c.Parameters = map[string]float64{name: s.Plan.Value}
	switch {
	case s.Plan.Rule == ConstantWait:
		c.waiting = fmt.Sprintf("wait %.4g", s.Plan.Value)
	case s.Plan.Rule == Threshold && !p.neverWaits(s.Plan):
		c.waiting = fmt.Sprintf("wait until the total penalty expected at the next delivery is %.5g%s", s.Plan.Value, p.clipped())
	case s.Plan.Rule == WaterFilling && s.Plan.Value > 0:
		mean := "mean"
		if !p.equal() {
			mean = "weighted mean"
		}
		const points = 50
		c.Waits = &summary.Curve{XLabel: mean + " age"}
		for i := range points + 1 {
			age := 1.25 * s.Plan.Value * float64(i) / points
			c.Waits.X, c.Waits.Y = append(c.Waits.X, age), append(c.Waits.Y, p.allow(s.Plan.Value-age))
		}
		c.waiting = fmt.Sprintf("wait until the sources' %s age is %.4g%s", mean, s.Plan.Value, p.clipped())
	}
	return c
}

// Threshold waits until the total penalty expected at the next delivery reaches
// a threshold (eq. 1.38). A nil threshold is tuned.
func (p *Problem) Threshold(ctx context.Context, kind *schedule.Kind, threshold *float64) (Solution, error) {
	if _, _, linear := p.levelLine(); !linear && threshold == nil && p.sources > mostScannedSources {
		s, err := p.WaterFilling(ctx, kind, nil)
		s.note("With more than %d sources, the tuned threshold is replaced by its linear approximation, water-filling, "+
			"which does not have to add up every source's penalty at each turn.", mostScannedSources)
		return s, err
	} else if !linear && len(p.Groups) > MaxThresholdGroups {
		return Solution{}, refuse("threshold tabulates each group's penalty, and %d groups of sources are past its limit of %d; use water-filling", len(p.Groups), MaxThresholdGroups)
	}
	s, err := p.givenOrTuned(ctx, kind, Threshold, threshold, p.thresholdFamily)
	if err != nil {
		return Solution{}, err
	}
	if most := p.thresholdAt(p.horizon()); threshold != nil && *threshold > most && math.IsInf(p.MaxWait, 1) {
		return Solution{}, refuse("the total penalty stays below the threshold of %g, at %.4g or less, so the sampler would wait for ever; lower it, or set limits.max_wait", *threshold, most)
	}
	return p.finishWater(ctx, kind, s)
}

func (s *System) clipped() string {
	if math.IsInf(s.MaxWait, 1) {
		return ""
	}
	return fmt.Sprintf(", but at most %.4g", s.MaxWait)
}

func (p *Problem) givenOrTuned(ctx context.Context, kind *schedule.Kind, rule Rule, value *float64, f func() family) (Solution, error) {
	if err := p.checkFinite(kind, 0); err != nil {
		return Solution{}, err
	} else if value != nil {
		return Solution{Plan: Plan{Rule: rule, Value: *value}}, nil
	}
	return p.tuned(ctx, kind, f(), false)
}

// tuned returns a family's best member, or with least set the one that just
// keeps the rate limit. Where tuning would take too long, it is a constant wait.
func (p *Problem) tuned(ctx context.Context, kind *schedule.Kind, f family, least bool) (Solution, error) {
	if err := p.checkFinite(kind, 0); err != nil {
		return Solution{}, err
	} else if err := p.checkLimits(kind); err != nil {
		return Solution{}, err
	}
	s, err := p.tunedRoughly(ctx, kind, f, least)
	if s.Plan = p.governedIfApproximate(s.Plan); err != nil || s.Plan.Rule != f.rule || s.Plan.Value == f.never {
		return s, err
	} else if err := p.evaluate(ctx, kind, &s); err != nil {
		return Solution{}, err
	} else if p.noBetterThanZeroWait(kind, s.result) { // the search has followed noise
		return Solution{Plan: Plan{Rule: f.rule, Value: f.never, Governed: s.Plan.Governed}}, nil
	}
	return s, nil
}

// tunedRoughly is tuned without a second look at its result.
func (p *Problem) tunedRoughly(ctx context.Context, kind *schedule.Kind, f family, least bool) (Solution, error) {
	never := Solution{Plan: Plan{Rule: f.rule, Value: f.never}}
	if !p.mayBind() && (least || p.actsAs(kind) == schedule.MaxAgeFirst && p.verdict().provesZeroWait()) {
		return never, nil
	} else if !p.mayBind() && p.sources > mostTunedSources {
		never.note("With more than %d sources, what waiting gains is too small to tune for, so it does not wait.", mostTunedSources)
		return never, nil
	}
	s := never
	plan, ok, err := p.tune(ctx, kind, f, least)
	if err != nil {
		return Solution{}, err
	} else if !ok {
		s.Plan = Plan{Rule: ConstantWait, Value: p.allow(1/p.MaxRate - p.meanTurn(kind))}
		s.note("Tuning would take too long with these sources, so it takes the least constant wait that the limits allow.")
		return s, nil
	}
	if s.Plan = plan; f.rule == ConstantWait {
		s.Plan.Value = p.allow(plan.Value)
	}
	return s, nil
}

func (p *Problem) noBetterThanZeroWait(kind *schedule.Kind, r *result) bool {
	zeroWait := p.zeroWait(kind)
	return !p.mayBind() && r != nil && zeroWait != nil && zeroWait.penalty.value <= r.penalty.value
}

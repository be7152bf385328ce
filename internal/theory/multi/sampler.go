package multi

import (
	"errors"
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/theory/joint"
)

// Rule is a family of waiting rules.
type Rule string

// The waiting rules.
const (
	ConstantWait Rule = "constant-wait"
	WaterFilling Rule = "water-filling"
	Threshold    Rule = "threshold"
	LookUp       Rule = "table"
	Joint        Rule = "joint-table" // it chooses the sources too
)

// Plan is a solved sampler, as plain data.
type Plan struct {
	Rule Rule `json:"rule"`
	// Value is the wait, the water level or the threshold.
	Value float64      `json:"value,omitempty"`
	Table *Table       `json:"table,omitempty"`
	Joint *joint.Table `json:"joint,omitempty"`
	// Scheduler is the one that the solver chose, if that was left to it.
	Scheduler string `json:"scheduler,omitempty"`
	// Governed lengthens the waits where the rate limit needs it.
	Governed bool `json:"governed,omitempty"`
}

// Sampler is a waiting rule at work. It does not allocate.
type Sampler interface {
	// Wait returns the time from now until the next sample. trip is the last
	// turn's round trip, or NoTrip.
	Wait(ages *schedule.Ages, now, trip float64) float64
}

// NoTrip stands for the round trip of a turn that was not acknowledged.
const NoTrip = -1

// Start returns a plan's sampler, after checking the plan. A table that mixes
// two rules takes its random numbers from draws.
func (p *Problem) Start(plan Plan, draws random.Stream) (Sampler, error) {
	if math.IsNaN(plan.Value) || math.IsInf(plan.Value, 0) || plan.Value < 0 && plan.Rule != Threshold {
		return nil, fmt.Errorf("the solved sampler's parameter is %v", plan.Value)
	}
	if plan.Governed && !math.IsInf(p.MaxRate, 1) {
		plan.Governed = false
		sampler, err := p.Start(plan, draws)
		return &governed{sampler, p.Governor()}, err
	}
	switch plan.Rule {
	case Joint:
		if !plan.Joint.Valid(p.sources) {
			return nil, errors.New("the solved table is damaged")
		}
		return &jointSampler{plan.Joint.Start(p.MaxRate), &p.System}, nil
	case ConstantWait:
		return constantSampler(plan.Value), nil
	case WaterFilling:
		return &waterSampler{system: &p.System, level: plan.Value}, nil
	case Threshold:
		return p.thresholds()(plan.Value), nil
	case LookUp:
		if !plan.Table.valid() {
			return nil, errors.New("the solved sampler's table is damaged")
		}
		return &tableSampler{Table: plan.Table, system: &p.System, draws: draws}, nil
	}
	return nil, fmt.Errorf("the solved sampler has the unknown rule %q", plan.Rule)
}

type constantSampler float64

func (c constantSampler) Wait(*schedule.Ages, float64, float64) float64 { return float64(c) }

// waterSampler waits until the weighted mean age reaches a level (eq. 1.42).
type waterSampler struct {
	system *System
	level  float64
}

func (w *waterSampler) Wait(ages *schedule.Ages, now, _ float64) float64 {
	return w.system.allow(w.level - ages.Mean(now))
}

// governed is a sampler that is held to the rate limit.
type governed struct {
	Sampler
	governor *schedule.Governor
}

func (g *governed) Wait(ages *schedule.Ages, now, trip float64) float64 {
	return g.governor.Lengthen(now, g.Sampler.Wait(ages, now, trip), trip != NoTrip)
}

// Governor returns a new keeper of the system's rate limit.
func (s *System) Governor() *schedule.Governor {
	return &schedule.Governor{Account: schedule.Account{Period: 1 / s.MaxRate}, MaxWait: s.allow(math.Inf(1)), Slotted: s.Clock.Slotted}
}

// governedIfApproximate makes a plan keep the rate limit on a link that it was not solved for.
func (s *System) governedIfApproximate(plan Plan) Plan {
	plan.Governed = plan.Governed || s.Approximate && !math.IsInf(s.MaxRate, 1)
	return plan
}

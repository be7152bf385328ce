package model

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/timing"
)

// Recording says how the age of recorded traffic is counted.
type Recording struct {
	Unit     timing.Unit
	Slotted  bool
	AgeCap   int           // 0 for none
	Duration time.Duration // real time, as the recording has it
	Warmup   float64       // the model units at its start that no metric counts
	Sources  int
	// Penalty must be one for Clock. If it is nil, it is the age itself.
	Penalty penalty.Penalty
}

// Clock returns how the recording's age is read.
func (r Recording) Clock() penalty.Clock { return penalty.Clock{Slotted: r.Slotted, AgeCap: r.AgeCap} }

// Recorded returns the model that describes recorded traffic to a meter. Its
// channel, which takes one unit, plays no part. An error names a scenario's key.
func Recorded(r Recording) (*Model, error) {
	err := cmp.Or(r.checkUnit(), r.checkSpan(), r.checkAgeCap(), r.checkSources())
	if err != nil {
		return nil, err
	}
	m := &Model{
		Slotted: r.Slotted, Unit: r.Unit, AgeCap: r.AgeCap,
		Duration: r.Unit.Count(r.Duration), Warmup: r.Warmup,
		Seed: 1, Processes: 1, Penalty: r.Penalty, Limits: noLimits(),
		doc: &spec.Document{Root: &spec.Node{Shape: spec.Mapping}, Unit: r.Unit},
	}
	m.roundSpan()
	if m.Penalty == nil {
		m.Penalty = penalty.Age(r.Clock())
	}
	m.Sources = slices.Repeat([]Source{{Weight: 1, Penalty: m.Penalty}}, r.Sources)
	m.useIdealLinks()
	m.listFeatures()
	return m, nil
}

// useIdealLinks gives the model a channel that takes one unit, and feedback that takes none.
func (m *Model) useIdealLinks() {
	m.updateDelay = delay.Constant(1)
	m.feedbackDelay = delay.Constant(0)
	m.Channel = link.Config{Delay: m.updateDelay, Queue: link.FCFS, Buffer: link.MaxWaiting}
	m.Feedback.Config = link.Config{Delay: m.feedbackDelay, Queue: link.Parallel, Buffer: link.MaxWaiting}
	m.Feedback.Timeout = m.defaultTimeout()
	if m.Slotted {
		m.Feedback.Timeout = math.Ceil(m.Feedback.Timeout)
	}
}

func (r Recording) checkUnit() error {
	return blame("unit", spec.CheckDuration(time.Duration(r.Unit), r.Unit.String(), shortestUnit, longestUnit))
}

func (r Recording) checkSpan() error {
	duration := r.Unit.Count(r.Duration)
	return cmp.Or(
		blame("duration", spec.Positive.Check(duration), checkDuration(duration, r.Unit)),
		blame("warmup", spec.NonNegative.Check(r.Warmup), checkWarmup(r.Warmup, duration)),
	)
}

func (r Recording) checkAgeCap() error {
	switch {
	case r.AgeCap == 0:
		return nil
	case !r.Slotted:
		return blame("age_cap", errNeedsSlots)
	}
	return blame("age_cap", spec.Between(leastAgeCap, MaxAgeCap).Check(float64(r.AgeCap)))
}

func (r Recording) checkSources() error {
	count := float64(r.Sources)
	return blame("sources", checkSources(count), spec.Between(1, MaxSources).Check(count))
}

// blame returns the first of the faults as bad input at a key, or nil if all are nil.
func blame(key string, faults ...error) error {
	fault := cmp.Or(faults...)
	if fault == nil {
		return nil
	}
	return &spec.Error{Key: key, Cause: fault.Error()}
}

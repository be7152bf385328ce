package delay

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/timing"
)

// Losses are the lost probes of a trace, to be turned into erasures.
type Losses struct {
	Share float64
	// Pattern tells for each delay of a replayed cycle whether its packet is
	// erased. Without one, packets are erased independently.
	Pattern []bool
}

// LossesOf returns the erasures that come with a delay: none, unless it is a
// trace with losses: erase.
func LossesOf(p Process) Losses {
	if lossy, ok := p.(interface{ losses() Losses }); ok {
		return lossy.losses()
	}
	return Losses{}
}

func (l Losses) losses() Losses { return l }

type lossyReplay struct {
	*sequence
	Losses
}

type lossyDraws struct {
	empirical
	Losses
}

// Order says which of a trace's delays a packet meets.
type Order string

// The orders.
const (
	InTurn   Order = "replay" // the next one
	AtRandom Order = "random" // any one
	OnTime   Order = "time"   // that of the latest probe; it needs the times of sending
)

// Replay says how measured probes become a delay.
type Replay struct {
	Order Order
	Erase bool    // lost probes become erasures, and are otherwise left out
	Scale float64 // multiplies every delay
	Unit  timing.Unit
}

// Trace returns the delay that replays probes.
func Trace(probes measured.Probes, r Replay, s Shaping) (Process, error) {
	lost := probes.Losses()
	erase := r.Erase && lost > 0
	keepLost := erase && r.Order != AtRandom
	if r.Order == OnTime && probes.Sent[len(probes.Delays)] <= 0 {
		return nil, errors.New("its probes were all sent at one time")
	}
	delays := delaysOf(probes.Delays, keepLost, func(d time.Duration) float64 { return r.Scale * r.Unit.Count(d) })
	if slices.Max(delays) > Longest {
		return nil, fmt.Errorf("its longest delay is past the limit of %g units; lower scale, or raise the scenario's unit", Longest)
	}
	losses := Losses{Share: float64(lost) / float64(len(probes.Delays))}
	if keepLost {
		losses.Pattern = make([]bool, len(probes.Delays))
		for i, probe := range probes.Delays {
			losses.Pattern[i] = probe == measured.Lost
		}
	}
	switch {
	case r.Order == OnTime:
		return newTimed(delays, startsOf(probes, keepLost, r.Unit), losses.Pattern, s), nil
	case r.Order == InTurn && erase:
		return lossyReplay{Sequence(delays, s).(*sequence), losses}, nil
	case r.Order == InTurn:
		return Sequence(delays, s), nil
	case erase:
		return lossyDraws{Empirical(delays, s).(empirical), losses}, nil
	}
	return Empirical(delays, s), nil
}

// delaysOf converts the probes that were answered. With keepLost, a lost probe
// keeps its place, and takes as long as the last answered one before it.
func delaysOf(probes []time.Duration, keepLost bool, convert func(time.Duration) float64) []float64 {
	delays := make([]float64, 0, len(probes))
	last := probes[slices.IndexFunc(probes, func(d time.Duration) bool { return d != measured.Lost })]
	for _, probe := range probes {
		if probe != measured.Lost {
			last = probe
		} else if !keepLost {
			continue
		}
		delays = append(delays, convert(last))
	}
	return delays
}

// startsOf returns when each probe that is kept was sent, from 0, and then the end of the last.
func startsOf(probes measured.Probes, keepLost bool, unit timing.Unit) (starts []float64) {
	for i, probe := range probes.Delays {
		if probe != measured.Lost || keepLost {
			starts = append(starts, unit.Count(probes.Sent[i]))
		}
	}
	starts[0] = 0
	return append(starts, unit.Count(probes.Sent[len(probes.Delays)]))
}

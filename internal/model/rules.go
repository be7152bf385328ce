package model

import (
	"errors"
	"fmt"
	"math"

	"github.com/aoilab/aoilab/internal/timing"
)

// The rules here hold for a model that is read, and for one that is built from values.

var errNeedsSlots = errors.New("needs slotted time; add time: slotted")

func checkDuration(duration float64, unit timing.Unit) error {
	longest := unit.Count(maxRealTime)
	if duration > longest {
		return fmt.Errorf("is past the limit of 20 years, which is %.3g units of %v", longest, unit)
	}
	return nil
}

func checkWarmup(warmup, duration float64) error {
	if warmup >= duration {
		return fmt.Errorf("must be shorter than the duration of %g, which includes it", duration)
	}
	return nil
}

func checkSources(total float64) error {
	if total > MaxSources {
		return fmt.Errorf("%.0f sources are past the limit of %d; use fewer", total, MaxSources)
	}
	return nil
}

// roundSpan makes whole slots of the duration and the warm-up.
func (m *Model) roundSpan() {
	if m.Slotted {
		m.Duration = math.Ceil(m.Duration)
		m.Warmup = math.Floor(m.Warmup)
	}
}

func noLimits() Limits {
	none := math.Inf(1)
	return Limits{MaxRate: none, MaxWait: none, Transmissions: none, Samples: none}
}

package monitor

import (
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// MaxLags limits the updates whose overhead a leg keeps.
const MaxLags = 1 << 20

// Lag is the real time that one update met outside the model.
type Lag struct {
	Seq     uint64
	Planned timing.Instant
	Source  uint32
	// Stages are in the order of summary.Overhead.Stages. The feedback is that which came before the update.
	Stages [5]wire.Brief
}

// KeepLags makes a real run's monitor keep the lags of about so many updates.
func (m *Monitor) KeepLags(expected uint64) {
	if expected <= MaxLags {
		m.stages.lags = make([]Lag, 0, expected+expected/8+64)
	}
}

// Lags returns those that were kept.
func (m *Monitor) Lags() []Lag { return m.stages.lags }

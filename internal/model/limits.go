package model

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/wire"
)

// MaxRate is the limit on a sampler's rate. Each of its updates is a sample and
// a transmission, so the budgets of slotted time limit it too.
func (m *Model) MaxRate() float64 {
	return min(m.Limits.MaxRate, m.Limits.Transmissions, m.Limits.Samples)
}

// MaxWait is the longest wait that the limits allow, in whole slots in slotted time.
func (m *Model) MaxWait() float64 {
	if m.Slotted {
		return math.Floor(m.Limits.MaxWait)
	}
	return m.Limits.MaxWait
}

// OnClock rounds a user's time up to whole slots in slotted time.
func (m *Model) OnClock(t float64) float64 {
	return delay.Shaping{Max: math.Inf(1), Slotted: m.Slotted}.Apply(t)
}

// LinkRate is the channel's rate limit in updates per unit, or +Inf.
func (m *Model) LinkRate() float64 {
	rate, size := math.Inf(1), m.updateBytes()
	for _, l := range m.Channel.Links() {
		rate = min(rate, l.Capacity(m.Unit, size))
	}
	return rate
}

// updateBytes is the mean size of an update, without the headers of UDP and IP.
func (m *Model) updateBytes() int {
	if len(m.Sources) == 0 {
		return wire.PacketHeaderSize + m.Payload
	}
	payloads := 0
	for i := range m.Sources {
		payloads += max(m.Payload, SampleBytes(m.Sources[i].Penalty))
	}
	return wire.PacketHeaderSize + payloads/len(m.Sources)
}

// SampleBytes returns the size of a sample of a penalty's signal, or 0 if it has none.
func SampleBytes(g penalty.Penalty) int {
	const number = 8
	switch process, hasSignal := penalty.Signal(g); {
	case !hasSignal:
		return 0
	case process.Kind == penalty.BinaryMarkov:
		return 1
	default:
		return number * max(1, len(process.Matrix))
	}
}

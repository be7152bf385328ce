package meter

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/stats"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/role"
)

// mostMarks are kept. When they run out, every other one goes.
const mostMarks = 64

// pairing cuts the objective into batches by the draws that they meet. The n-th update
// of every policy meets the same delay and fate, though at another time, so it is
// batches of equal numbers, and not of equal times, that two policies have in common.
// Under the style Slots the draws go by the slot.
type pairing struct {
	bySlot     bool
	step, next float64
	marks      []stats.Batch // cumulative, at each multiple of step
}

func newPairing(leg role.Leg) pairing {
	// A mark costs a pass over the sources, so a batch has at least as many updates.
	step := math.Exp2(math.Ceil(math.Log2(float64(len(leg.Sources)))))
	return pairing{bySlot: leg.Kind.Style == policy.Slots, step: step, next: step, marks: make([]stats.Batch, 0, mostMarks)}
}

func (p *pairing) restart() { clear(p.marks) }

// pass ends the batches that the meter has left behind.
func (p *pairing) pass(m *Meter) {
	position := m.heard
	if p.bySlot {
		position = m.Unit.Since(m.now)
	}
	if position < p.next {
		return
	}
	mark := m.objectiveSoFar()
	for position >= p.next {
		p.marks = append(p.marks, mark)
		if len(p.marks) == mostMarks {
			p.marks, p.step = everyOther(p.marks), 2*p.step
		}
		p.next += p.step
	}
}

// objectiveSoFar returns the objective's integral over the window, and the window's length.
func (m *Meter) objectiveSoFar() stats.Batch {
	if !m.open {
		return stats.Batch{}
	}
	sum := 0.0
	switch m.Kind.Objective {
	case summary.QAoI:
		sum = m.counted.qaoi
	case summary.Cost:
		sum = m.counted.cost(m.Costs)
	default:
		for i := range m.sources {
			_, area := m.peek(&m.sources[i])
			sum += m.sources[i].weight * area
		}
	}
	return stats.Batch{Sum: sum, Weight: m.span()}
}

// noise returns what each batch adds to the error of the objective, or nil. A transport's
// packets meet other draws than its updates would.
func (m *Meter) noise(c Column) *compare.Noise {
	if m.recorded || c == Measured && m.Transport.Kind != "" {
		return nil
	}
	by := compare.ByUpdate
	if m.pairing.bySlot {
		by = compare.BySlot
	}
	return compare.NewNoise(by, m.Seed, m.pairing.step, errorsOf(append(slices.Clone(m.pairing.marks), m.objectiveSoFar())))
}

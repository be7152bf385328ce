package meter

import (
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/role"
)

// maxDistribution limits sources times ages in the age distributions.
const maxDistribution = 100_000

// ledger reads every source in every slot, for the metrics that are not
// integrals of a function of the age alone.
type ledger struct {
	slot       int64 // the next to read
	queries    *model.Queries
	queues     []float64 // by source, if the policy has virtual queues
	slotsAtAge []float64 // by source, then by age up to the cap
}

func hasQueries(m *model.Model) bool {
	return slices.ContainsFunc(m.Sources, func(s model.Source) bool { return s.Query != nil })
}

func newLedger(leg role.Leg) *ledger {
	if leg.Kind.Style != policy.Slots && !hasQueries(leg.Model) {
		return nil
	}
	l := &ledger{queries: leg.Queries()}
	if leg.Kind.VirtualQueues {
		l.queues = make([]float64, len(leg.Sources))
	}
	cells := int64(len(leg.Sources)) * int64(leg.AgeCap+1)
	if leg.AgeCap > 0 && cells <= maxDistribution {
		l.slotsAtAge = make([]float64, cells)
	}
	return l
}

// catchUp reads the slots that start before the meter's present.
func (l *ledger) catchUp(m *Meter) {
	for ; m.Unit.Start(l.slot) < m.now; l.slot++ {
		start := m.Unit.Start(l.slot)
		for i := range m.sources {
			s := &m.sources[i]
			if !s.Known() {
				if l.queries.On[i] {
					s.early.qaoi += m.clock.Capped(float64(l.slot))
				}
				continue
			}
			age := m.clock.Capped(s.At(start, m.Unit))
			if l.queries.On[i] {
				s.qaoi += age
				m.counted.qaoi += s.weight * age
			}
			if limit := m.Sources[i].MaxAge; l.queues != nil && limit > 0 && l.slot > 0 {
				l.queues[i] = max(l.queues[i]-limit, 0) + age
				s.virtualQueue += l.queues[i]
			}
			if l.slotsAtAge != nil {
				l.slotsAtAge[i*(m.AgeCap+1)+int(age)]++
			}
		}
		l.queries.Step()
	}
}

// countRamp adds slots that were passed over to a source's distribution. l may be nil.
func (l *ledger) countRamp(m *Meter, source int, r tally.Ramp) {
	for age := r.From; l != nil && l.slotsAtAge != nil && age < r.To; age++ {
		l.slotsAtAge[source*(m.AgeCap+1)+int(m.clock.Capped(age))]++
	}
}

// distribution returns the share of slots that a source spent at each age, or nil.
func (l *ledger) distribution(m *Meter, source int) []float64 {
	if l == nil || l.slotsAtAge == nil || m.sources[source].Time == 0 {
		return nil
	}
	shares := slices.Clone(l.slotsAtAge[source*(m.AgeCap+1):][:m.AgeCap+1])
	for i := range shares {
		shares[i] /= m.sources[source].Time
	}
	return shares
}

package slotted

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

// highestCost keeps sums and products of costs finite.
const highestCost = 1e15

// needQueryModel refuses a model that the query-age policies cannot serve, and
// reports whether it is one that they can.
func needQueryModel(entry *spec.Map, m *model.Model) bool {
	var lacks []string
	if m.Discount == 0 {
		lacks = append(lacks, "discount (such as 0.99999)")
	}
	return needSlots(entry, m, "query-paper", lacks)
}

// needCostModel is needQueryModel for the cost policies.
func needCostModel(entry *spec.Map, m *model.Model) bool {
	var lacks []string
	if m.Costs == nil {
		lacks = append(lacks, "costs (such as {sample: 10, transmit: 5})")
	}
	if !slices.ContainsFunc(m.Sources, func(s model.Source) bool { return s.MaxAge > 0 }) {
		lacks = append(lacks, "max_age in sources (such as [{count: 2, max_age: 5}])")
	}
	if !needSlots(entry, m, "cost-paper", lacks) {
		return false
	}
	if i := slices.IndexFunc(m.Sources, func(s model.Source) bool { return s.Arrival > 0 }); i >= 0 {
		refuseKind(entry, "needs sources that sample at will; remove sources.%d.arrival, or use a qaoi policy", m.Sources[i].Group)
	}
	if max(m.Costs.Sample, m.Costs.Transmit) > highestCost {
		refuseKind(entry, "takes costs up to %g; give them in a larger unit", highestCost)
	}
	return !entry.Failed()
}

func needSlots(entry *spec.Map, m *model.Model, example string, lacks []string) bool {
	if m.AgeCap == 0 {
		lacks = slices.Insert(lacks, 0, "age_cap (such as 20)")
	}
	if !m.Slotted {
		lacks = slices.Insert(lacks, 0, "time: slotted")
	}
	switch {
	case len(lacks) > 0:
		refuseKind(entry, "needs keys that this scenario lacks: %s; see one that has them with: aoilab scenarios %s", strings.Join(lacks, ", "), example)
	case m.WrittenDelays().Channel.Quantile(1) != 1:
		refuseKind(entry, "needs every transmission to take one slot; remove channel.delay")
	case m.WrittenDelays().Feedback.Quantile(1) != 0:
		refuseKind(entry, "needs the feedback before the next slot; remove feedback.delay")
	}
	return !entry.Failed()
}

// refuseKind fails an entry of policies, with its kind as the sentence's subject.
func refuseKind(entry *spec.Map, format string, args ...any) {
	entry.Fail("%s %s", entry.Get("kind").Text(), fmt.Sprintf(format, args...))
}

// refuseJoint fails a policy whose joint problem is too large.
func refuseJoint(entry *spec.Map, m *model.Model, states float64, instead string) {
	size := fmt.Sprintf("%.3g", states)
	if math.IsInf(states, 1) {
		size = "more than 1e+308"
	}
	refuseKind(entry, "solves all sources jointly, up to %d sources and %d states; here %d sources with age_cap %d have %s states; lower either, or use %s",
		cmdp.MaxSources, cmdp.MaxStates, len(m.Sources), m.AgeCap, size, instead)
}

package summary

import (
	"fmt"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

const (
	// tolerableOverhead is the median overhead of an update, as a part of the
	// age per source, above which the unit counts as too small.
	tolerableOverhead = 0.05
	// tolerableUncertainty is that of the clocks, as a part of the unit.
	tolerableUncertainty = 0.05
)

func (s *Summary) warnings() []string {
	var warnings []string
	var overhead, part, uncertainty float64
	var missed, drops uint64
	for i := range s.Results {
		r := &s.Results[i]
		if r.Overhead == nil {
			continue
		}
		age := r.Metrics.Get(Age)
		if total := r.Overhead.Median(); age.Simulated != nil && !s.Slotted {
			if p := total * 1e3 / float64(s.Unit) / (*age.Simulated / float64(s.Sources)); p > part {
				overhead, part = total, p
			}
		}
		if age.Uncertainty != nil {
			uncertainty = max(uncertainty, *age.Uncertainty)
		}
		if r.MissedSlots != nil {
			missed += *r.MissedSlots
		}
		if r.Network != nil {
			drops += r.Network.KernelDrops
		}
	}
	if part > tolerableOverhead {
		warnings = append(warnings, fmt.Sprintf(
			"unit %v is too small for this machine and network: an update meets %.0f µs of overhead, %.0f%% of the age per source; try --set unit=%v",
			s.Unit, overhead, 100*part, timing.RoundUp(time.Duration(float64(s.Unit)*part/(tolerableOverhead/2)))))
	}
	if missed > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"%d slots were missed, so the run departs from its twin; a unit above %v or a quieter machine avoids that", missed, s.Unit))
	}
	if uncertainty > tolerableUncertainty {
		warnings = append(warnings, fmt.Sprintf(
			"the hosts' clocks are only known to ±%.2g units, and so is every measured age; raise the unit, or use --clock synced under PTP", uncertainty))
	}
	if drops > 0 {
		warnings = append(warnings, fmt.Sprintf("the kernel dropped %d datagrams at full socket buffers; raise the unit, or net.core.rmem_max", drops))
	}
	return warnings
}

// Median adds up the stages' medians, in microseconds.
func (o *Overhead) Median() (total float64) {
	for _, stage := range o.Stages() {
		if stage.Spread != nil {
			total += stage.Median
		}
	}
	return total
}

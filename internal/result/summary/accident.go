package summary

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/timing"
)

// Stall is a stretch in which a part of a real run stood still.
type Stall struct {
	Where  string  `json:"where"`
	Micros float64 `json:"length_us"`
}

// The places of a stall.
const (
	StalledSource  = "source"
	StalledChannel = "channel"
	StalledMonitor = "monitor"
	StalledUnknown = "unknown"
)

func (s *Stall) String() string {
	who := map[string]string{StalledSource: "a source", StalledChannel: "the channel", StalledMonitor: "the monitor"}[s.Where]
	return cmp.Or(who, "a process or the network") + " stalled for " + RealTime(s.Micros, timing.Unit(time.Microsecond))
}

// longestStall is nil without a real run. Summaries that do not record it have the longest stage.
func (r *Result) longestStall() *Stall {
	if r.Real != nil && r.Real.Stall != nil {
		return r.Real.Stall
	} else if r.Overhead == nil {
		return nil
	}
	stall := &Stall{Where: StalledUnknown}
	for _, stage := range r.Overhead.Stages() {
		if stage.Spread != nil {
			stall.Micros = max(stall.Micros, stage.Max)
		}
	}
	return stall
}

// spoilingStall returns the longest stall of a policy that stalls have put far from its twin, or else nil.
func (s *Summary) spoilingStall(r *Result) *Stall {
	stall, age := r.longestStall(), r.Metrics.Get(Age)
	// Under a transport, time that cannot be placed may be the protocol's own.
	if stall == nil || r.Transport != nil && stall.Where == StalledUnknown || age.Simulated == nil || age.Measured == nil || s.Unit <= 0 {
		return nil
	}
	far := func(m Metric) bool {
		gap := Change(m.Simulated, m.Measured)
		return gap != nil && math.Abs(*gap) > tolerableOverhead
	}
	length := stall.Micros * 1e3 / float64(s.Unit)
	if length <= 0.5 || !far(age) && (!far(r.Metrics.Get(r.Objective)) || length < 4**age.Simulated) {
		return nil
	}
	// Where there is another cause, this stall alone must account for a good part of the gap.
	if s.usualOverhead(r) > tolerableOverhead || r.Network.lost() > 0 || r.Transport != nil {
		added := 0.0
		if r.Real != nil && r.Real.To > r.Real.From {
			added = length * min(length/2, *age.Measured*10) / (r.Real.To - r.Real.From)
		}
		if added < math.Abs(*age.Measured-*age.Simulated)/4 {
			return nil
		}
	}
	return stall
}

// lost counts the datagrams that the real network lost. n may be nil.
func (n *Network) lost() uint64 {
	if n == nil {
		return 0
	}
	return n.Forward.Lost + n.Reverse.Lost + n.GrantsLost
}

// lostMost reports whether a real run that reached its end delivered under half of what its twin did.
func (r *Result) lostMost() bool {
	const fewest = 4 // with fewer, one update at the window's edge is most of them
	return r.Transport == nil && r.Runs() && r.Status != Incomplete && r.Twin != nil && r.Real != nil && r.Network != nil &&
		r.Twin.Updates >= fewest && 2*r.Real.Updates < r.Twin.Updates
}

// Spoiled says what accident of its real run makes a policy's measured values
// unfit to compare. It is empty if there was none.
func (s *Summary) Spoiled(r *Result) string {
	if stall := s.spoilingStall(r); stall != nil {
		return stall.String()
	} else if r.lostMost() {
		return "most of its updates were lost"
	}
	return ""
}

// accident tells of the worst stall and the worst loss in the real run, and
// whether either spoiled the measurement of a policy that is compared.
func (s *Summary) accident() (text string, spoiled bool) {
	var stalled, lossy *Result
	for i := range s.Results {
		r := &s.Results[i]
		if stall := s.spoilingStall(r); stall != nil && (r.Status == OK || r.Status == BreaksLimit) && objectiveIn(compare.Measured, r) != nil &&
			(stalled == nil || stall.Micros > stalled.longestStall().Micros) {
			stalled = r
		}
		if r.lostMost() && (lossy == nil || r.Real.Updates*lossy.Twin.Updates < lossy.Real.Updates*r.Twin.Updates) {
			lossy = r
		}
	}
	if stalled != nil {
		text = s.stallSentences(stalled)
	}
	if lossy != nil {
		text = sentences(text, lossSentence(lossy))
		if stalled == nil && objectiveIn(compare.Measured, lossy) != nil {
			text = sentences(text, s.againstTwin(lossy))
		}
	}
	return text, stalled != nil || lossy != nil && lossy.Status == OK
}

func (s *Summary) stallSentences(r *Result) string {
	what := "comparison"
	if len(s.Results) == 1 {
		what = "measurement"
	}
	return fmt.Sprintf("A stall spoiled the %s: %v while %s ran, so repeat the run. %s", what, r.longestStall(), r.Policy, s.againstTwin(r))
}

func (s *Summary) againstTwin(r *Result) string {
	text, m := s.statement(compare.Measured, r), r.Metrics.Get(r.Objective)
	if gap := Change(m.Simulated, m.Measured); gap != nil {
		text += ", which is " + Percent(*gap) + " from its twin's"
	}
	return text + "."
}

func lossSentence(r *Result) string {
	cause := ""
	switch n := r.Network; {
	case 2*r.Real.Sent < r.Twin.Sent:
		cause = fmt.Sprintf(" (the sources sent only %d of the twin's %d)", r.Real.Sent, r.Twin.Sent)
	case n.KernelDrops > n.lost():
		cause = fmt.Sprintf(" (the kernel dropped %d datagrams at full socket buffers)", n.KernelDrops)
	case n.lost() > 0:
		cause = fmt.Sprintf(" (the real network lost %d datagrams)", n.lost())
	}
	return fmt.Sprintf("The real run of %s lost most of its updates: %d arrived, against %d in the twin%s.", r.Policy, r.Real.Updates, r.Twin.Updates, cause)
}

package summary

import (
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/timing"
)

// Result is one policy's row.
type Result struct {
	Policy string `json:"policy"` // its label
	Kind   string `json:"kind"`
	// Objective names the metric that the policy is judged by.
	Objective string `json:"objective"`
	// Updates counts the delivered updates in the record; without a real run, the twin's.
	Updates     *uint64 `json:"updates,omitempty"`
	MissedSlots *uint64 `json:"missed_slots,omitempty"`
	Prediction

	// Table takes the place of Sources in a large experiment. Only a stored summary shows it.
	Table *SourceTable `json:"source_table,omitempty"`

	// Twin and Real describe the two runs, where they took place.
	Twin *Trial `json:"twin,omitempty"`
	Real *Trial `json:"real,omitempty"`
	// Transport is set if a real run does not use aoilab's own datagrams, and Attribution if it does.
	Transport   *Transport   `json:"transport,omitempty"`
	Attribution *Attribution `json:"attribution,omitempty"`
	// Causes splits the age of recorded traffic.
	Causes *Causes `json:"causes,omitempty"`
	// TooShort is set if the duration is too short for the confidence intervals to hold.
	TooShort *Shortfall `json:"too_short,omitempty"`
	// AgePercentiles holds p50, p90, p99, p99.9 and max of the age over time and sources.
	AgePercentiles Metrics `json:"age_percentiles,omitempty"`
	// Learnt is the state in which the policy ended the twin.
	Learnt   map[string]float64 `json:"learnt,omitempty"`
	Overhead *Overhead          `json:"overhead,omitempty"`
	Network  *Network           `json:"network,omitempty"`
	Packets  *Packets           `json:"packets,omitempty"`
}

// Runs reports whether the policy has a plan that can be run.
func (r *Result) Runs() bool { return r.Status != Infeasible && r.Status != Failed }

// Trial is one run of a policy.
type Trial struct {
	// Started is the wall-clock time of a real run's instant 0.
	Started time.Time `json:"started,omitzero"`
	// From and To bound the window that the metrics cover.
	From float64 `json:"from"`
	To   float64 `json:"to"`
	// FromStart is set if the run began with a silence. The window then opens at 0, or at
	// the end of the warm-up, and a source's age is the time since 0 until its first delivery.
	FromStart bool `json:"from_start,omitempty"`
	// Sent counts the updates sent, and Updates those delivered.
	Sent    uint64 `json:"sent"`
	Updates uint64 `json:"updates"`
	// Recovery has an entry for each of Summary.Changes: see RecoveryNote. It is nil where there was none.
	Recovery []*float64 `json:"recovery,omitempty"`
	// Stall is the longest that an update of a real run was held up outside the model.
	Stall *Stall `json:"longest_stall,omitempty"`
	// Noise splits the sampling error of the objective, for comparisons with other policies.
	Noise *compare.Noise `json:"noise,omitempty"`
}

// Overhead is the real time that the model does not know of, stage by stage.
type Overhead struct {
	SampleToSend    *timing.Spread `json:"sample_to_send,omitempty"`
	ChannelLateness *timing.Spread `json:"channel_lateness,omitempty"`
	Delivery        *timing.Spread `json:"delivery,omitempty"`
	Feedback        *timing.Spread `json:"feedback,omitempty"`
	WakeUp          *timing.Spread `json:"wake_up,omitempty"`
}

// Stage is one stage of the overhead.
type Stage struct {
	Key, Name string
	*timing.Spread
}

// Stages lists the stages in the order in which an update meets them. The
// Spread of one that was never observed is nil.
func (o *Overhead) Stages() []Stage {
	return []Stage{
		{"sample_to_send", "sample to send", o.SampleToSend},
		{"channel_lateness", "channel lateness", o.ChannelLateness},
		{"delivery", "delivery", o.Delivery},
		{"feedback", "feedback", o.Feedback},
		{"wake_up", "wake-up", o.WakeUp},
	}
}

// Network is what the real network did, apart from the emulator.
type Network struct {
	Forward Direction `json:"forward"`
	Reverse Direction `json:"reverse"`
	// GrantsLost counts grants that did not reach their source process.
	GrantsLost uint64 `json:"grants_lost"`
	// KernelDrops counts datagrams that found a socket's buffer full.
	KernelDrops uint64 `json:"kernel_drops"`
	SendErrors  uint64 `json:"send_errors"`
}

// Direction covers both hops of one direction: into the channel and out of it.
type Direction struct {
	Delay     *timing.Spread `json:"delay,omitempty"`
	Datagrams uint64         `json:"datagrams"`
	Lost      uint64         `json:"lost"` // not counting kernel drops
}

// Packets counts what was sent and what became of it.
type Packets struct {
	Sent            uint64 `json:"sent"`
	Delivered       uint64 `json:"delivered"`
	Stale           uint64 `json:"stale"` // delivered, but no fresher than an earlier one
	Erased          uint64 `json:"erased"`
	Dropped         uint64 `json:"dropped"` // by the channel's queue
	Duplicates      uint64 `json:"duplicates"`
	Feedback        uint64 `json:"feedback"`
	FeedbackErased  uint64 `json:"feedback_erased"`
	FeedbackDropped uint64 `json:"feedback_dropped"`
	Timeouts        uint64 `json:"timeouts"`
	Grants          uint64 `json:"grants"`
	Malformed       uint64 `json:"malformed"`
	Foreign         uint64 `json:"foreign"`
	Rejected        uint64 `json:"rejected"`
	// HeaderBytes is per update, without UDP's and IP's own.
	HeaderBytes  int `json:"header_bytes"`
	PayloadBytes int `json:"payload_bytes"`
	// Bytes adds up the updates, feedback and grants over every hop.
	Bytes uint64 `json:"bytes"`
}

// SetUncertainty puts the clocks' uncertainty beside every measured age.
func (r *Result) SetUncertainty(units float64) {
	mark := func(metrics ...*Metric) {
		for _, m := range metrics {
			if m != nil && m.Measured != nil {
				m.Uncertainty = &units
			}
		}
	}
	mark(r.Metrics[Age], r.Metrics[PeakAge])
	for _, m := range r.AgePercentiles {
		mark(m)
	}
	for _, name := range []string{Age, PeakAge} {
		if t := r.Table; t != nil {
			values := slices.Repeat([]float64{math.NaN()}, t.Count)
			for source, m := range r.Each(name) {
				if m.Measured != nil {
					values[source] = units
				}
			}
			t.Put(name, "uncertainty", "", values)
		}
	}
	for _, source := range r.Sources {
		mark(source.Metrics[Age], source.Metrics[PeakAge])
	}
}

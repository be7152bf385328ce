// Package model describes the system under test: its sources, its channel and
// its limits. It is a scenario without the policies. Times are in model units.
package model

import (
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/delay"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/random"
	"github.com/aoilab/aoilab/internal/timing"
)

// Model is read-only once it is read.
type Model struct {
	Slotted   bool
	Unit      timing.Unit
	Duration  float64 // per policy
	Warmup    float64 // the start of Duration that no metric counts
	Seed      uint64
	Payload   int // bytes after an update's header
	Sources   []Source
	Processes int

	Channel  link.Config
	Feedback Feedback
	Penalty  penalty.Penalty // of every source that has none of its own
	Limits   Limits

	AgeCap   int     // 0 for none
	Discount float64 // 0 when not given
	Costs    *Costs  // nil when not given

	doc                        *spec.Document
	updateDelay, feedbackDelay delay.Process
	written                    WrittenDelays
	uses                       FeatureSet
}

// Source is one logical source.
type Source struct {
	Group   int // its entry in the list of sources; those of one group are identical
	Erasure float64
	// Own is what it has in place of the channel's settings, or nil.
	Own     *link.Own
	Weight  float64
	Penalty penalty.Penalty
	// OwnPenalty is set if Penalty is not the model's.
	OwnPenalty bool
	MaxAge     float64 // limit on its mean age; 0 for none
	Arrival    float64 // probability of a new packet in a slot; 0 if it samples at will
	Query      *Query  // nil if it is queried in every slot
}

// Query is the Markov chain of a source's query flag.
type Query struct{ StayOn, StayOff float64 }

// Feedback is the direction from the monitor to the sources.
type Feedback struct {
	link.Config
	// Silent is on_erasure: timeout. An erased update vanishes and draws no NACK.
	Silent bool
	// Timeout is how long after sending an update its source gives up on feedback.
	Timeout float64
	// TimeoutGiven is set if the user chose Timeout. The default is so long that
	// feedback which is on its way practically never misses it.
	TimeoutGiven bool
}

// Limits constrain the policies. A limit that is not given is +Inf.
type Limits struct {
	MaxRate       float64 // updates sent per unit, over all sources
	MaxWait       float64
	Transmissions float64 // per slot, on average
	Samples       float64 // per slot, on average
}

// Costs are the prices of taking a sample and of one transmission.
type Costs struct{ Sample, Transmit float64 }

// Draws returns the stream of that name under the model's seed.
func (m *Model) Draws(name string) random.Stream { return random.New(m.Seed, name) }

// Clock returns how the model reads the age.
func (m *Model) Clock() penalty.Clock { return penalty.Clock{Slotted: m.Slotted, AgeCap: m.AgeCap} }

// Owner returns the number of the process that hosts a source. Process 0 is the lead.
func (m *Model) Owner(source int) int { return source % m.Processes }

// OwnLinks returns the Own of each source.
func (m *Model) OwnLinks() []*link.Own {
	owns := make([]*link.Own, len(m.Sources))
	for i := range owns {
		owns[i] = m.Sources[i].Own
	}
	return owns
}

// Erases reports whether the channel erases any source's updates.
func (m *Model) Erases() bool {
	for i := range m.Sources {
		if s := &m.Sources[i]; s.Erasure > 0 || s.Own != nil && s.Own.On(link.Config{}).Lossy() {
			return true
		}
	}
	return m.Channel.Lossy()
}

// LosesFeedback reports whether an update can go unanswered by design.
func (m *Model) LosesFeedback() bool { return m.Feedback.Lossy() || m.Feedback.Silent && m.Erases() }

// Refuse returns bad input that blames the scenario's key at a dotted path.
func (m *Model) Refuse(key, format string, args ...any) error {
	return m.doc.Errorf(key, format, args...)
}

// RefuseAs is Refuse for a scenario that has no answer.
func (m *Model) RefuseAs(kind spec.Kind, key, format string, args ...any) error {
	return m.Locate(spec.Refuse(kind, key, format, args...), "")
}

// Locate gives a solver's refusal its place in the scenario. key takes the blame
// if the solver named none.
func (m *Model) Locate(err error, key string) error { return m.doc.Locate(err, key) }

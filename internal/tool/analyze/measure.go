package analyze

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/role/meter"
	"github.com/aoilab/aoilab/internal/run/provenance"
)

// Keys are the keys of a scenario that say how the age is counted.
var Keys = model.RecordingKeys

// Analysis is traffic that is ready to be measured.
type Analysis struct {
	// Summary lists the flows, and has their metrics after Measure.
	Summary *summary.Summary
	traffic *Traffic
	model   *model.Model
}

// Prepare orders the traffic, and applies --set arguments for Keys.
func (t *Traffic) Prepare(sets []string) (*Analysis, error) {
	var longest time.Duration
	for _, f := range t.flows {
		longest = max(longest, f.order(t.numbers))
	}
	t.settleEnds()
	if longest <= 0 && !t.hasLength() {
		return nil, t.errorf("an age needs at least two updates that were received at different times")
	}
	for _, f := range t.flows {
		if longest == 0 || f.endsInSilence() {
			longest = max(longest, f.over.Sub(f.origin))
		}
	}
	m, err := t.model(longest, sets)
	if err != nil {
		return nil, err
	}
	s := &summary.Summary{
		Format: summary.Format, Scenario: filepath.Base(t.log.File), Mode: summary.Analyze, Status: summary.Complete,
		Unit: m.Unit, Slotted: m.Slotted, Duration: m.Duration, Sources: len(t.names), Notes: t.notes, Machine: provenance.Describe(),
	}
	provenance.Identify(s)
	s.FollowsClock = t.stored != nil && t.stored.LinkFollowsClock()
	objective := summary.Age
	if slices.ContainsFunc(sets, func(set string) bool { return strings.HasPrefix(set, "penalty") }) || len(t.names) == 1 {
		objective = summary.Penalty
	}
	for _, f := range t.flows {
		r := summary.Result{Policy: f.label, Kind: "recorded", Objective: objective}
		r.Status, r.Metrics = summary.OK, summary.Metrics{}
		s.Results = append(s.Results, r)
	}
	return &Analysis{s, t, m}, nil
}

// Measure fills in the summary, and hands every delivered update to sink.
func (a *Analysis) Measure(sink func(*summary.Update)) {
	for i, f := range a.traffic.flows {
		a.measure(i, f, sink)
		f.updates = nil
	}
	a.Summary.Conclude()
	a.addNotes()
}

func (a *Analysis) measure(index int, f *flow, sink func(*summary.Update)) {
	m := meter.ForRecord(a.model)
	for source := range a.model.Sources {
		if f.members[uint32(source)] == nil && a.traffic.log.Origins == nil {
			m.Omit(source)
		}
	}
	members := make([]*member, len(a.model.Sources))
	for source, member := range f.members {
		members[source] = member
	}
	nan := math.NaN()
	row := summary.Update{Policy: index, Overhead: [5]float64{nan, nan, nan, nan, nan}}
	delivered := f.updates
	for _, u := range delivered {
		row.Source, row.Seq, row.Sampled, row.Delivered = int(u.source), uint64(u.count-1), u.generated-f.origin, u.received-f.origin
		// An equal timestamp in a log is a copy, not a new sample.
		row.Sent, row.Cached = row.Sampled, true
		m.Count(row.Delivered, row.Source, u.count, u.count)
		m.Deliver(&row, nil)
		member := members[u.source]
		member.highest.Deliver(tally.Update{Generated: u.generated, Received: u.received})
		if member.Ending != 0 && u.received == member.last && f.outlasts(member) {
			m.Retire(row.Source)
		}
		row.MeanAge, row.MeanObjective = m.Running()
		if a.Summary.Results[index].Objective == summary.Age {
			row.MeanObjective = row.MeanAge // and not the sum over the sources
		}
		row.Cached = false
		sink(&row)
	}

	r := &a.Summary.Results[index]
	r.Updates, r.Real = new(uint64(len(delivered))), &summary.Trial{Started: a.started(f), Updates: uint64(len(delivered))}
	r.Real.Sent = f.sent + uint64(f.unplaced)
	if only := members[0]; len(members) == 1 && only != nil && only.Basis != measured.Stamped {
		r.Sources = []summary.Source{{}}
	}
	m.Close(m.End(f.over-f.origin), r, meter.Measured, r.Real)
	withoutSignals(r.Metrics)
	if age := r.Metrics.Get(summary.Age).Measured; age != nil && !a.model.Slotted {
		r.Causes = f.causes(*age, a.model.Unit)
	}
	for i := range r.Sources {
		if withoutSignals(r.Sources[i].Metrics); i < len(a.traffic.names) {
			r.Sources[i].Name = a.traffic.names[i]
		}
		if member := members[i]; member != nil {
			r.Sources[i].Basis = member.Basis
			if member.Ending != 0 && f.outlasts(member) {
				r.Sources[i].Ended = new(a.model.Unit.Since(member.last - f.origin))
			}
		}
	}
	a.Summary.Pack(r, len(a.Summary.Results))
}

// started places a flow in time. One whose times count from some other origin
// than 1970 is placed at the time of the analysis.
func (a *Analysis) started(f *flow) time.Time {
	if origin := time.Unix(0, int64(f.origin)).UTC(); origin.Year() >= 2000 && origin.Year() < 2200 {
		return origin
	}
	return a.Summary.Started
}

// withoutSignals drops the estimation errors: recorded traffic carries no samples.
func withoutSignals(m summary.Metrics) {
	delete(m, summary.SignalError)
	delete(m, summary.ExpectedError)
}

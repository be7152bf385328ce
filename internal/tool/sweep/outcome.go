package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Resends is the quantity that a sweep adds to a summary's metrics: the
// transmissions per slot that carry a cached packet.
const Resends = "resends"

// What an outcome keeps of a large summary.
const (
	keptSources = 4
	keptAges    = 1000
)

// The statuses that a result can have beyond those of a summary.
const (
	Diverges summary.Status = "diverges" // its mean penalty is infinite
	Refused  summary.Status = "refused"  // the point is past a limit of the solver or of the machine
)

// Outcome is what one point gave under one seed.
type Outcome struct {
	Sweep  string `json:"sweep"` // the manifest's ID
	Point  int    `json:"point"`
	Repeat int    `json:"repeat"`
	Seed   uint64 `json:"seed"`
	// Run is the folder of a real run, inside the sweep's.
	Run      string          `json:"run,omitempty"`
	Machine  summary.Machine `json:"machine"`
	Warnings []string        `json:"warnings,omitempty"`
	Results  []Result        `json:"results"`
}

// Result is one policy at one point: under one seed, or as the mean over seeds.
type Result struct {
	Policy    string         `json:"policy"`
	Objective string         `json:"objective"`
	Status    summary.Status `json:"status"`
	// Transport names the protocol of a real run, unless that is plain UDP.
	Transport string `json:"transport,omitempty"`
	// Reason explains a status other than ok.
	Reason string `json:"reason,omitempty"`
	// Metrics holds every quantity by its dotted name, such as age, age.p99,
	// parameters.level or sources.0.age.
	Metrics summary.Metrics `json:"metrics"`
	// Ages is the first source's age distribution.
	Ages *summary.Distribution `json:"age_distribution,omitempty"`
	// Doubts are stored with one seed's outcome. A point's mean has them in doubts, which is not shown.
	Doubts map[compare.Column]Doubt `json:"doubts,omitempty"`
	doubts map[compare.Column]Doubt
}

// Failed reports whether the result met an accident, and so deserves another try.
func (r *Result) Failed() bool { return r.Status == summary.Failed || r.Status == summary.Incomplete }

func (o *Outcome) failed() bool {
	return slices.ContainsFunc(o.Results, func(r Result) bool { return r.Failed() })
}

// condense keeps what a sweep needs of one policy's row.
func condense(s *summary.Summary, from *summary.Result) Result {
	r := Result{Policy: from.Policy, Objective: from.Objective, Status: from.Status, Metrics: summary.Metrics{}}
	if from.Transport != nil {
		r.Transport = from.Transport.Name
	}
	switch {
	case r.Status == summary.Incomplete:
		r.Reason = s.Error
	case r.Status == summary.Failed: // its last note says why
		r.Reason = strings.Join(from.Notes[max(0, len(from.Notes)-1):], "")
	case r.Status != summary.OK:
		r.Reason = strings.Join(from.Notes, " ")
	}
	if r.Failed() {
		return r
	}
	r.Doubts = doubtsOf(s, from)
	r.keep("", from.Metrics, from.Parameters)
	r.keep("age.", from.AgePercentiles, nil)
	for i := range min(from.SourceCount(), keptSources) {
		source := from.Source(i)
		if from.SourceCount() > 1 {
			r.keep(fmt.Sprintf("sources.%d.", i), source.Metrics, source.Parameters)
		}
		if d := source.AgeDistribution; i == 0 && d != nil && max(len(d.Theory), len(d.Simulated)) <= keptAges {
			r.Ages = d
		}
	}
	return r
}

func (r *Result) keep(prefix string, metrics summary.Metrics, parameters map[string]float64) {
	for name, m := range metrics {
		r.Metrics[prefix+name] = m
	}
	for name, value := range parameters {
		r.Metrics[prefix+"parameters."+name] = &summary.Metric{Theory: &value}
	}
	if all, fresh := metrics[summary.Transmissions], metrics[summary.Samples]; all != nil && fresh != nil && metrics[summary.Cost] != nil {
		less := func(a, b *float64) *float64 {
			if a == nil || b == nil {
				return nil
			}
			return summary.Known(max(0, *a-*b))
		}
		r.Metrics[prefix+Resends] = &summary.Metric{
			Theory: less(all.Theory, fresh.Theory), Simulated: less(all.Simulated, fresh.Simulated), Measured: less(all.Measured, fresh.Measured),
		}
	}
}

package summary

import (
	"fmt"

	"github.com/aoilab/aoilab/internal/input/measured"
)

// Status tells whether a policy's row can be taken at face value.
type Status string

// The statuses of a policy.
const (
	OK          Status = "ok"
	BreaksLimit Status = "breaks-limit" // it runs, but exceeds one of the scenario's limits
	Unstable    Status = "unstable"     // it runs, but its queue grows up to the cap
	Infeasible  Status = "infeasible"   // it cannot meet the limits, and does not run
	Failed      Status = "failed"       // it stopped with an error
	Incomplete  Status = "incomplete"   // its real run was cut short or never started
)

// Prediction is what a solver says about a policy before anything runs.
type Prediction struct {
	Status    Status `json:"status"`
	Scheduler string `json:"scheduler,omitempty"`
	// Heuristic marks a policy that has no proof of optimality in this scenario
	// although it tries to optimize.
	Heuristic bool `json:"heuristic,omitempty"`
	// Rule states the policy so that a person could implement it.
	Rule       string             `json:"rule,omitempty"`
	Parameters map[string]float64 `json:"parameters,omitempty"`
	// Waits samples the waiting rule for a plot.
	Waits *Curve `json:"waits,omitempty"`
	// ZeroWaitOptimal is the solver's verdict, where it has one.
	ZeroWaitOptimal *bool `json:"zero_wait_optimal,omitempty"`
	// GainOverZeroWait is the fall in penalty, as a part of the size of zero-wait's.
	GainOverZeroWait *float64 `json:"gain_over_zero_wait,omitempty"`
	Solver           *Solver  `json:"solver,omitempty"`
	// Notes are whole sentences: the reason for the status, why a theory value
	// is missing, and warnings.
	Notes []string `json:"notes,omitempty"`
	// Claims are notes that rest on the theory. They join Notes only where that holds.
	Claims []string `json:"-"`
	// Capacity is the rate of updates that would just fill the channel's busiest link,
	// and Load the policy's part of it. They are set for a policy with a fixed rate.
	Capacity *float64 `json:"capacity,omitempty"`
	Load     *float64 `json:"load,omitempty"`
	Metrics  Metrics  `json:"metrics"`
	// Sources is empty, or has one entry per source.
	Sources []Source `json:"sources,omitempty"`
}

// BreakLimit marks the policy as one that breaks a limit, and says which.
func (p *Prediction) BreakLimit(format string, args ...any) {
	if p.Status == "" || p.Status == OK {
		p.Status = BreaksLimit
	}
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

// Starve marks the policy as one of which no update can arrive.
func (p *Prediction) Starve() {
	p.Status = Infeasible
	p.Notes = append(p.Notes, "Every update is preempted by the next before it can arrive; lengthen the period.")
}

// Source holds one source's results.
type Source struct {
	Source int    `json:"source"`
	Name   string `json:"name,omitempty"` // in an analyzed table
	Traits
	Parameters map[string]float64 `json:"parameters,omitempty"`
	Metrics    Metrics            `json:"metrics,omitempty"`
	// AgeDistribution gives, under an age cap, the share of slots at each age from 0.
	AgeDistribution *Distribution `json:"age_distribution,omitempty"`
}

// Traits qualify the age of a source of recorded traffic.
type Traits struct {
	// Basis is set if its age is not counted from timestamps on the receiver's clock.
	Basis measured.Basis `json:"basis,omitempty"`
	// Ended is the time at which it stopped of its own accord. It is measured until then.
	Ended *float64 `json:"ended,omitempty"`
}

// Distribution is a list of probabilities in each of the three columns.
type Distribution struct {
	Theory    []float64 `json:"theory,omitempty"`
	Simulated []float64 `json:"simulated,omitempty"`
	Measured  []float64 `json:"measured,omitempty"`
}

// Curve is a function given by points.
type Curve struct {
	XLabel string    `json:"x_label"`
	X      []float64 `json:"x"`
	Y      []float64 `json:"y"`
	// Discrete is set if the function exists only at the points.
	Discrete bool `json:"discrete,omitempty"`
}

// Solver tells how an iterative solver ended.
type Solver struct {
	Method string `json:"method"`
	// Converged is false if the solver gave up; the result is then its best so far.
	Converged  bool `json:"converged"`
	States     int  `json:"states,omitempty"`
	Iterations int  `json:"iterations,omitempty"`
	// Gap is a proven bound on the objective's distance from the optimum.
	Gap *float64 `json:"gap,omitempty"`
}

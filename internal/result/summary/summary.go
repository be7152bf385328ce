// Package summary defines the results of an experiment, as --json prints them
// and summary.json stores them. docs/reference/summary.md describes every field. Times
// are in model units unless a field's name says otherwise.
package summary

import (
	"encoding/json"
	"errors"
	"time"

	"github.com/aoilab/aoilab/internal/result/compare"
	"github.com/aoilab/aoilab/internal/timing"
)

// Format is the version of the summary, and of a run folder. The folder of a
// summary that has a SourceTable has PackedFormat.
const (
	Format       = 1
	PackedFormat = 2
)

// Mode is the command that made a summary, and so the columns that it has.
type Mode string

// The modes.
const (
	Solve   Mode = "solve"
	Sim     Mode = "sim"
	Run     Mode = "run"
	Analyze Mode = "analyze"
)

// Progress tells whether an experiment got to its end.
type Progress string

// The states of an experiment.
const (
	Running    Progress = "running"
	Complete   Progress = "complete"
	Unfinished Progress = "incomplete"
)

// Summary is the whole result of an experiment.
type Summary struct {
	Format   int      `json:"format"`
	Scenario string   `json:"scenario"`
	Mode     Mode     `json:"mode"`
	Status   Progress `json:"status"`
	// Error says why the experiment is incomplete.
	Error string `json:"error,omitempty"`
	// Run identifies a real run.
	Run     string    `json:"run,omitempty"`
	Started time.Time `json:"started,omitzero"`
	// Folder is where the run was stored, as the command was told.
	Folder string `json:"folder,omitempty"`

	Unit     timing.Unit `json:"unit_ns"`
	Slotted  bool        `json:"slotted"`
	Duration float64     `json:"duration"`
	Sources  int         `json:"sources"`
	Delay    *Delay      `json:"delay,omitempty"`

	// Changes are the first of the link's timeline.
	Changes []LinkChange `json:"changes,omitempty"`
	// FollowsClock is set if the link changes with time, by a timeline or a trace.
	FollowsClock bool `json:"follows_clock,omitempty"`
	// DownFrom is the time within the duration from which the link never carries an update again.
	DownFrom *float64 `json:"down_from,omitempty"`

	// Finding is the main result, in a sentence or two.
	Finding string `json:"finding,omitempty"`
	// Comparison is the ranking that the finding puts into words.
	Comparison *compare.Ranking `json:"comparison,omitempty"`
	// Notes tell what was read from the scenario's files.
	Notes    []string `json:"notes,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Results  []Result `json:"results"`
	// Stalest lists the sources of watched traffic whose age is highest, the stalest first.
	Stalest []Present `json:"stalest,omitempty"`
	// Check is set if traffic was held to limits on its age.
	Check *Check `json:"check,omitempty"`

	Resolved json.RawMessage `json:"resolved_scenario,omitempty"`
	Machine  Machine         `json:"machine"`
	Roles    []Role          `json:"roles,omitempty"`
}

// Delay describes the channel's delay process. An infinite moment is left out.
type Delay struct {
	Mean        *float64 `json:"mean,omitempty"`
	Variance    *float64 `json:"variance,omitempty"`
	Correlation *float64 `json:"lag1_correlation,omitempty"`
}

// Machine is the host that made the summary.
type Machine struct {
	Version string `json:"aoilab"`
	Go      string `json:"go"`
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	Cores   int    `json:"cores"`
	CPU     string `json:"cpu,omitempty"`
	Kernel  string `json:"kernel,omitempty"`
}

// Role is one process of a real run.
type Role struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	// Path is the implementation of its sockets and waits: linux-tuned or portable.
	Path string `json:"path"`
	// Clock is how it relates its clock to the monitor's: shared, synced or estimate.
	Clock       string   `json:"clock,omitempty"`
	Offset      *float64 `json:"offset_us,omitempty"`
	Uncertainty *float64 `json:"uncertainty_us,omitempty"`
	Drift       *float64 `json:"drift_ppm,omitempty"`
	// Lost is set if it fell silent before the end.
	Lost bool `json:"lost,omitempty"`
}

// AgeCap returns the cap of the summary's scenario, or 0.
func (s *Summary) AgeCap() float64 {
	var scenario struct {
		AgeCap float64 `json:"age_cap"`
	}
	_ = json.Unmarshal(s.Resolved, &scenario) // recorded traffic has none
	return scenario.AgeCap
}

// Fail marks the experiment as incomplete. The first cause stands.
func (s *Summary) Fail(cause string) {
	if s.Status = Unfinished; s.Error == "" {
		s.Error = cause
	}
}

// Err returns why the experiment is incomplete, or nil.
func (s *Summary) Err() error {
	if s.Status == Unfinished {
		return errors.New("the run is incomplete: " + s.Error)
	}
	return nil
}

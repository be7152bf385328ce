package analyze

import (
	"path/filepath"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// storedRun is the summary beside a run's own record. The record has only the
// deliveries, and the summary knows how long each policy ran, and what it sent.
type storedRun struct {
	*summary.Summary

	isTwin bool
}

// runBeside returns nil unless the file is the record of a run folder.
func runBeside(path string) *storedRun {
	name := filepath.Base(path)
	if name != record.UpdatesFile && name != record.TwinFile {
		return nil
	}
	run, err := record.Read(record.Folder(filepath.Dir(path)))
	if err != nil {
		return nil
	}
	return &storedRun{run.Summary, name == record.TwinFile}
}

// trialOf returns the run of the policy that has a label, or nil.
func (s *storedRun) trialOf(label string) *summary.Trial {
	for i := range s.Results {
		if r := &s.Results[i]; r.Policy == label && s.isTwin {
			return r.Twin
		} else if r.Policy == label {
			return r.Real
		}
	}
	return nil
}

// extend lets each flow go on as long as its policy did.
func (s *storedRun) extend(flows []*flow) {
	for _, f := range flows {
		if trial := s.trialOf(f.label); trial != nil && uint64(len(f.updates)) == trial.Updates {
			f.over = max(f.over, timing.Instant(s.Unit.Duration(trial.To)))
			f.unplaced = int(trial.Sent - min(trial.Sent, f.sent))
		}
	}
}

package experiment

import (
	"cmp"
	"context"

	"github.com/aoilab/aoilab/internal/network/transport"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/provenance"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

// Prepare solves and simulates a scenario into a new run folder, ready for the
// real run. If that fails, the folder is discarded.
func Prepare(ctx context.Context, sc *scenario.Scenario, folder record.Folder, progress Progress) (*Experiment, error) {
	e, err := Solve(ctx, sc, progress)
	if err == nil {
		err = e.store(ctx, folder, progress)
	}
	if err != nil {
		folder.Discard()
		return nil, err
	}
	return e, nil
}

// Simulate solves and simulates a scenario. It stores the result in a new run
// folder, unless folder is empty. If that fails, the folder is discarded.
func Simulate(ctx context.Context, sc *scenario.Scenario, folder record.Folder, progress Progress) (*Experiment, error) {
	e, err := Solve(ctx, sc, progress)
	if err == nil && folder == "" {
		err = e.Simulate(ctx, nil, progress)
	} else if err == nil {
		e.Summary.Mode = summary.Sim
		if err = e.storeTwin(ctx, folder, MaxTwinRate, progress); err == nil {
			err = folder.WriteSummary(e.Summary)
		}
	}
	if err != nil && folder != "" {
		folder.Discard()
	}
	return e, err
}

// storeTwin simulates into a folder, and stores all but the summary.
func (e *Experiment) storeTwin(ctx context.Context, folder record.Folder, maxRate float64, progress Progress) error {
	s := e.Summary
	twin, err := folder.NewWriter(record.TwinFile, s)
	if err != nil {
		return err
	}
	if err := cmp.Or(e.simulate(ctx, maxRate, twin.Add, progress), twin.Close()); err != nil {
		return err
	}
	s.Folder = string(folder)
	provenance.Identify(s)
	for i, plan := range e.Plans {
		if err := folder.WritePlan(i, plan); err != nil {
			return err
		}
	}
	return folder.WriteFile(record.ScenarioFile, e.Scenario.Resolved.YAML())
}

func (e *Experiment) store(ctx context.Context, folder record.Folder, progress Progress) error {
	if err := e.storeTwin(ctx, folder, MaxRealRate, progress); err != nil {
		return err
	}
	s := e.Summary
	s.Mode, s.Status = summary.Run, summary.Running
	s.Finding, s.Comparison = "", nil
	for i := range s.Results {
		r := &s.Results[i]
		r.Updates, r.MissedSlots, r.Packets = new(uint64), nil, nil // from here on they describe the real run
		if t := e.Scenario.Policies[i].Transport; t.Kind != "" && r.Runs() {
			if err := transport.Check(t, e.Scenario.Model); err != nil {
				s.FailPolicy(i, err.Error())
			}
		}
	}
	return folder.WriteSummary(s)
}

// Resume returns the experiment that Prepare stored for this scenario, in another process.
func Resume(sc *scenario.Scenario, folder record.Folder) (*Experiment, error) {
	run, err := record.Read(folder)
	if err != nil {
		return nil, err
	}
	e := &Experiment{Scenario: sc, Summary: run.Summary, Plans: make([][]byte, len(sc.Policies))}
	for i := range e.Plans {
		if e.Plans[i], err = folder.ReadPlan(i); err != nil {
			return nil, err
		}
	}
	return e, nil
}

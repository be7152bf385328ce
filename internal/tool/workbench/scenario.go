package workbench

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/external"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

// scenarioName stands for the request's body in errors.
const scenarioName = "scenario"

// posted is a scenario from a request, with its tree as it was written.
type posted struct {
	*scenario.Scenario

	written *spec.Node
}

// read checks the request's scenario, after the changes in its set parameters.
func (b *Workbench) read(r *http.Request) (p posted, err error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return p, err
	}
	text, err := scenario.ParseText(scenarioName, body, r.URL.Query()["set"])
	if err != nil {
		return p, err
	}
	text.Dir, text.Confined = b.Dir, true
	if p.Scenario, err = text.Check(); err != nil {
		return p, err
	} else if slices.ContainsFunc(p.Policies, func(p policy.Policy) bool { return p.Name == external.Exec.Name }) {
		return p, p.Refuse("policies", "the workbench starts no program; run a scenario with exec from the command line")
	}
	p.written = text.Root
	return p, nil
}

// work runs a solve or a simulation in its turn, for a limited time.
func (b *Workbench) work(r *http.Request, do func(context.Context, posted) (*experiment.Experiment, error)) (*summary.Summary, error) {
	ctx, cancel := context.WithTimeoutCause(r.Context(), MaxWork, refuse("this takes more than the limit of %v; use the command line", MaxWork))
	defer cancel()
	select {
	case b.working <- struct{}{}:
		defer func() { <-b.working }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	p, err := b.read(r)
	if err != nil {
		return nil, err
	}
	e, err := do(ctx, p)
	if err != nil {
		return nil, err
	}
	return e.Summary, nil
}

// printed returns a summary as --json prints it.
func printed(s *summary.Summary, err error) (json.RawMessage, error) {
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = s.Write(&text)
	return text.Bytes(), err
}

func (b *Workbench) solve(r *http.Request) (json.RawMessage, error) {
	return printed(b.work(r, func(ctx context.Context, p posted) (*experiment.Experiment, error) {
		return experiment.Solve(ctx, p.Scenario, nil)
	}))
}

func (b *Workbench) simulate(r *http.Request) (json.RawMessage, error) {
	return printed(b.work(r, func(ctx context.Context, p posted) (*experiment.Experiment, error) {
		return experiment.Simulate(ctx, p.Scenario, "", nil)
	}))
}

// text returns the scenario with the changes made.
func (b *Workbench) text(r *http.Request) (text, error) {
	p, err := b.read(r)
	if err != nil {
		return text{}, err
	}
	return text{YAML: string(p.written.YAML())}, nil
}

package sweep

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

// Plan is a sweep whose every point is a valid scenario.
type Plan struct {
	Manifest
	// Notes tell what was read from the files that the scenario names.
	Notes []string

	base   scenario.Text
	source []byte    // the scenario with its sweep, as YAML
	spans  []float64 // the seconds that one real run of each point takes
}

// scenario returns one point under its repeat-th seed, counting from 0.
func (p *Plan) scenario(point, repeat int) (*scenario.Scenario, error) {
	type setting struct {
		key   string
		value *spec.Node
	}
	var settings []setting
	for i, index := range p.Place(point) {
		for _, move := range p.Axes[i].moves {
			settings = append(settings, setting{move.key, move.at(index)})
		}
	}
	// A group goes in before the keys inside it.
	slices.SortStableFunc(settings, func(a, b setting) int { return len(a.key) - len(b.key) })
	text := scenario.Text{Root: p.base.Root.Clone(), Dir: p.base.Dir}
	for _, s := range settings {
		if err := spec.Put(text.Root, s.key, s.value); err != nil {
			return nil, err
		}
	}
	sc, err := text.Check()
	if err != nil || repeat == 0 {
		return sc, err
	}
	if err := spec.Put(text.Root, "seed", number(float64(sc.Seed)+float64(repeat), text.Root.Nearest("seed").Place)); err != nil {
		return nil, err
	}
	return text.Check()
}

// survey checks every point, and derives from them the sweep's identity and the names of its curves.
func (p *Plan) survey(ctx context.Context, progress func(task string, done float64)) error {
	p.Identity = []string{"mode = " + string(p.Mode), fmt.Sprint("number of seeds = ", p.Seeds)}
	for i, a := range p.Axes {
		p.Identity = append(p.Identity, fmt.Sprintf("axis %d = %s over %s", i+1, strings.Join(a.Keys, ", "), strings.Join(a.Values, ", ")))
	}
	digest := sha256.New()
	fmt.Fprintf(digest, "%q", p.Identity)
	var names curveNames
	for point := range p.Size() {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		progress("checking the points", float64(point)/float64(p.Size()))
		sc, err := p.scenario(point, p.Seeds-1)
		if bad, ok := errors.AsType[*spec.Error](err); ok && point > 0 {
			bad.Cause += " (at " + p.Where(point) + ")"
		}
		if err != nil {
			return err
		}
		fmt.Fprintf(digest, "%q", sc.Identity())
		names.add(sc)
		p.spans = append(p.spans, sc.Unit.Duration(sc.Duration).Seconds()*float64(len(sc.Policies)))
	}
	first, err := p.scenario(0, 0)
	if err != nil {
		return err
	}
	for i, a := range p.Axes {
		if slices.ContainsFunc(a.Keys[:a.direct], func(key string) bool { return first.Resolved.Nearest(key).Time }) {
			p.Axes[i].holdsTimes()
		}
	}
	p.Identity = append(p.Identity, first.Identity()...)
	p.ID, p.Policies = fmt.Sprintf("%.8x", digest.Sum(nil)), names.distinct()
	p.Scenario, p.Slotted, p.Notes = first.Name, first.Slotted, first.Notes
	if description := first.Resolved.Child("description"); description != nil {
		p.Description = description.Text
	}
	return nil
}

// curveNames holds, for each place in the list of policies, its label and its
// kind where they are the same at every point.
type curveNames []struct{ label, kind string }

func (c *curveNames) add(sc *scenario.Scenario) {
	for i, policy := range sc.Policies {
		if i == len(*c) {
			*c = append(*c, struct{ label, kind string }{policy.Label, policy.Name})
		}
		name := &(*c)[i]
		if name.label != policy.Label {
			name.label = ""
		}
		if name.kind != policy.Name {
			name.kind = "policy"
		}
	}
}

func (c curveNames) distinct() []string {
	names := make([]string, len(c))
	for i, name := range c {
		if names[i] = name.label; name.label == "" {
			names[i] = fmt.Sprintf("%s (policies.%d)", name.kind, i)
		}
	}
	return names
}

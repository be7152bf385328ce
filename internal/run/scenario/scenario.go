// Package scenario loads and checks the description of an experiment: a model
// and the policies to try on it.
package scenario

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace/captured"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/kinds"
	"github.com/aoilab/aoilab/internal/role"
)

// Limits on the policies of one scenario, and on those times its sources.
const (
	MaxPolicies      = 200
	MaxSourceResults = 2_000_000
)

// Scenario is a checked experiment.
type Scenario struct {
	*model.Model
	Name     string
	Policies []policy.Policy
	// Notes tell what was read from the files that the scenario names.
	Notes []string
	// Resolved is the scenario with its defaults filled in and its paths absolute.
	Resolved *spec.Node
}

// Leg returns what the roles need to know of a policy's run.
func (s *Scenario) Leg(policy int) role.Leg {
	return role.Leg{Model: s.Model, Kind: s.Policies[policy].Kind, Transport: s.Policies[policy].Transport}
}

// Text is a scenario that is parsed but not yet checked.
type Text struct {
	Root *spec.Node
	Dir  string // relative paths start here
	// Confined refuses a file outside Dir.
	Confined bool
}

// Parse checks a scenario given as YAML or JSON, after applying --set
// arguments. file names it in errors, and paths are relative to its folder.
func Parse(file string, text []byte, sets ...string) (*Scenario, error) {
	t, err := ParseText(file, text, sets)
	if err != nil {
		return nil, err
	}
	return t.Check()
}

// ParseText is Parse without the check.
func ParseText(file string, text []byte, sets []string) (Text, error) {
	root, err := yamltext.Parse(file, text)
	if err != nil {
		return Text{}, err
	}
	if root.Shape != spec.Mapping {
		return Text{}, spec.Errorf(root.Place, "this is not a scenario, which is a group of keys such as channel and policies; see one with: aoilab scenarios %s", Demo)
	}
	if root.Child("name") == nil {
		name := strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
		root.Items = slices.Insert(root.Items, 0, &spec.Node{Key: "name", Text: name, Place: root.Place})
	}
	for _, set := range sets {
		if err := yamltext.Set(root, set); err != nil {
			return Text{}, err
		}
	}
	return Text{Root: root, Dir: filepath.Dir(file)}, nil
}

// Check reads the text into a scenario. It leaves t as it is, and passes over
// the sweep key, which only the sweep command reads.
func (t Text) Check() (*Scenario, error) {
	folder := files.Folder{Dir: t.Dir, Confined: t.Confined, Captures: captured.Reader{}}
	doc := &spec.Document{Root: t.Root.Clone(), Files: folder}
	top := doc.Top().Map().Only(slices.Concat([]string{"name", "description", "policies", "transport", "sweep"}, model.Keys)...)
	doc.Root.Remove("sweep")
	s := &Scenario{Name: top.Get("name").Or("scenario").Text(), Resolved: doc.Root}
	if v := top.Get("description"); v.Given() {
		v.Text()
	}
	policies := top.Get("policies")
	policies.Require("a list such as [zero-wait, optimal]")
	s.Model = model.Read(doc, top)
	s.readPolicies(policies)
	if v := top.Get("transport"); v.Given() {
		s.useTransport(model.ReadTransport(v), policies.Node())
	}
	if err := doc.Err(); err != nil {
		return nil, err
	}
	s.Notes = doc.Notes
	return s, nil
}

func (s *Scenario) readPolicies(v spec.Value) {
	entries := []spec.Value{v}
	if v.Is(spec.List) {
		entries = v.List()
	}
	if len(entries) > MaxPolicies {
		v.Fail("%d policies are past the limit of %d", len(entries), MaxPolicies)
	}
	if results := len(entries) * len(s.Sources); results > MaxSourceResults {
		v.Fail("%d policies for %d sources make %d results, past the limit of %d; split the policies over several runs", len(entries), len(s.Sources), results, MaxSourceResults)
	}
	var written []*spec.Node
	for _, entry := range entries {
		if v.Failed() {
			return
		}
		written = append(written, entry.Node().Clone())
		s.Policies = append(s.Policies, policy.Read(entry, s.Model, kinds.All))
	}
	if !v.Failed() {
		s.label(entries, written)
	}
}

// useTransport gives a transport to the policies that name none of their own.
func (s *Scenario) useTransport(t model.Transport, written *spec.Node) {
	for i := range s.Policies {
		entry := written
		if written.Shape == spec.List {
			entry = written.Items[i]
		}
		if entry.Child("transport") == nil {
			s.Policies[i].Transport = t
		}
	}
}

// label gives every policy a label of its own: its kind, with the parameters
// as written if the kind stands twice.
func (s *Scenario) label(entries []spec.Value, written []*spec.Node) {
	kinds, taken := map[string]int{}, map[string]bool{}
	for i, p := range s.Policies {
		if p.Label == "" {
			kinds[p.Name]++
		} else if taken[p.Label] {
			entries[i].Fail("the label %q is used twice", p.Label)
		}
		taken[p.Label] = true
	}
	for i := range s.Policies {
		p := &s.Policies[i]
		if p.Label != "" {
			continue
		}
		base := p.Name
		for _, parameter := range written[i].Items {
			if kinds[p.Name] > 1 && parameter.Key != "kind" {
				base += " " + parameter.Key + "=" + parameter.Flow()
			}
		}
		p.Label = base
		for n := 2; taken[p.Label]; n++ {
			p.Label = fmt.Sprintf("%s (%d)", base, n)
		}
		taken[p.Label] = true
		if p.Label != p.Name {
			entries[i].Map().Get("label").Or(p.Label)
		}
	}
}

// Identity lists the values that decide the experiment, one "key = value" each.
// Roles on different hosts must agree on it; the name and the description may differ.
func (s *Scenario) Identity() []string {
	tree := s.Resolved.Clone()
	tree.Remove("name")
	tree.Remove("description")
	return tree.Flatten()
}

package workbench

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/policy/external"
	"github.com/aoilab/aoilab/internal/policy/kinds"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/scenarios"
)

// form is a scenario as the page's controls show it. Each control changes one key, as --set does.
type form struct {
	YAML     string   `json:"yaml"`
	Choices  []choice `json:"choices"`
	Fields   []number `json:"fields"`
	Policies []option `json:"policies"`
	Kinds    []string `json:"kinds"` // of policy that can be added
	OwnSweep bool     `json:"own_sweep"`
}

// choice is a list to pick from.
type choice struct {
	Label   string   `json:"label"`
	Key     string   `json:"key"`
	Chosen  string   `json:"chosen"`
	Options []option `json:"options"`
}

type option struct {
	Name string `json:"name"`
	YAML string `json:"yaml"`
}

// number is a value of the scenario that a slider can change.
type number struct {
	Key    string  `json:"key"`
	Value  float64 `json:"value"`
	Suffix string  `json:"suffix"`
}

var (
	continuousDelays = []option{
		{"constant", "1"}, {"discrete", "{dist: discrete, values: [0.1, 2.5], probs: [0.6, 0.4]}"}, {"exponential", "{dist: exponential, mean: 1}"},
		{"uniform", "{dist: uniform, min: 0.5, max: 1.5}"}, {"lognormal", "{dist: lognormal, mean: 1, sigma: 1}"}, {"erlang", "{dist: erlang, mean: 1, shape: 3}"},
		{"markov", "{dist: markov, values: [0.1, 2], transitions: [[0.8, 0.2], [0.2, 0.8]]}"},
	}
	slottedDelays = []option{{"constant", "1"}, {"discrete", "{dist: discrete, values: [1, 5], probs: [0.7, 0.3]}"}, {"geometric", "{dist: geometric, mean: 2}"}}
	queues        = []option{{"fcfs", "fcfs"}, {"parallel", "parallel"}, {"replace", "replace"}, {"preempt", "preempt"}, {"newest", "newest"}}
	penalties     = []option{
		{"linear", "linear"}, {"power", "{kind: power, exponent: 2}"}, {"exponential", "{kind: exponential, rate: 0.2}"}, {"stair", "{kind: stair, rate: 0.5}"},
		{"violation", "{kind: violation, threshold: 3}"}, {"gauss-markov", "{kind: gauss-markov, a: 0.9}"}, {"binary-markov", "{kind: binary-markov, flip: 0.05}"},
	}
)

func newForm(p posted) *form {
	delays := continuousDelays
	if p.Slotted {
		delays = slottedDelays
	}
	named := func(path, otherwise string) string {
		n := p.Resolved
		for key := range strings.SplitSeq(path, ".") {
			if n = n.Child(key); n == nil {
				return otherwise
			}
		}
		return n.Text
	}
	f := &form{YAML: string(p.written.YAML()), Fields: p.numbers(), OwnSweep: p.hasBuiltInSweep(), Choices: []choice{
		{"Delay", "channel.delay", named("channel.delay.dist", "constant"), delays},
		{"Queue", "channel.queue", named("channel.queue", "fcfs"), queues},
		{"Penalty", "penalty", named("penalty.kind", named("penalty", "linear")), penalties},
	}}
	written := cmp.Or(p.written.Child("policies"), p.Resolved.Child("policies"))
	for i, policy := range p.Policies {
		entry := written
		if written.Shape == spec.List {
			entry = written.Items[i]
		}
		f.Policies = append(f.Policies, option{policy.Label, entry.Flow()})
	}
	for _, kind := range kinds.All {
		if kind.Name != external.Exec.Name {
			f.Kinds = append(f.Kinds, kind.Name)
		}
	}
	return f
}

// hasBuiltInSweep reports whether its sweep is that of a built-in scenario. Any other could name a file or a program.
func (p posted) hasBuiltInSweep() bool {
	own := p.written.Child("sweep")
	return own != nil && slices.ContainsFunc(scenarios.Names(), func(name string) bool {
		text, err := scenario.Open(name)
		return err == nil && text.Root.Child("sweep") != nil && text.Root.Child("sweep").Flow() == own.Flow()
	})
}

// numbers lists those that are written, and the usual ones that are left out.
func (p posted) numbers() []number {
	all := numbers(p.written, "")
	for _, usual := range []number{{Key: "channel.erasure"}, {Key: "feedback.delay"}, {Key: "sources", Value: 1}} {
		group, key, nested := strings.Cut(usual.Key, ".")
		if n := p.written.Child(group); n == nil || nested && n.Shape == spec.Mapping && n.Child(key) == nil {
			all = append(all, usual)
		}
	}
	return all
}

var withSuffix = regexp.MustCompile(`^(-?[\d.]+(?:e-?\d+)?)([a-zA-Zµ%/]*)$`)

// numbers lists the first numbers of a tree. Probabilities that must add up are left to the text.
func numbers(n *spec.Node, key string) (all []number) {
	const most = 24
	if match := withSuffix.FindStringSubmatch(n.Text); match != nil {
		if x, err := strconv.ParseFloat(match[1], 64); err == nil {
			return []number{{key, x, match[2]}}
		}
	}
	for i, item := range n.Items {
		if !slices.Contains([]string{"name", "description", "label", "sweep", "probs", "transitions"}, item.Key) && len(all) < most {
			all = append(all, numbers(item, strings.TrimPrefix(key+"."+cmp.Or(item.Key, strconv.Itoa(i)), "."))...)
		}
	}
	return all
}

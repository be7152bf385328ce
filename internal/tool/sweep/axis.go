package sweep

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/tool/sweep/formula"
)

// Axis is one direction of a sweep's grid.
type Axis struct {
	Label string `json:"label"`
	// Keys are those of the scenario that move along it.
	Keys   []string `json:"keys"`
	Values []string `json:"values"`
	// X holds the values as numbers, in Unit, if all of them are.
	X    []float64 `json:"x,omitempty"`
	Unit string    `json:"unit,omitempty"`
	Log  bool      `json:"log,omitempty"`

	moves []move
	// direct counts the first Keys, which take the values as they are.
	direct int
}

// InUnits is the Unit of an axis whose values are times in the scenario's unit.
const InUnits = "units"

// move is what an axis does to one key.
type move struct {
	key   string
	place spec.Place
	// at returns the key's value at the axis's i-th.
	at func(i int) *spec.Node
}

func readAxis(v spec.Value) Axis {
	m := v.Map().Only("key", "label", "values", "from", "to", "points", "step", "scale", "whole", "time", "set", "each")
	a := Axis{Log: m.Get("scale").Or("linear").Choice("linear", "log") == "log"}
	values := readValues(m, a.Log)
	a.describe(m, values)
	if keys := m.Get("key"); keys.Given() {
		for _, key := range oneOrMore(keys) {
			a.add(key, key.Text(), func(i int) *spec.Node { return values[i] })
		}
	}
	a.direct = len(a.Keys)
	if m.Get("time").Or("false").Bool() {
		a.holdsTimes()
	}
	eachKey(m.Get("set"), func(key string, template spec.Value) { a.add(template, key, a.readTemplate(template)) })
	eachKey(m.Get("each"), func(key string, list spec.Value) {
		items := spec.Each(list, spec.Value.Node)
		if len(items) != len(values) {
			list.Fail("has %d entries for the %d values of the axis; give one for each", len(items), len(values))
		}
		a.add(list, key, func(i int) *spec.Node { return items[i] })
	})
	if len(a.moves) == 0 {
		m.Fail("changes nothing; name a key of the scenario, such as key: channel.erasure")
	}
	if label := m.Get("label"); m.Get("key").Given() && !m.Failed() {
		a.Label = label.Or(a.Keys[0]).Text()
	} else {
		a.Label = label.Or("x").Text()
	}
	return a
}

func (a *Axis) holdsTimes() {
	if len(a.X) > 0 {
		a.Unit = cmp.Or(a.Unit, InUnits)
	}
}

// describe notes how the values read and where they lie.
func (a *Axis) describe(m *spec.Map, values []*spec.Node) {
	if len(values) > MaxPoints {
		m.Fail("%d values are past the limit of %d points", len(values), MaxPoints)
	}
	var timed, bare bool
	seen := map[string]bool{}
	for _, node := range values {
		text := cmp.Or(node.Text, "none")
		if node.Shape != spec.Scalar {
			text = node.Flow()
		}
		if seen[text] {
			m.Get("values").Fail("%.60q stands twice; to repeat a point, use seeds", text)
		}
		seen[text], a.Values = true, append(a.Values, text)
		if x, isTimed, ok := magnitude(text); ok {
			a.X, timed, bare = append(a.X, x), timed || isTimed, bare || !isTimed && x != 0
		}
	}
	switch {
	case len(a.X) < len(values) || timed && bare:
		a.X, a.Log = nil, false
	case timed:
		a.Unit = "ms"
	}
	if a.Log && slices.ContainsFunc(a.X, func(x float64) bool { return x <= 0 }) {
		m.Get("scale").Fail("a log scale needs values above 0")
	}
}

func (a *Axis) add(v spec.Value, key string, at func(int) *spec.Node) {
	key = normalKey(key)
	switch top, _, _ := strings.Cut(key, "."); {
	case v.Failed():
	case top == "" || top == "sweep" || top == "name" || top == "description":
		v.Fail("%q is not a key that can be varied; name one such as channel.erasure", key)
	default:
		a.Keys, a.moves = append(a.Keys, key), append(a.moves, move{key, v.Node().Place, at})
	}
}

// readTemplate reads a value in which any text that starts with = is a formula in x.
func (a *Axis) readTemplate(v spec.Value) func(int) *spec.Node {
	node, xs := v.Node(), a.X
	if text, ok := strings.CutPrefix(node.Text, "="); ok {
		f, err := formula.Parse(text)
		if err != nil {
			v.Fail("cannot read the formula %.60q: %v", node.Text, err)
		} else if xs == nil {
			v.Fail("a formula needs an axis whose values are numbers; use each for a list of values")
		} else if i := slices.IndexFunc(xs, func(x float64) bool { y := f(x); return y-y != 0 }); i >= 0 {
			v.Fail("the formula %q has no finite value at x = %s", node.Text, a.Values[i])
		}
		return func(i int) *spec.Node { return number(f(xs[i]), node.Place) }
	}
	var members []func(int) *spec.Node
	if node.Shape == spec.Mapping {
		eachKey(v, func(_ string, member spec.Value) { members = append(members, a.readTemplate(member)) })
	} else if len(node.Items) > 0 {
		members = spec.Each(v, a.readTemplate)
	}
	return func(i int) *spec.Node {
		filled := *node
		filled.Items = make([]*spec.Node, len(members))
		for k, member := range members {
			filled.Items[k] = member(i)
			filled.Items[k].Key = node.Items[k].Key
		}
		return &filled
	}
}

// eachKey visits a group whose keys the user chooses.
func eachKey(v spec.Value, visit func(key string, value spec.Value)) {
	if !v.Given() {
		return
	}
	m := v.Map()
	for _, item := range m.Node().Items {
		visit(item.Key, m.Get(item.Key))
	}
}

// oneOrMore reads a list, for which its only member may stand.
func oneOrMore(v spec.Value) []spec.Value {
	if v.Is(spec.List) {
		return v.List()
	}
	return []spec.Value{v}
}

// normalKey writes Policies[1].level as policies.1.level.
func normalKey(key string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(key), func(r rune) bool { return strings.ContainsRune(".[] ", r) }), ".")
}

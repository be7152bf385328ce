package spec

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/timing"
)

// Value is a node being read, or the absence of one. Reading an absent value
// is an error unless Or gave it a default.
type Value struct {
	doc    *Document
	node   *Node // nil when absent
	parent *Map  // nil for the root and for members of lists
	key    string
	path   string
}

// Given reports whether the user wrote this value.
func (v Value) Given() bool { return v.node != nil && !v.node.Empty() }

// Is reports whether the value is given and has that shape.
func (v Value) Is(shape Shape) bool { return v.Given() && v.node.Shape == shape }

// Node returns the underlying node, which is nil for an absent value.
func (v Value) Node() *Node { return v.node }

// Key returns the value's dotted path.
func (v Value) Key() string { return v.path }

// Unit returns the length of the document's model unit.
func (v Value) Unit() timing.Unit { return v.doc.Unit }

// Or gives an absent value a default, written as a user would write a scalar.
// The default becomes part of the resolved tree.
func (v Value) Or(text string) Value {
	if !v.Given() {
		v = v.materialize()
		v.node.Text = text
	}
	return v
}

func (v Value) materialize() Value {
	if v.node == nil {
		v.node = &Node{Key: v.key, Place: v.parent.node.Place}
		v.parent.node.Items = append(v.parent.node.Items, v.node)
	}
	return v
}

// Failed reports whether the document has an error, after which values are zero.
func (v Value) Failed() bool { return v.doc.err != nil }

// Fail records an error at this value, unless there already is one.
func (v Value) Fail(format string, args ...any) {
	if v.Failed() {
		return
	}
	at := v.node
	if at == nil {
		at = v.parent.node
	}
	v.doc.err = &Error{Place: at.Place, Key: v.path, Cause: fmt.Sprintf(format, args...)}
}

// Check records err, unless it is nil, as Fail does. It reports whether it is nil.
func (v Value) Check(err error) bool {
	if err != nil {
		v.Fail("%v", err)
	}
	return err == nil
}

// Note records something that the user should know about this input.
func (v Value) Note(format string, args ...any) {
	v.doc.Notes = append(v.doc.Notes, fmt.Sprintf(format, args...))
}

// Require reports whether the value is given, and records an error if not.
// want says what belongs there, such as "a number".
func (v Value) Require(want string) bool {
	if !v.Given() {
		if v.parent != nil {
			v.parent.blameMisspelling(v.key)
		}
		v.Fail("missing; give %s", want)
	}
	return !v.Failed()
}

func (v Value) scalar(want string) (string, bool) {
	if v.Require(want) && v.node.Shape != Scalar {
		v.Fail("must be %s, not a list or a group of keys", want)
	}
	if v.Failed() {
		return "", false
	}
	return strings.TrimSpace(v.node.Text), true
}

// Text returns the value as text.
func (v Value) Text() string {
	if _, ok := v.scalar("text"); !ok {
		return ""
	}
	v.node.Bare = false
	return v.node.Text
}

// Choice returns the one of options that the value names, in any letter case.
func (v Value) Choice(options ...string) string {
	text, ok := v.scalar("one of " + strings.Join(options, ", "))
	if !ok {
		return ""
	}
	i := slices.IndexFunc(options, func(option string) bool { return strings.EqualFold(option, text) })
	if i < 0 {
		v.Fail("unknown value %s; %s", usertext.Quote(text), Suggest(strings.ToLower(text), options))
		return ""
	}
	v.node.Text = options[i]
	return options[i]
}

// Bool returns true or false; yes and no also serve.
func (v Value) Bool() bool {
	word := v.Choice("true", "false", "yes", "no")
	on := word == "true" || word == "yes"
	if word != "" {
		v.node.Text, v.node.Bare = strconv.FormatBool(on), true
	}
	return on
}

// List returns the members of a list that has at least one.
func (v Value) List() []Value {
	if v.Require("a list such as [a, b]") && (v.node.Shape != List || len(v.node.Items) == 0) {
		v.Fail("must be a list with at least one entry, such as [a, b]")
	}
	if v.Failed() {
		return nil
	}
	items := make([]Value, len(v.node.Items))
	for i, item := range v.node.Items {
		items[i] = Value{doc: v.doc, node: item, path: joinPath(v.path, strconv.Itoa(i))}
	}
	return items
}

// Each reads every member of a list.
func Each[T any](v Value, read func(Value) T) []T {
	items := v.List()
	all := make([]T, len(items))
	for i, item := range items {
		all[i] = read(item)
	}
	return all
}

// Floats returns a list of numbers in r.
func (v Value) Floats(r Range) []float64 {
	return Each(v, func(item Value) float64 { return item.Float(r) })
}

// Times returns a list of times in model units, each in r.
func (v Value) Times(r Range) []float64 {
	return Each(v, func(item Value) float64 { return item.Time(r) })
}

// Package spec reads a tree of settings that people wrote, in YAML, JSON or on the
// command line. Every value remembers where it came from, so that an error can
// name the file, the line, the key and the cause. Package yamltext makes the tree.
//
// Reading is sticky: after the first error every getter returns a zero value,
// and the caller checks Document.Err once. Reading also resolves the tree: it
// fills in defaults and normalizes values, so that the tree can be stored and
// read again with the same meaning.
package spec

import (
	"slices"
	"strconv"
	"strings"
)

// Limits on a document, far above real use.
const (
	MaxBytes = 1 << 20 // size of the text
	MaxDepth = 32      // nesting of lists and groups
)

// Shape tells what a Node holds.
type Shape uint8

// The shapes of a Node.
const (
	Scalar Shape = iota
	List
	Mapping
)

// Place is where a value was written. Line is 0 for a command-line argument.
type Place struct {
	File string
	Line int
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// Node is one value in a tree of settings. An empty value is a Scalar with no Text.
type Node struct {
	Shape Shape
	Place Place
	Key   string  // its key, inside a Mapping; in lower case
	Text  string  // a Scalar, as written
	Bare  bool    // Text is a number or a boolean, to be written without quotes
	Time  bool    // it has been read as a time
	Items []*Node // the members of a List or Mapping, in order

	// Identity stands for Text when two trees are compared: the digest of the
	// file that Text names, or a fixed word for a value that may differ by host.
	Identity string
}

// Child returns the member of a Mapping under key, or the member of a List at
// that index, or nil.
func (n *Node) Child(key string) *Node {
	if n.Shape == List {
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(n.Items) {
			return n.Items[i]
		}
		return nil
	}
	if i := slices.IndexFunc(n.Items, func(c *Node) bool { return c.Key == key }); i >= 0 {
		return n.Items[i]
	}
	return nil
}

// Remove deletes the member of a Mapping under key and returns it, or nil.
func (n *Node) Remove(key string) *Node {
	child := n.Child(key)
	n.Items = slices.DeleteFunc(n.Items, func(c *Node) bool { return c == child })
	return child
}

// Clone returns a deep copy.
func (n *Node) Clone() *Node {
	c := *n
	c.Items = make([]*Node, len(n.Items))
	for i, item := range n.Items {
		c.Items[i] = item.Clone()
	}
	return &c
}

// Nearest returns the node at a dotted path, or its deepest ancestor that exists.
func (n *Node) Nearest(path string) *Node {
	for _, key := range splitPath(path) {
		child := n.Child(key)
		if child == nil {
			break
		}
		n = child
	}
	return n
}

// Empty reports whether no value was written.
func (n *Node) Empty() bool { return n.Shape == Scalar && n.Text == "" }

// splitPath accepts both policies.1.level and policies[1].level.
func splitPath(path string) []string {
	return strings.FieldsFunc(strings.ToLower(path), func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

func joinPath(path, key string) string {
	if path == "" || key == "" {
		return path + key
	}
	return path + "." + key
}

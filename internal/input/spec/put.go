package spec

import (
	"strings"

	"github.com/aoilab/aoilab/internal/input/usertext"
)

// Put stores value at a dotted path, creating the groups on the way. A bare
// word on the way, such as a policy's name, becomes the group {kind: word}.
func Put(root *Node, path string, value *Node) error {
	keys := splitPath(path)
	if len(keys) == 0 || len(keys) > MaxDepth {
		return Errorf(value.Place, "the key must have from 1 to %d parts", MaxDepth)
	}
	n := root
	for i, key := range keys {
		if n.Shape == Scalar {
			if n.Text != "" && !n.Bare && (n.Text[0] < '0' || n.Text[0] > '9') {
				n.Items = []*Node{{Key: "kind", Text: n.Text, Place: n.Place}}
			}
			n.Shape, n.Text = Mapping, ""
		}
		child := n.Child(key)
		if child == nil && n.Shape == List {
			return Errorf(value.Place, "%s is a list of %d; pick an entry by its number, from 0, not by %s",
				strings.Join(keys[:i], "."), len(n.Items), usertext.Quote(key))
		}
		if child == nil {
			child = &Node{Key: key, Place: value.Place}
			n.Items = append(n.Items, child)
		}
		n = child
	}
	key := n.Key
	*n = *value.Clone()
	n.Key = key
	return nil
}

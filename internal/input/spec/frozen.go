package spec

import (
	"slices"
	"unique"
)

// Frozen holds the members of a group or a list, without their places. It never
// changes, and two are equal under == if their members are. Its zero value has none.
type Frozen struct{ first unique.Handle[frozenNode] }

type frozenNode struct {
	shape       Shape
	key, text   string
	items, next Frozen
}

// Freeze returns the members of n that are not empty.
func Freeze(n *Node) (f Frozen) {
	for _, item := range slices.Backward(n.Filled()) {
		f = Frozen{unique.Make(frozenNode{shape: item.Shape, key: item.Key, text: item.Text, items: Freeze(item), next: f})}
	}
	return f
}

// Thaw returns the members as new nodes, all at one place.
func (f Frozen) Thaw(at Place) (members []*Node) {
	for f != (Frozen{}) {
		n := f.first.Value()
		members = append(members, &Node{Shape: n.shape, Place: at, Key: n.key, Text: n.text, Items: n.items.Thaw(at)})
		f = n.next
	}
	return members
}

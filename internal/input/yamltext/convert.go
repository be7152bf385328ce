package yamltext

import (
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/token"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// converter turns the library's tree into Nodes, expanding aliases and merges.
type converter struct {
	file    string
	legacy  bool // the text is not all UTF-8
	anchors map[string]*spec.Node

	nodes, bytes int
}

func (c *converter) place(of ast.Node) spec.Place {
	return spec.Place{File: c.file, Line: of.GetToken().Position.Line}
}

// admit counts a node against the limits.
func (c *converter) admit(n *spec.Node, at spec.Place, depth int) error {
	c.nodes, c.bytes = c.nodes+1, c.bytes+len(n.Key)+len(n.Text)
	switch {
	case c.nodes > MaxNodes:
		return spec.Errorf(at, "more than the limit of %d values, with aliases expanded", MaxNodes)
	case c.bytes > MaxExpanded:
		return spec.Errorf(at, "more than the limit of %d MiB of text, with aliases expanded", MaxExpanded>>20)
	case depth > spec.MaxDepth:
		return tooDeep(at)
	}
	return nil
}

func (c *converter) convert(from ast.Node, depth int) (n *spec.Node, err error) {
	if from == nil {
		return &spec.Node{Place: spec.Place{File: c.file}}, nil
	}
	n = &spec.Node{Place: c.place(from)}
	switch from := from.(type) {
	case *ast.AnchorNode:
		n, err = c.convert(from.Value, depth)
		c.anchors[from.Name.GetToken().Value] = n
		return n, err
	case *ast.AliasNode:
		name := from.Value.GetToken().Value
		if c.anchors[name] == nil {
			return nil, spec.Errorf(n.Place, "the alias %s has no anchor before it; text that starts with * needs quotes", usertext.Quote("*"+name))
		}
		return c.expand(c.anchors[name], n.Place, depth)
	case *ast.TagNode:
		if tag := from.Start.Value; !strings.HasPrefix(tag, "!!") {
			return nil, spec.Errorf(n.Place, "the tag %s is not supported; text that starts with ! needs quotes", usertext.Quote(tag))
		}
		return c.convert(from.Value, depth)
	case *ast.SequenceNode:
		err = c.fillList(n, from, depth)
	case *ast.MappingNode:
		err = c.fillGroup(n, from.Values, depth)
	case *ast.MappingValueNode:
		err = c.fillGroup(n, []*ast.MappingValueNode{from}, depth)
	case *ast.NullNode:
	case *ast.LiteralNode:
		n.Text, err = c.text(from.Value)
	case *ast.StringNode:
		n.Text, err = c.text(from)
	default:
		n.Text, n.Bare = from.GetToken().Value, true
	}
	if err != nil {
		return nil, err
	}
	return n, c.admit(n, n.Place, depth)
}

func (c *converter) text(from ast.Node) (string, error) {
	t := from.GetToken()
	if c.legacy && strings.ContainsRune(t.Value, utf8.RuneError) {
		return "", spec.Errorf(c.place(from), "%s is not in UTF-8; save the file with that encoding", usertext.Quote(t.Value))
	}
	if t.Type != token.StringType {
		return t.Value, nil
	}
	text, ok := uncurl(t.Value)
	if !ok {
		return "", spec.Errorf(c.place(from), "%s opens a curly quote; %s", usertext.Quote(text), noCurlyQuotes)
	}
	return text, nil
}

// expand copies an anchored value to where its alias stands.
func (c *converter) expand(from *spec.Node, at spec.Place, depth int) (*spec.Node, error) {
	n := *from
	if err := c.admit(&n, at, depth); err != nil {
		return nil, err
	}
	n.Items = nil
	for _, item := range from.Items {
		child, err := c.expand(item, at, depth+1)
		if err != nil {
			return nil, err
		}
		n.Items = append(n.Items, child)
	}
	return &n, nil
}

func (c *converter) fillList(n *spec.Node, from *ast.SequenceNode, depth int) error {
	if number, found := decimalComma(from); found {
		return spec.Errorf(n.Place, "%s looks like a number with a decimal comma; write a decimal point, or a space after every comma if these are two numbers", usertext.Quote(number))
	}
	n.Shape = spec.List
	for _, item := range from.Values {
		child, err := c.convert(item, depth+1)
		if err != nil {
			return err
		}
		child.Key = ""
		n.Items = append(n.Items, child)
	}
	return nil
}

func (c *converter) fillGroup(n *spec.Node, pairs []*ast.MappingValueNode, depth int) error {
	n.Shape = spec.Mapping
	lines := map[string]int{} // of the keys so far
	var merged []*spec.Node
	for _, pair := range pairs {
		child, err := c.convert(pair.Value, depth+1)
		if err != nil {
			return err
		}
		if pair.Key.IsMergeKey() {
			if child.Shape == spec.List {
				merged = append(merged, child.Items...)
			} else {
				merged = append(merged, child)
			}
			continue
		}
		child.Place = c.place(pair.Key)
		if child.Key, err = c.key(pair, child); err != nil {
			return err
		}
		if line, twice := lines[child.Key]; twice {
			return spec.Errorf(child.Place, "the key %s is already on line %d (letter case does not count); keep one of them", usertext.Quote(child.Key), line)
		}
		lines[child.Key], n.Items = child.Place.Line, append(n.Items, child)
	}
	return merge(n, merged, lines)
}

// merge adds the keys that n lacks from the groups after <<. The earlier group wins.
func merge(n *spec.Node, groups []*spec.Node, has map[string]int) error {
	for _, group := range groups {
		if group.Shape != spec.Mapping {
			return spec.Errorf(n.Place, "<< merges a group of keys, or a list of groups, such as <<: *name")
		}
		for _, item := range group.Items {
			if _, taken := has[item.Key]; !taken {
				has[item.Key], n.Items = item.Place.Line, append(n.Items, item)
			}
		}
	}
	return nil
}

func (c *converter) key(pair *ast.MappingValueNode, value *spec.Node) (string, error) {
	at := c.place(pair.Key)
	switch pair.Key.(type) {
	case *ast.AnchorNode, *ast.AliasNode, *ast.TagNode, *ast.MappingKeyNode, *ast.LiteralNode:
		return "", spec.Errorf(at, "a key must be a plain word")
	}
	key, err := c.text(pair.Key)
	switch key = strings.ToLower(strings.TrimSpace(key)); {
	case err != nil:
		return "", err
	case key == "":
		return "", spec.Errorf(at, "a key is empty")
	case value.Empty() && isDigit(key[0]):
		return "", spec.Errorf(at, "%s stands where a key should; if it is the end of a number with a decimal comma, write a decimal point", usertext.Quote(key))
	case value.Empty() && gluedKey.MatchString(key):
		return "", spec.Errorf(at, "%s has no value; %s", usertext.Quote(key), spaceAfterColon)
	}
	return key, nil
}

package spec

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
)

// Limits on a document, far above real use.
const (
	MaxBytes = 1 << 20 // size of the text
	MaxDepth = 32      // nesting of lists and groups
	MaxNodes = 500_000 // values, with aliases expanded
)

// Parse reads UTF-8 YAML or JSON. file names the text in errors.
func Parse(file string, text []byte) (*Node, error) {
	parsed, err := parser.ParseBytes(text, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		return nil, Errorf(Place{file, syntax.GetToken().Position.Line}, "%s", syntax.GetMessage())
	} else if err != nil {
		return nil, Errorf(Place{File: file}, "%v", err)
	}
	c := converter{file: file, anchors: map[string]ast.Node{}}
	if len(parsed.Docs) == 0 || parsed.Docs[0].Body == nil {
		return &Node{Place: Place{file, 1}}, nil
	}
	return c.convert(parsed.Docs[0].Body, 0)
}

type converter struct {
	file    string
	anchors map[string]ast.Node
	nodes   int
}

func (c *converter) convert(from ast.Node, depth int) (*Node, error) {
	n := &Node{Place: Place{c.file, from.GetToken().Position.Line}}
	if c.nodes++; c.nodes > MaxNodes {
		return nil, Errorf(n.Place, "more than the limit of %d values, with aliases expanded", MaxNodes)
	}
	if depth > MaxDepth {
		return nil, Errorf(n.Place, "nested deeper than the limit of %d levels", MaxDepth)
	}
	switch from := from.(type) {
	case *ast.AnchorNode:
		c.anchors[from.Name.GetToken().Value] = from.Value
		return c.convert(from.Value, depth)
	case *ast.AliasNode:
		target, ok := c.anchors[from.Value.GetToken().Value]
		if !ok {
			return nil, Errorf(n.Place, "the alias %s has no anchor before it", from)
		}
		return c.convert(target, depth+1)
	case *ast.TagNode:
		return c.convert(from.Value, depth)
	case *ast.SequenceNode:
		n.Shape = List
		for _, item := range from.Values {
			child, err := c.convert(item, depth+1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, child)
		}
	case *ast.MappingNode:
		n.Shape = Mapping
		for _, pair := range from.Values {
			child, err := c.convert(pair.Value, depth+1)
			if err != nil {
				return nil, err
			}
			child.Key = strings.ToLower(strings.TrimSpace(pair.Key.GetToken().Value))
			child.Place.Line = pair.Key.GetToken().Position.Line
			n.Items = append(n.Items, child)
		}
	case *ast.NullNode:
	case *ast.LiteralNode:
		n.Text = from.Value.Value
	case *ast.StringNode:
		n.Text = from.Value
	default:
		n.Text, n.Bare = from.GetToken().Value, true
	}
	return n, nil
}

package spec

import (
	"bytes"
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MarshalJSON writes the tree with its keys in order, leaving out empty groups.
func (n *Node) MarshalJSON() ([]byte, error) {
	var b bytes.Buffer
	n.writeFlow(&b, jsonString)
	return b.Bytes(), nil
}

// YAML writes a Mapping as a document that reads back with the same meaning.
func (n *Node) YAML() []byte {
	var b bytes.Buffer
	for _, item := range n.Filled() {
		b.WriteString(yamlString(item.Key) + ":")
		members := item.Filled()
		if !slices.ContainsFunc(members, func(m *Node) bool { return m.Shape != Scalar }) {
			b.WriteByte(' ')
			item.writeFlow(&b, yamlString)
			members = nil
		}
		for _, member := range members {
			if item.Shape == List {
				b.WriteString("\n  - ")
			} else {
				b.WriteString("\n  " + yamlString(member.Key) + ": ")
			}
			member.writeFlow(&b, yamlString)
		}
		b.WriteByte('\n')
	}
	return b.Bytes()
}

// Flow writes the value as YAML on one line.
func (n *Node) Flow() string {
	var b bytes.Buffer
	n.writeFlow(&b, yamlString)
	return b.String()
}

// Flatten lists every scalar as "path = value", sorted. Two resolved trees
// with the same list describe the same experiment.
func (n *Node) Flatten() []string {
	var lines []string
	var walk func(n *Node, path string)
	walk = func(n *Node, path string) {
		if n.Shape == Scalar && !n.Empty() {
			lines = append(lines, path+" = "+cmp.Or(n.Identity, n.Flow()))
		}
		for i, item := range n.Items {
			walk(item, joinPath(path, cmp.Or(item.Key, strconv.Itoa(i))))
		}
	}
	walk(n, "")
	slices.Sort(lines)
	return lines
}

// Filled returns the members worth writing: a Mapping's empty ones are left out.
func (n *Node) Filled() []*Node {
	if n.Shape == List {
		return n.Items
	}
	return slices.DeleteFunc(slices.Clone(n.Items), func(c *Node) bool {
		return c.Empty() || c.Shape == Mapping && len(c.Filled()) == 0
	})
}

func (n *Node) writeFlow(b *bytes.Buffer, str func(string) string) {
	if n.Shape == Scalar {
		if n.Bare && json.Valid([]byte(n.Text)) {
			b.WriteString(n.Text)
		} else {
			b.WriteString(str(n.Text))
		}
		return
	}
	brackets := "{}"
	if n.Shape == List {
		brackets = "[]"
	}
	b.WriteByte(brackets[0])
	for i, item := range n.Filled() {
		if i > 0 {
			b.WriteString(", ")
		}
		if n.Shape == Mapping {
			b.WriteString(str(item.Key) + ": ")
		}
		item.writeFlow(b, str)
	}
	b.WriteByte(brackets[1])
}

func jsonString(text string) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always encodes
	return strings.TrimSuffix(b.String(), "\n")
}

var plainWord = regexp.MustCompile(`^([a-zA-Z][\w+-]*|[\d.]+[mµn]?s)$`)

func yamlString(text string) string {
	if plainWord.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return jsonString(text)
}

package yamltext

import (
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
)

// Set applies one --set argument, key.path=value, to a tree. The value is
// YAML. Members of a list are numbered from 0.
func Set(root *spec.Node, argument string) error {
	at := spec.Place{File: "--set " + argument}
	path, text, ok := strings.Cut(argument, "=")
	if !ok {
		return spec.Errorf(at, "write it as key.path=value, such as channel.erasure=0.1")
	}
	value, err := ParseArgument(at.File, text)
	if err != nil {
		return err
	}
	return spec.Put(root, strings.TrimSpace(path), value)
}

// ParseArgument reads the YAML value of a command-line argument. Errors name
// the argument and no line.
func ParseArgument(name, text string) (*spec.Node, error) {
	value, err := Parse(name, []byte(text))
	if err != nil {
		return nil, err
	}
	relocate(value, spec.Place{File: name})
	return value, nil
}

func relocate(n *spec.Node, at spec.Place) {
	n.Place = at
	for _, item := range n.Items {
		relocate(item, at)
	}
}

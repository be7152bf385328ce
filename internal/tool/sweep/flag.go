package sweep

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
)

var (
	shortRange = regexp.MustCompile(`^([-+]?[\d.]*?\d[\wµ+-]*)\.\.([-+]?[\d.][\wµ.+-]*)((?::[^:]*)*)$`)
	colonRange = regexp.MustCompile(`^[-\d.]+(:[-\d.]+)+$`)
)

const rangeHelp = "write a range as FROM..TO:POINTS, such as 0..0.5:6, or as '{from: 0, to: 0.5, step: 0.1}'"

// axisOfFlag turns a --vary argument into an axis as a scenario would write it.
func axisOfFlag(argument string) (*spec.Node, error) {
	at := spec.Place{File: "--vary " + argument}
	keys, text, _ := strings.Cut(argument, "=")
	if text = strings.TrimSpace(text); text == "" || strings.TrimSpace(keys) == "" {
		return nil, spec.Errorf(at, "write it as key=values, such as channel.erasure=0,0.1,0.2 or channel.erasure=0..0.5:6")
	}
	switch parts := shortRange.FindStringSubmatch(text); {
	case parts == nil && colonRange.MatchString(text):
		return nil, spec.Errorf(at, rangeHelp)
	case parts != nil:
		text = fmt.Sprintf("{from: %q, to: %q", parts[1], parts[2])
		for _, option := range strings.Split(parts[3], ":")[1:] {
			switch {
			case option == "log":
				text += ", scale: log"
			case option == "whole":
				text += ", whole: true"
			case option != "" && strings.Trim(option, "0123456789") == "":
				text += ", points: " + option
			default:
				return nil, spec.Errorf(at, "%q is neither a number of points, nor log, nor whole; %s", option, rangeHelp)
			}
		}
		text += "}"
	case text[0] == '[':
		text = "{values: " + text + "}"
	case text[0] != '{':
		// Commas separate here, so the spaces keep 0,1 from being refused as a decimal comma.
		text = "{values: [" + strings.ReplaceAll(text, ",", ", ") + "]}"
	}
	axis, err := yamltext.ParseArgument(at.File, text)
	if err != nil {
		return nil, err
	}
	list := &spec.Node{Shape: spec.List, Place: at}
	for key := range strings.SplitSeq(keys, ",") {
		list.Items = append(list.Items, &spec.Node{Text: key, Place: at})
	}
	return axis, spec.Put(axis, "key", list)
}

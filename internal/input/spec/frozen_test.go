package spec_test

import (
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
)

func TestFrozenTreesAreEqualIfTheirMembersAre(t *testing.T) {
	frozen := spec.Freeze(parse(t, "{a: [x, {b: y}], c: z}"))
	for text, same := range map[string]bool{
		"a:\n- x\n- b: y\nc: z\nempty: {}": true,
		"{a: [x, {b: w}], c: z}":           false,
		"{a: [{b: y}, x], c: z}":           false,
		"{a: [x, {b: y}]}":                 false,
	} {
		if (spec.Freeze(parse(t, text)) == frozen) != same {
			t.Errorf("%q: equal is not %v", text, same)
		}
	}
	at := spec.Place{File: "here"}
	frozen.Thaw(at)[0].Items = nil // which must not show in the next copy
	thawed := &spec.Node{Shape: spec.Mapping, Items: frozen.Thaw(at)}
	if thawed.Flow() != "{a: [x, {b: y}], c: z}" || thawed.Nearest("a.1.b").Place != at {
		t.Errorf("thawed %s", thawed.Flow())
	}
}

package link

import "testing"

func TestSimplifiedTakesOutOnlyWhatDoesNothing(t *testing.T) {
	plain, _ := read(t, "{delay: 2, erasure: 0.1}")
	for more, doesNothing := range map[string]bool{
		"hops: [{delay: 0}]":                       true,
		"timeline: [{at: 5, erasure: 0.1}]":        true,
		"rate: 0.5":                                true,
		"hops: [{delay: 0, erasure: 0.01}]":        false,
		"timeline: [{at: 5, erasure: 0.2}]":        false,
		"rate: 0.4":                                false,
		"rate: 0.5, timeline: [{at: 5, delay: 1}]": false,
	} {
		c, doc := read(t, "{delay: 2, erasure: 0.1, "+more+"}")
		simple := c.Simplified(nil)
		if isPlain := simple.SameSettings(plain) && simple.Timeline == nil; doc.Err() != nil || isPlain != doesNothing {
			t.Errorf("with %s it is %+v (%v)", more, simple, doc.Err())
		}
	}
}

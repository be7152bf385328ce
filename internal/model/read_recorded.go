package model

import (
	"cmp"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/penalty"
)

// RecordingKeys are the keys of a scenario that say how the age is counted.
var RecordingKeys = []string{"unit", "penalty", "warmup", "time", "age_cap"}

// ReadRecorded is Recorded, after the RecordingKeys in a tree have replaced what r
// says. A key with an empty value has a scenario's default.
func ReadRecorded(root *spec.Node, r Recording) (*Model, error) {
	doc := &spec.Document{Root: root}
	top := doc.Top().Map().Only(RecordingKeys...)
	written := func(key string) bool { return root.Child(key) != nil }
	// A fault of r's own counts in the place of its key, so that the first is named.
	var first error
	check := func(fault error) { first = cmp.Or(first, doc.Err(), doc.Locate(fault, "")) }

	if written("time") {
		r.Slotted = readIsSlotted(top.Get("time"))
	}
	if written("unit") {
		r.Unit = readUnit(top.Get("unit"))
	}
	doc.Unit = r.Unit
	check(r.checkUnit())
	if v := top.Get("warmup"); v.Given() {
		r.Warmup = v.Time(spec.NonNegative)
	}
	check(r.checkSpan())
	if written("age_cap") {
		r.AgeCap = readAgeCap(top.Get("age_cap"), r.Slotted)
	}
	check(r.checkAgeCap())
	if written("penalty") {
		r.Penalty = penalty.Read(top.Get("penalty"), r.Clock())
	}
	check(r.checkSources())
	if first != nil {
		return nil, first
	}
	return Recorded(r)
}

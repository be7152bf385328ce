package model

import (
	"iter"
	"reflect"
	"slices"
	"strings"
)

// FeatureSet is some features.
type FeatureSet []Feature

// With returns the set with more features.
func (s FeatureSet) With(more ...Feature) FeatureSet { return slices.Concat(s, more) }

// Without returns the set without one feature.
func (s FeatureSet) Without(f Feature) FeatureSet {
	return slices.DeleteFunc(slices.Clone(s), func(other Feature) bool { return other == f })
}

// Uses returns the model's features, in the order of the table.
func (m *Model) Uses() FeatureSet { return m.uses }

// Has reports whether the model has any of those features.
func (m *Model) Has(features ...Feature) bool {
	return slices.ContainsFunc(features, func(f Feature) bool { return slices.Contains(m.uses, f) })
}

// Beyond returns the model's features that are not among those covered.
func (m *Model) Beyond(covered FeatureSet) (gap FeatureSet) {
	for _, f := range m.uses {
		if !slices.Contains(covered, f) {
			gap = append(gap, f)
		}
	}
	return gap
}

// Within reports whether the model has no features but those.
func (m *Model) Within(covered FeatureSet) bool { return m.Beyond(covered) == nil }

// Clause says that a model has the feature.
func (f Feature) Clause() string {
	for _, kind := range Features {
		if kind.Name == f {
			return kind.Clause
		}
	}
	return "no solver knows of the setting " + string(f)
}

// listFeatures ends the building of a model. A field that is set, and that no
// feature accounts for, is a feature of its own, which nothing covers.
func (m *Model) listFeatures() {
	m.uses = nil
	for _, kind := range Features {
		if kind.used(m) {
			m.uses = append(m.uses, kind.Name)
		}
	}
	for part := range m.parts {
		for _, field := range unlistedFields(part) {
			if !slices.Contains(m.uses, Feature(field)) {
				m.uses = append(m.uses, Feature(field))
			}
		}
	}
}

// parts yields the structures that hold the model's settings.
func (m *Model) parts(yield func(reflect.Value) bool) {
	parts := []reflect.Value{reflect.ValueOf(*m), reflect.ValueOf(m.Feedback), reflect.ValueOf(m.Limits)}
	if m.Costs != nil {
		parts = append(parts, reflect.ValueOf(*m.Costs))
	}
	for _, l := range slices.Concat(m.Channel.Links(), m.Feedback.Links()) {
		for _, p := range l.Phases() {
			parts = append(parts, reflect.ValueOf(p.Config), reflect.ValueOf(p.Limit))
		}
	}
	for _, s := range m.Groups() {
		parts = append(parts, reflect.ValueOf(*s))
		if s.Own != nil {
			parts = append(parts, reflect.ValueOf(*s.Own))
		}
		if s.Query != nil {
			parts = append(parts, reflect.ValueOf(*s.Query))
		}
	}
	slices.Values(parts)(yield)
}

// commonFields are those that every solver knows, or that no theory depends on.
const commonFields = "Unit Duration Warmup Seed Payload Sources Processes Channel Feedback Limits Config Delay Group"

var listedFields = func() map[string]bool {
	listed := map[string]bool{}
	for _, kind := range append(slices.Clone(Features), FeatureKind{Fields: commonFields}) {
		for name := range strings.FieldsSeq(kind.Fields) {
			listed[name] = true
		}
	}
	return listed
}()

// unlistedFields names the exported fields of a structure that are set, and are in no table.
func unlistedFields(part reflect.Value) (names []string) {
	for field, value := range part.Fields() {
		if field.IsExported() && !listedFields[field.Name] && !value.IsZero() {
			names = append(names, field.Name)
		}
	}
	return names
}

// Groups yields the first source of each group, with its number.
func (m *Model) Groups() iter.Seq2[int, *Source] {
	return func(yield func(int, *Source) bool) {
		for i := range m.Sources {
			isFirst := i == 0 || m.Sources[i].Group != m.Sources[i-1].Group
			if isFirst && !yield(i, &m.Sources[i]) {
				return
			}
		}
	}
}

// FollowsClock reports whether a direction's settings, delays or rate change with
// time. A run on such a link tells of its own duration, and of no long run.
func (m *Model) FollowsClock() bool {
	return m.Changes() || m.Has(RateTrace) || m.Feedback.Ever(followsRateTrace)
}

package carry

import (
	"slices"
	"strconv"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// Rules say what the sources are, and how much they count.
type Rules struct {
	Source          string
	Weights, Events []string
}

// A key is the topic, or the fields that name the source, or both, with zero bytes between them. Two zero bytes may add whom it is for.
const keySeparator = "\x00"

func namesOf(key string) []string {
	names, _, _ := strings.Cut(key, keySeparator+keySeparator)
	return strings.Split(names, keySeparator)
}

// sourceOf returns a key as a person reads it.
func sourceOf(key string) string { return strings.Join(namesOf(key), " ") }

// fits reports whether a key's topic, or one of its fields, fits a pattern.
func fits(key string, matches func(string) bool) bool {
	return slices.ContainsFunc(namesOf(key), matches)
}

func topicOf(key string) string {
	topic, _, _ := strings.Cut(key, keySeparator)
	return topic
}

func (r Rules) weight() (func(key string) float64, error) {
	var patterns []usertext.Pattern
	var weights []float64
	for _, rule := range r.Weights {
		at := strings.LastIndex(rule, "=")
		weight, err := strconv.ParseFloat(rule[at+1:], 64)
		if at < 0 || err != nil || !(weight >= 1e-6 && weight <= 1e6) {
			return nil, spec.Errorf(spec.Place{File: "--weight"}, "%s is not PATTERN=N, with N from 1e-6 to 1e6", usertext.Quote(rule))
		}
		patterns, weights = append(patterns, usertext.NewPattern(rule[:at])), append(weights, weight)
	}
	return func(key string) float64 {
		if i := slices.IndexFunc(patterns, func(p usertext.Pattern) bool { return fits(key, p.Matches) }); i >= 0 {
			return weights[i]
		}
		return 1
	}, nil
}

// Package check decides whether traffic has been shown to be fresh. Whatever is
// not known counts against it. watch and analyze both judge with it.
package check

import (
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// Rules are the limits on the age, and the sources that must exist.
type Rules struct {
	general  time.Duration // 0 for none
	limits   []limit
	expected []usertext.Pattern
}

// limit is that of the sources that fit a pattern.
type limit struct {
	usertext.Pattern

	age time.Duration
}

// ReadRules reads the values of --max-age, each a duration or PATTERN=DURATION, and those of --expect.
// It returns nil if they ask for nothing.
func ReadRules(maxAges, expected []string) (*Rules, error) {
	r := &Rules{}
	for _, text := range maxAges {
		at := strings.LastIndexByte(text, '=')
		age, err := time.ParseDuration(strings.TrimSpace(text[at+1:]))
		switch {
		case err != nil || at == 0:
			return nil, spec.Errorf(spec.Place{File: "--max-age"}, "%s is not a time such as 500ms, or PATTERN=TIME such as 'boiler/*=2s'", usertext.Quote(text))
		case age < 0 || age == 0 && at > 0:
			return nil, spec.Errorf(spec.Place{File: "--max-age"}, "the limit in %s must be positive", usertext.Quote(text))
		case at < 0:
			r.general = age
		default:
			r.limits = append(r.limits, limit{usertext.NewPattern(text[:at]), age})
		}
	}
	for _, name := range expected {
		if name == "" {
			return nil, spec.Errorf(spec.Place{File: "--expect"}, "give the name of a source, or a pattern")
		}
		r.expected = append(r.expected, usertext.NewPattern(name))
	}
	if r.general == 0 && r.limits == nil && r.expected == nil {
		return nil, nil //nolint:nilnil // there is no check
	}
	return r, nil
}

// LimitOf returns the limit of a source, or 0. Of the patterns that fit, the narrowest decides, and of equals the strictest.
func (r *Rules) LimitOf(name string) time.Duration {
	var best *limit
	for i := range r.limits {
		l := &r.limits[i]
		isBetter := best == nil || l.IsNarrowerThan(best.Pattern) || !best.IsNarrowerThan(l.Pattern) && l.age < best.age
		if isBetter && l.Matches(name) {
			best = l
		}
	}
	if best == nil {
		return r.general
	}
	return best.age
}

// Expected returns the names and patterns of the sources that must exist. r may be nil.
func (r *Rules) Expected() []usertext.Pattern {
	if r == nil {
		return nil
	}
	return r.expected
}

func (r *Rules) hasLimits() bool { return r.general > 0 || r.limits != nil }

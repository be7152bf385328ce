package usertext

import (
	"regexp"
	"slices"
	"strings"
)

// Pattern matches whole names. In it * stands for any text. As in an MQTT filter,
// a level + stands for one level, and a last level # for all that follow.
type Pattern struct {
	text    string
	literal int // how many of its bytes stand for themselves
	matcher *regexp.Regexp
}

// NewPattern takes any text.
func NewPattern(text string) Pattern {
	p := Pattern{text: text, literal: len(text) - strings.Count(text, "*")}
	levels := strings.Split(strings.ToValidUTF8(text, "\uFFFD"), "/")
	var expression strings.Builder
	for i, level := range levels {
		slash := "/"
		if i == 0 {
			slash = ""
		}
		switch {
		case level == "#" && i == len(levels)-1:
			expression.WriteString("(" + slash + ".*)?")
			p.literal--
		case level == "+":
			expression.WriteString(slash + "[^/]*")
			p.literal--
		default:
			expression.WriteString(slash + strings.ReplaceAll(regexp.QuoteMeta(level), `\*`, ".*"))
		}
	}
	if !p.IsName() {
		p.matcher = regexp.MustCompile("(?s)^" + expression.String() + "$")
	}
	return p
}

// Matches reports whether a name fits.
func (p Pattern) Matches(name string) bool {
	return name == p.text || p.matcher != nil && p.matcher.MatchString(name)
}

// IsName reports whether only its own text fits.
func (p Pattern) IsName() bool { return p.literal == len(p.text) }

// IsNarrowerThan reports whether it spells out more of a name than another does.
func (p Pattern) IsNarrowerThan(other Pattern) bool {
	if p.IsName() != other.IsName() {
		return p.IsName()
	}
	return p.literal > other.literal
}

func (p Pattern) String() string { return p.text }

// Patterns are several, of which any may fit.
type Patterns []Pattern

// NewPatterns takes any texts.
func NewPatterns(texts []string) (all Patterns) {
	for _, text := range texts {
		all = append(all, NewPattern(text))
	}
	return all
}

// Match reports whether a name fits one of them.
func (all Patterns) Match(name string) bool {
	return slices.ContainsFunc(all, func(p Pattern) bool { return p.Matches(name) })
}

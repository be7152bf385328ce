package usertext

import "testing"

func TestPatternsMatchWholeNames(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"a", "a", true}, {"a", "ab", false}, {"a.c", "abc", false}, {"a*", "a/b\nc", true}, {"*/x", "a/y", false},
		{"a/#", "a", true}, {"a/#", "a/b/c", true}, {"a/#", "ab", false}, {"#", "/x", true},
		{"a/+/c", "a/b/c", true}, {"a/+/c", "a/b/b/c", false}, {"c++", "c++", true}, {"c++", "c", false}, {"\xff", "\xff", true},
	} {
		if got := NewPattern(c.pattern).Matches(c.name); got != c.want {
			t.Errorf("%q on %q: %v", c.pattern, c.name, got)
		}
	}
}

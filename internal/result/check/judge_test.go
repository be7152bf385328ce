package check

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func TestTheNarrowestPatternDecidesALimit(t *testing.T) {
	r, err := ReadRules([]string{"a/+/c=3s", "1s", "a/*=2s", "a/b/c=4s", "x=y=5s"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for name, seconds := range map[string]time.Duration{"other": 1, "a/b": 2, "a/x/c": 3, "a/b/c": 4, "x=y": 5} {
		if got := r.LimitOf(name); got != seconds*time.Second {
			t.Errorf("%s has %v", name, got)
		}
	}
	for _, bad := range []string{"2", "-1s", "=1s", "a=0s", "a="} {
		if _, err := ReadRules([]string{bad}, nil); err == nil {
			t.Errorf("%q is taken", bad)
		}
	}
}

func TestWhatIsNotKnownFails(t *testing.T) {
	const s = time.Second
	fresh := Source{Name: "a", Highest: s}
	for _, c := range []struct {
		limits, expected []string
		sources          []Source
		doubts           []string
		want             string
	}{
		{[]string{"1s"}, []string{"a"}, []Source{fresh}, nil, "The check passed"},
		{[]string{"999ms"}, nil, []Source{{Name: "a", Highest: s, At: 3 * s}}, nil, `the age of "a" reached 1.000 s, past the limit of 999ms, at 3.000 s after the start`},
		{[]string{"2s"}, nil, nil, nil, "no message was read"},
		{[]string{"2s"}, nil, []Source{{Name: "a", Named: 4 * s, First: 4 * s}}, nil, `no message was read until that of "a"`},
		{[]string{"2s"}, []string{"b*"}, []Source{fresh}, nil, `the expected source "b*" has not been heard (there is "a")`},
		{nil, []string{"b"}, []Source{fresh}, nil, "never heard"},
		{[]string{"2s"}, []string{"b"}, []Source{fresh, {Name: "b", Named: 3 * s, First: 3 * s}}, nil, "was heard only when"},
		{[]string{"2s"}, []string{"a"}, []Source{{Name: "a", Left: 3 * s}}, nil, "has ended"},
		{[]string{"2s", "typo/*=1s"}, nil, []Source{fresh}, nil, `no source that fits "typo/*"`},
		{[]string{"1h"}, nil, []Source{fresh, {Name: "b", Unknown: errors.New("why")}}, nil, `the age of "b" is not known, because why`},
		{[]string{"2s"}, nil, []Source{{Name: "a", Ahead: time.Hour}}, nil, "the clocks disagree"},
		{[]string{"2s"}, nil, []Source{fresh}, []string{"a bad line"}, "it is not shown that every source was fresh: a bad line"},
	} {
		rules, _ := ReadRules(c.limits, c.expected)
		got := rules.Judge(&Traffic{Length: 5 * s, Sources: c.sources, Doubts: c.doubts})
		if !strings.Contains(got.Verdict, c.want) || got.Passed != (c.want == "The check passed") {
			t.Errorf("want %s, got %+v", c.want, got)
		}
	}
}

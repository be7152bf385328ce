package yamltext_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/testenv/property"
)

func parse(t *testing.T, text string) *spec.Node {
	t.Helper()
	root, err := yamltext.Parse("s.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return root
}

// wantError requires bad input whose message has all the parts.
func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if _, ok := errors.AsType[*spec.Error](err); !ok {
		t.Fatalf("got %v, want a *spec.Error with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%.300q lacks %q", err, part)
		}
	}
}

func TestSavedFormsParseAlike(t *testing.T) {
	const want = `{name: "a b", delay: {values: [0.5, 2], dist: x}}`
	for name, text := range map[string]string{
		"block":             "name: a b\ndelay:\n  values:\n  - 0.5\n  - 2\n  dist: x\n",
		"letter case":       "Name: a b\nDELAY: {Values: [0.5, 2], dist: x}",
		"mark and CRLF":     "\ufeffname: a b\r\ndelay: {values: [0.5, 2], dist: x}\r\n",
		"CR":                "name: a b\rdelay: {values: [0.5, 2], dist: x}\r",
		"document markers":  "%YAML 1.2\n---\nname: a b\ndelay: {values: [0.5, 2], dist: x}\n...\n",
		"empty last part":   "name: a b\ndelay: {values: [0.5, 2], dist: x}\n---\n",
		"code fence":        "```yaml\nname: a b\ndelay: {values: [0.5, 2], dist: x}\n```\n",
		"no-break spaces":   "name:\u00a0a b\u00a0\ndelay:\n\u00a0\u00a0values:\u00a0[0.5,\u00a02]\n\u00a0\u00a0dist: x\u200b",
		"tabs after keys":   "name:\ta b\t# it's\ta name\n\t\ndelay:\t{values: [0.5,\n\t2], dist: x}",
		"curly quotes":      "name: “a b”\ndelay: {values: [0.5, 2], ‘dist’: „x“}",
		"legacy comment":    "# \xe4\xf6\nname: a b\ndelay: {values: [0.5, 2], dist: x}",
		"JSON":              `{"name":"a\u0020b","delay":{"values":[0.5,2],"dist":"x"}}`,
		"JSON with tabs":    "// saved\n{\n\t\"name\": \"a b\",\n\t\"delay\": {\n\t\t\"values\": [\n\t\t\t0.5,\n\t\t\t2\n\t\t],\n\t\t\"dist\": \"x\",\n\t}\n}\n",
		"standard tags":     "name: !!str a b\ndelay: {values: [0.5, 2], dist: x}",
		"folded text":       "name: >-\n  a\n  b\ndelay: {values: [0.5, 2], dist: x}",
		"merge of a group":  "name: a b\ndelay:\n  <<: {dist: x, values: [1]}\n  values: [0.5, 2]",
		"first merge wins":  "name: a b\ndelay:\n  values: [0.5, 2]\n  <<: [{dist: x}, {dist: y}]",
		"keys without text": "name: a b\nseed:\nunit: ~\ndelay: {values: [0.5, 2], dist: x}",
	} {
		t.Run(name, func(t *testing.T) {
			if got := parse(t, text).Flow(); got != want {
				t.Errorf("got %s", got)
			}
		})
	}
}

func TestQuotedTextIsLeftAlone(t *testing.T) {
	const text = "“x”:\u00a0\t# [y"
	if got := parse(t, `file: "`+text+`"`).Child("file").Text; got != text {
		t.Errorf("got %q", got)
	}
	if got := parse(t, `{"a": "\ud83d\ude00\/"}`).Child("a").Text; got != "😀/" {
		t.Errorf("JSON escapes gave %q", got)
	}
}

func TestAliasesAreCopies(t *testing.T) {
	root := parse(t, "a: &d {mean: 1}\nb: *d\nc: [*d]\nd: {<<: *d, max: 2}")
	if err := yamltext.Set(root, "b.mean=3"); err != nil {
		t.Fatal(err)
	}
	want := []string{"a.mean = 1", "b.mean = 3", "c.0.mean = 1", "d.max = 2", "d.mean = 1"}
	if got := root.Flatten(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestListsOfWholeNumbersAreNotDecimalCommas(t *testing.T) {
	for _, list := range []string{"[0,2]", "[1,2,3]", "[1,2,3, 4]", "[1,2,\n  3,4]", "[[0,1], [1,0]]", "[0.5,1, 2]", "[1ms,2ms, 3ms]"} {
		parse(t, "values: "+list)
	}
}

func TestSlipsAreNamed(t *testing.T) {
	for _, c := range []struct{ text, place, cause string }{
		{"seed: 1\nunit: 5ms\nSeed: 2", ":3", `"seed" is already on line 1`},
		{`{"a": 1, "a": 2}`, ":1", "already"},
		{"a: 1\n---\nb: 2", ":3", "second document"},
		{"channel:\n\tdelay: 1", ":2", "tabs"},
		{"channel:\n  \tdelay: 1", ":2", "tabs"},
		{"a: [“x, y”]", ":1", "curly"},
		{"a: “x: y”", ":1", "curly"},
		{"a: 1\nprobs: [0,5, 0,5]", ":2", `"0,5" looks like a number with a decimal comma`},
		{"probs: [0,6; 0,4]", ":1", "decimal comma"},
		{"values: [1, 2,5]", ":1", `"2,5"`},
		{"values: [0,05]", ":1", "decimal comma"},
		{"delay: {mean: 1,5}", ":1", "decimal comma"},
		{"delay: {dist=exponential}", ":1", "a colon and a space"},
		{"a: 1\nseed:2\nb: 1", ":2", "a colon and a space"},
		{`file: "C:\Users\me\ping.txt"`, ":1", "Windows path"},
		{"a: The demo: a test", ":1", "quotes around text"},
		{"a: *b", ":1", "no anchor"},
		{"a: &b [*b]", ":1", "no anchor"},
		{"a: !include other.yaml", ":1", "not supported"},
		{"a: {<<: 1}", ":1", "merges a group"},
		{"name: caf\xe9", ":1", "UTF-8"},
		{"a: 1\nb: \x00", ":2", "control character"},
		{"a: [1, 2", ":1", "brackets"},
	} {
		t.Run(c.text, func(t *testing.T) {
			_, err := yamltext.Parse("s.yaml", []byte(c.text))
			wantError(t, err, "s.yaml"+c.place+": ", c.cause)
		})
	}
}

func numbered(format string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	laughs, stairs := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n", ""
	for i := range 40 {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
		stairs += strings.Repeat(" ", i) + "a:\n"
	}
	for name, c := range map[string]struct{ text, cause string }{
		"size":            {strings.Repeat("#", spec.MaxBytes+1), "1 MiB"},
		"brackets":        {strings.Repeat("[", 100_000), "32 levels"},
		"dashes":          {strings.Repeat("- ", 50_000), "32 levels"},
		"indentation":     {stairs, "32 levels"},
		"aliased nesting": {"a: &a " + strings.Repeat("[", 20) + strings.Repeat("]", 20) + "\nb: " + strings.Repeat("[", 20) + "*a" + strings.Repeat("]", 20), "32 levels"},
		"aliased values":  {laughs, "500000 values"},
		"aliased text":    {"a: &a " + strings.Repeat("x", 100_000) + "\nb: [" + strings.Repeat("*a, ", 100) + "]", "8 MiB"},
		"keys":            {numbered("k%d: 1\n", 5000), "500 keys"},
		"keys in braces":  {"{" + numbered("k%d: 1, ", 5000) + "}", "500 keys"},
		"long key":        {strings.Repeat("k", 50_000) + ": [1]", "300 bytes"},
		"empty values":    {strings.Repeat("-\n", 50_000), "empty values"},
		"documents":       {strings.Repeat("---\n", 50_000), "2000"},
		"blank lines":     {"a: |\n x" + strings.Repeat("\n", 50_000) + " y", "blank lines"},
		"quoted tabs":     {`a: "` + strings.Repeat("x\t", 50_000) + `"`, "tabs"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := yamltext.Parse("s.yaml", []byte(c.text))
			wantError(t, err, "limit", c.cause)
		})
	}
}

func TestLargeRealDocumentsAreWithinTheLimits(t *testing.T) {
	for _, text := range []string{
		"sources:\n" + numbered("- count: 1\n  query:\n    stay_on: 0.%d\n  list:\n  - 1\n", 3000),
		"sources:\n" + numbered("  - {count: 1, query: {stay_on: 0.%d}}\n", 3000),
		"{\n \"sources\": [\n" + numbered("  {\n   \"count\": %d,\n   \"query\": {}\n  },\n", 3000) + " ]\n}",
	} {
		if n := len(parse(t, text).Child("sources").Items); n != 3000 {
			t.Errorf("read %d of 3000 entries", n)
		}
	}
}

func TestAnyTextSurvivesWriting(t *testing.T) {
	awkward := rapid.StringOfN(rapid.RuneFrom([]rune("a1 \t\n\\\"'#:,-[]{}&*!|>%@`“”\u00a0\u200b\u2028é😀")), 1, 12, -1)
	property.Check(t, func(t *rapid.T) {
		text := rapid.OneOf(awkward, rapid.SampledFrom([]string{"null", "true", "1e3", "5ms", "~"})).Draw(t, "text")
		list := &spec.Node{Key: "list", Shape: spec.List, Items: []*spec.Node{{Text: text}, {Shape: spec.Mapping, Items: []*spec.Node{{Key: "k", Text: text}}}}}
		root := &spec.Node{Shape: spec.Mapping, Items: []*spec.Node{{Key: "name", Text: text}, list}}
		asJSON, err := json.Marshal(root)
		if err != nil {
			t.Fatal(err)
		}
		for _, written := range [][]byte{root.YAML(), asJSON} {
			again, err := yamltext.Parse("again", written)
			if err != nil || !slices.Equal(texts(again), texts(root)) {
				t.Fatalf("%s does not read back: %v", written, err)
			}
		}
	})
}

// FuzzParse holds that any text gives bad input, or a tree that reads back from its JSON.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"a: &x [1, {b: “c”}]\nd: {<<: {e: *x}}", `{"a": [0,5], "b": "\u00e9"}`, "- |\n  x\n- ? a\n- !!str\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		root, err := yamltext.Parse("s.yaml", text)
		if err != nil {
			wantError(t, err, "s.yaml")
			return
		}
		written, _ := root.MarshalJSON()
		if again, err := yamltext.Parse("again", written); err == nil && !slices.Equal(texts(root), texts(again)) {
			t.Errorf("%s reads back as %s", written, again.Flow())
		}
	})
}

func texts(n *spec.Node) []string {
	var all []string
	if n.Text != "" {
		all = append(all, n.Text)
	}
	for _, item := range n.Items {
		all = append(all, texts(item)...)
	}
	return all
}

package spec_test

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/timing"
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

func document(t *testing.T, text string) *spec.Document {
	t.Helper()
	return &spec.Document{Root: parse(t, text), Files: files.Folder{Dir: t.TempDir()}, Unit: timing.Unit(5 * time.Millisecond)}
}

func TestReadingResolvesTheTree(t *testing.T) {
	doc := document(t, "wait: 10 MS\nrate: 1e3\nkind: Linear\nfast: yes\nfile: logs/a.txt\npolicy: optimal")
	top := doc.Top().Map()
	if got := top.Get("wait").Time(spec.Positive); got != 2 {
		t.Errorf("10 ms is %v units of 5 ms", got)
	}
	if top.Get("rate").Int(0, 5000) != 1000 || top.Get("kind").Choice("linear") != "linear" || !top.Get("fast").Bool() || top.Get("seed").Or("7").Int(0, 9) != 7 {
		t.Error("a value was misread")
	}
	if got := top.Get("file").Path(); got != filepath.Join(doc.Files.(files.Folder).Dir, "logs", "a.txt") {
		t.Errorf("the path is %s", got)
	}
	top.Get("file").Node().Identity = "digest"
	top.Get("policy").Tagged("kind")
	if top.Done(); doc.Err() != nil {
		t.Fatal(doc.Err())
	}
	want := []string{"fast = true", "file = digest", "kind = linear", "policy.kind = optimal", "rate = 1000", "seed = 7", "wait = 10ms"}
	if got := doc.Root.Flatten(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestErrorsNameLineKeyAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"mean: -1":                 "s.yaml:2: delay.mean: must be above 0",
		"mean: .nan":               "delay.mean",
		"mean: NaN":                "delay.mean: must be above 0",
		"mean: 1e999":              "delay.mean",
		"mean: 1,5":                "write a decimal point",
		"mean: [1]":                "not a list",
		"maen: 1":                  `delay.maen: unknown key; did you mean "mean"?`,
		"other: 1":                 "s.yaml:1: delay.mean: missing",
		"mean: 1\n  colour: 1":     "s.yaml:3: delay.colour: unknown key; choose from mean, shape, probs, dist",
		"mean: 1\n  shape: 2.5":    "delay.shape: must be a whole number",
		"mean: 1\n  probs: [0, 2]": "delay.probs.1: must be at least 0 and at most 1",
		"mean: 1\n  probs: []":     "at least one entry",
		"mean: 1\n  dist: erlnag":  `did you mean "erlang"?`,
	} {
		t.Run(text, func(t *testing.T) {
			doc := document(t, "delay:\n  "+text)
			m := doc.Top().Map().Get("delay").Map()
			m.Get("mean").Time(spec.Positive)
			m.Get("shape").Or("1").Int(1, 9)
			if v := m.Get("probs"); v.Given() {
				v.Floats(spec.Probability)
			}
			m.Get("dist").Or("erlang").Choice("erlang", "pareto")
			m.Done()
			wantError(t, doc.Err(), want)
		})
	}
}

func TestWithoutFilesNoneCanBeNamed(t *testing.T) {
	doc := &spec.Document{Root: parse(t, "file: a.txt")}
	doc.Top().Map().Get("file").Path()
	wantError(t, doc.Err(), `s.yaml:1: file: "a.txt" would be the name of a file`)
}

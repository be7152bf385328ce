//go:build unix

package main

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// sessionWith returns a session whose aoilab prints that text for any command.
func sessionWith(t *testing.T, printed string) (*session, *strings.Builder) {
	dir := t.TempDir()
	standIn := filepath.Join(dir, "aoilab")
	err := os.WriteFile(standIn, []byte("#!/bin/sh\necho '"+printed+"'\n"), 0o700)
	if err != nil {
		t.Fatal(err)
	}
	out := &strings.Builder{}
	return newSession(t.Context(), out, dir, standIn), out
}

func TestAPartFailsOnAMissingFigureAndPrintsNone(t *testing.T) {
	const (
		bare     = `{"results": [{"policy": "p", "status": "ok"}, {"policy": "q", "status": "ok"}]}`
		agesOnly = `{"results": [{"policy": "p", "status": "ok", "metrics": {"age": {"simulated": 1, "measured": 1}}}]}`
	)
	for _, c := range []struct{ part, printed, lacks string }{
		{"bridge", bare, "metrics.age.measured"},
		{"attribution", bare, "the attribution"},
		{"transports", bare, "the measured age of q"},
		{"twin", bare, "the updates of p"},
		{"fidelity", bare, "the measured age of p"},
		{"models", agesOnly, "the overhead of p"},
		{"slots", agesOnly, "the missed slots of p"},
		{"optimal", `{"results": [{"policy": "p", "status": "failed"}]}`, "the result of p is failed"},
		{"solvers", `{}`, "no results"},
	} {
		chosen, err := choose([]string{c.part})
		if err != nil {
			t.Fatal(err)
		}
		s, out := sessionWith(t, c.printed)
		err = s.measure(chosen[0])
		if !errors.Is(err, errMissing) || !strings.Contains(err.Error(), c.lacks) || out.Len() > 0 {
			t.Errorf("%s: got %v, want that it lacks %q; it printed %q", c.part, err, c.lacks, out)
		}
	}
}

func TestOnlyANumberInJSONIsAFigure(t *testing.T) {
	for printed, present := range map[string]bool{`{"a": 0}`: true, `{"a": null}`: false, `{"a": "0"}`: false, `{}`: false, ``: false} {
		s, _ := sessionWith(t, "")
		s.jsonNumber([]byte(printed), "a")
		if present != (s.missing() == nil) {
			t.Errorf("%s: got %v", printed, s.missing())
		}
	}
}

func TestAMeanOfNothingIsNoFigure(t *testing.T) {
	for x, present := range map[float64]bool{0.001: true, 0: false, math.NaN(): false, math.Inf(1): false} {
		s, _ := sessionWith(t, "")
		s.positive("the age", x)
		if present != (s.missing() == nil) {
			t.Errorf("%v: got %v", x, s.missing())
		}
	}
}

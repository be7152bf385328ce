package chart

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/timing"
)

func TestAFigureHasTheSizeThatWasAskedFor(t *testing.T) {
	for _, c := range []struct {
		width string
		font  float64
		want  string
	}{{"", 0, `width="350pt"`}, {"column", 0, `width="252pt"`}, {"3in", 10, `width="216pt"`}, {"wide", 0, "not a width"}, {"NaNmm", 0, "not a width"}, {"column", 30, "at most 14"}, {"", 1, "from 4"}} {
		size, err := ParseSize(c.width, c.font)
		got := fmt.Append(nil, err)
		if err == nil {
			got, _ = (&Printer{Size: size}).Render(SVG, labelled())
		}
		if !bytes.Contains(got, []byte(c.want)) {
			t.Errorf("%+v: got %.120s", c, got)
		}
	}
}

func TestALabelShowsItsOwnLineAndMarker(t *testing.T) {
	f := &Figure{}
	for style, label := range []string{"a", "b"} {
		f.Series = append(f.Series, Series{Label: label, Style: style, Points: []Point{{}}}, Series{Label: label, Style: style, Kind: Markers, Look: Pale, Points: []Point{{}}})
	}
	if got := newLegend(f, usualWidth).rows[0][1].samples; !slices.Equal(got, []sample{{pen{1, Own}, Line}, {pen{1, Pale}, Markers}}) {
		t.Errorf("got %+v", got)
	}
}

func TestTextOutsideOurFontIsDrawnOrNamed(t *testing.T) {
	p := &Printer{}
	if _, err := p.Render(PNG, &Figure{Title: "a \U0010fff0"}); err != nil || len(p.Warnings()) != 1 || !strings.Contains(p.Warnings()[0], "SVG") {
		t.Errorf("%v, %q", err, p.Warnings())
	}
	// Arabic letters join, and are then narrower than they are apart.
	word, length, whole := outline("ببب", 10)
	if !whole {
		testenv.Missing(t, "a font with Arabic")
	}
	if _, alone, _ := outline("ب", 10); len(word) < 20 || length > 2.5*alone {
		t.Errorf("%d segments, %v long against %v for one letter", len(word), length, alone)
	}
}

func TestLaTeXCompilesEveryKindOfFigureAloneAndInAPaper(t *testing.T) {
	latex, reader, dir := testenv.Program(t, "pdflatex"), testenv.Program(t, "pdftotext"), t.TempDir()
	points := []Point{Around(1, 2, new(0.5)), Around(2, 1e9, new(1.0)), {X: 3, Y: math.NaN()}, Around(4, 3, new(0.5)), Around(5, 1, new(0.1))}
	figures := []*Figure{labelled()}
	for kind := range Band + 1 {
		f := &Figure{Title: `\stop 50% of $x_1$ ≤ α, 中文`, Y: Axis{Max: new(5.0), Log: kind == Line}, Rules: []Rule{{"]limit", 2, kind == Steps}}, Gaps: []Gap{{"a #gap", 3, 3}}}
		if f.Sideways = kind == Bars; f.Sideways {
			f.X.Categories = []string{"a, b", "{", "中", "=", "}", "&"}
		}
		for look := range Dotted + 1 {
			f.Series = append(f.Series, Series{Label: fmt.Sprint("[中]~^", look), Variant: "v", Style: int(look), Kind: kind, Look: look, Points: points})
		}
		figures = append(figures, f)
	}
	for name, text := range map[string][]byte{
		"alone": render(t, TeX, figures...), "paper": []byte(`\documentclass{article}\usepackage{pgfplots}\begin{document}\input{alone.tex} The end.\end{document}`),
	} {
		if err := os.WriteFile(filepath.Join(dir, name+".tex"), text, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{"alone": "stop 50% of $x", "paper": "The end."} {
		cmd := exec.CommandContext(t.Context(), latex, "-interaction=nonstopmode", "-halt-on-error", name+".tex")
		cmd.Dir = dir
		if out, err := cmd.Output(); err != nil {
			t.Fatalf("%s: %v\n%s", name, err, out[max(0, len(out)-1000):])
		}
		if text, _ := exec.CommandContext(t.Context(), reader, filepath.Join(dir, name+".pdf"), "-").Output(); !bytes.Contains(text, []byte(want)) {
			t.Errorf("%s lacks %q:\n%s", name, want, text)
		}
	}
}

func TestPicturesShowRealTimeAndTheDataKeepsItsUnit(t *testing.T) {
	axis := Axis{Label: "t", Unit: "units of 5ms", Length: timing.Unit(5 * time.Millisecond)}
	f := &Figure{
		X: axis, Y: axis, Series: []Series{{Points: []Point{{}, {X: 400, Y: 2, Low: 1, High: 3}}}},
		Rules: []Rule{{At: 4}, {At: 200, OnX: true}}, Gaps: []Gap{{From: 100, To: 300}},
	}
	f.X.Min, f.X.Max = new(0.0), new(800.0)
	g, _ := f.inRealTime()
	if g.Series[0].Points[1] != (Point{2, 10, 5, 15}) || g.Rules[0].At != 20 || g.Rules[1].At != 1 || g.Gaps[0] != (Gap{From: 0.5, To: 1.5}) || *g.X.Max != 4 {
		t.Errorf("got %+v", g)
	}
	svg, frame := f.Framed()
	tex, _ := new(Printer).Render(TeX, f)
	for _, picture := range []string{svg, string(tex)} {
		if !strings.Contains(picture, "t (s)") || !strings.Contains(picture, "t (ms)") || strings.Contains(picture, "units of") {
			t.Errorf("the axes are not in s and ms: %s", picture)
		}
	}
	if frame.From != 0 || math.Abs(frame.To-800) > 1e-9 {
		t.Errorf("a zoom would go by %+v", frame)
	}
	if data := string(f.CSV()); !strings.Contains(data, "t (units of 5ms)") || !strings.Contains(data, ",400,2,1,3\n") {
		t.Errorf("the data is %s", data)
	}
}

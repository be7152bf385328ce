package chart

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/testenv"
)

var awkward = []string{`a, "b" c\`, `<script>alert(1)</script>`, `=1+2 (x) &amp;`, "Привет µs Δ"}

func labelled() *Figure {
	f := &Figure{Name: "../a b", Title: awkward[1], X: Axis{Label: "time", Unit: "µs"}, Y: Axis{Label: awkward[2]}}
	for i, label := range awkward {
		f.Series = append(f.Series, Series{Label: label, Style: i, Points: []Point{{X: 0, Y: float64(i)}, Around(1, -2, new(0.5))}})
	}
	return f
}

// texts parses an SVG file strictly, and returns its text.
func texts(t *testing.T, svg []byte) (all []string) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatalf("%v in\n%s", err, svg)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "path", "text"}, token.Name.Local) {
				t.Fatalf("a label became the element %s", token.Name.Local)
			}
		case xml.CharData:
			all = append(all, string(token))
		}
	}
}

func render(t *testing.T, format Format, figures ...*Figure) []byte {
	t.Helper()
	data, err := new(Printer).Render(format, figures...)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestLabelsStayTextInSVG(t *testing.T) {
	f := labelled()
	f.Series = append(f.Series, Series{Label: "日本語\x00\n\xff", Points: []Point{{}}})
	shown := texts(t, render(t, SVG, f))
	for _, want := range append([]string{"time (µs)", "日本語  \ufffd"}, awkward...) {
		if !slices.Contains(shown, want) {
			t.Errorf("%q is not among %q", want, shown)
		}
	}
}

func TestLabelsStayTextInPDF(t *testing.T) {
	reader := testenv.Program(t, "pdftotext")
	f := labelled()
	f.Series = append(f.Series, Series{Label: "日本語 😀", Points: []Point{{}}})
	cmd := exec.CommandContext(t.Context(), reader, "-enc", "UTF-8", "-", "-")
	cmd.Stdin = bytes.NewReader(render(t, PDF, f))
	text, err := cmd.CombinedOutput()
	for _, want := range append([]string{"time (µs)", "日本語"}, awkward...) {
		if err != nil || !strings.Contains(string(text), want) {
			t.Errorf("%q is not in %q (%v)", want, text, err)
		}
	}
}

func TestCSVHoldsTheDataAndNoFormula(t *testing.T) {
	f := labelled()
	f.Series[0].Points[0].Y = math.NaN()
	f.Rules, f.Gaps = []Rule{{Label: "limit", At: 3}}, []Gap{{Label: "infeasible", From: 2, To: 4}}
	rows, err := csv.NewReader(bytes.NewReader(f.CSV())).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range map[int][]string{
		0:  {"series", "variant", "time (µs)", "'" + awkward[2], "low", "high"},
		1:  {awkward[0], "", "0", "", "", ""},
		6:  {"'" + awkward[2], "", "1", "-2", "-2.5", "-1.5"},
		9:  {"limit", "rule", "", "3", "", ""},
		11: {"infeasible", "gap to", "4", "", "", ""},
	} {
		if !slices.Equal(rows[i], want) {
			t.Errorf("row %d is %q, want %q", i, rows[i], want)
		}
	}
}

func TestSaveStaysInItsFolderAndOverwritesNoFigure(t *testing.T) {
	dir := t.TempDir()
	paths, err := (&Printer{Formats: []Format{PNG}}).Save(dir, labelled(), labelled())
	var want []string
	for _, name := range []string{"a-b.png", "a-b.csv", "a-b-2.png", "a-b-2.csv"} {
		want = append(want, filepath.Join(dir, name))
	}
	if err != nil || !slices.Equal(paths, want) {
		t.Fatalf("saved %q, %v", paths, err)
	}
	data, _ := os.ReadFile(paths[0])
	if picture, err := png.DecodeConfig(bytes.NewReader(data)); err != nil || picture.Width < 900 {
		t.Errorf("the PNG is %d pixels wide: %v", picture.Width, err)
	}
}

func TestParseFormats(t *testing.T) {
	if got, err := ParseFormats([]string{"PDF", " .svg", "pdf"}); err != nil || !slices.Equal(got, []Format{PDF, SVG}) {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := ParseFormats([]string{"jpg"}); err == nil {
		t.Error("jpg was accepted")
	}
}

func TestTicksAreRound(t *testing.T) {
	for want, s := range map[string]scale{
		"0.0 0.2 0.4 0.6 0.8 1.0": {low: 0, high: 1},
		"-10 -5 0 5":              {low: -12, high: 7},
		"2.001 2.002 2.003":       {low: 2.0003, high: 2.0039},
		"0 1 2":                   {Axis{Integer: true}, 0, 2},
		"0 2e7 4e7 6e7":           {low: 0, high: 7e7},
		"0.01 0.1 1 10":           {Axis{Log: true}, 0.004, 30},
		"1 2 5 10 20":             {Axis{Log: true}, 1, 30},
	} {
		var labels []string
		for _, tick := range s.ticks(6) {
			if !tick.IsMinor() {
				labels = append(labels, tick.Label)
			}
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("from %v to %v: got %s, want %s", s.low, s.high, got, want)
		}
	}
}

func TestLegendHasAnEntryForEachLabelAndVariant(t *testing.T) {
	f := &Figure{Rules: []Rule{{Label: "bound"}}}
	for style, label := range []string{"a", "b"} {
		for _, variant := range []string{"theory", "measured"} {
			f.Series = append(f.Series, Series{Label: label, Variant: variant, Style: style, Points: []Point{{}}})
		}
	}
	var got []string
	for _, e := range slices.Concat(newLegend(f, usualWidth).rows...) {
		got = append(got, e.text)
	}
	if want := []string{"a", "b", "theory", "measured", "bound"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAnyNumbersGiveAWellFormedFigure(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	special := []float64{0, 1, 1, 1 + 1e-15, 1 + 1e-8, -1, 2, 5e-324, 1e-200, 1e-140, 1e18, -1e149, 1e149, math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)}
	number := func() float64 { return special[random.IntN(len(special))] }
	flip := func() bool { return random.IntN(3) == 0 }
	axis := func() Axis {
		a := Axis{Log: flip(), Zero: flip(), Integer: flip()}
		if flip() {
			a.Min = new(number())
		}
		if flip() {
			a.Max = new(number())
		}
		return a
	}
	for i := range 1000 {
		f := &Figure{X: axis(), Y: axis(), Sideways: flip(), Height: number()}
		if flip() {
			f.X.Categories = awkward[:random.IntN(5)]
			f.Rules, f.Gaps = []Rule{{At: number(), OnX: flip()}}, []Gap{{Label: "gap", From: number(), To: number()}}
		}
		for range random.IntN(3) {
			s := Series{Label: strings.Repeat("long ", random.IntN(30)), Style: random.IntN(9) - 1, Kind: Kind(random.IntN(5)), Look: Look(random.IntN(6))}
			for range random.IntN(4) {
				s.Points = append(s.Points, Point{number(), number(), number(), number()})
			}
			f.Series = append(f.Series, s)
		}
		svg := render(t, SVG, f)
		if texts(t, svg); bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) || len(svg) > 50<<10 {
			t.Fatalf("%+v gives\n%.3000s", f, svg)
		}
		if i%250 == 0 {
			render(t, PNG, f)
			render(t, PDF, f)
		}
	}
}

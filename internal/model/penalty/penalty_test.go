package penalty

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
)

func read(t testing.TB, text string, c Clock) (Penalty, error) {
	t.Helper()
	root, err := yamltext.Parse("test.yaml", []byte("penalty: "+text))
	if err != nil {
		t.Fatal(err)
	}
	doc := &spec.Document{Root: root, Unit: 1e6}
	return Read(doc.Top().Map().Get("penalty"), c), doc.Err()
}

func mustRead(t testing.TB, text string, c Clock) Penalty {
	t.Helper()
	g, err := read(t, text, c)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

// examples holds each kind, with its value at the age 2.5 worked out from its definition.
var examples = map[string]float64{
	"{kind: linear, slope: 2, offset: -1}":                                 4,
	"{kind: power, exponent: 1.5}":                                         2.5 * math.Sqrt(2.5),
	"{kind: exponential, rate: 0.002}":                                     math.Exp(0.005) - 1,
	"{kind: stair, rate: 1.25}":                                            3,
	"{kind: violation, threshold: 2.5}":                                    0,
	"{kind: gauss-markov, a: 0.9}":                                         math.Log2(1-math.Pow(0.9, 5)) / 2,
	"{kind: gauss-markov, a: -0.9995}":                                     math.Log2(1-math.Pow(0.9995, 5)) / 2,
	"{kind: binary-markov, flip: 0.1}":                                     entropy((1-math.Pow(0.8, 2.5))/2) - 1,
	"{kind: binary-markov, flip: 0.0002}":                                  entropy((1-math.Pow(0.9996, 2.5))/2) - 1,
	"{kind: conditional-entropy, flip: 0.1}":                               entropy((1 - math.Pow(0.8, 2.5)) / 2),
	"{kind: autocorrelation, a: -0.8}":                                     -math.Pow(0.8, 2.5),
	"{kind: estimation-error, a: 0.5, noise: 2}":                           2 * (1 + 0.25 + 0.0625),
	"{kind: estimation-error, a: [[1, 1], [0, 1]]}":                        2 + 3 + 6,
	"{kind: table, values: [0, 1, 3, 7]}":                                  5,
	"{kind: table, ages: [1.5, 4, 5000.5], values: [1, 2, 9]}":             1.4,
	"{kind: table, ages: [1ms, 3, 4.5], values: [1, 2, 9], between: step}": 1,
}

func entropy(p float64) float64 { return -p*math.Log2(p) - (1-p)*math.Log2(1-p) }

func TestEveryKindHasItsDefinedValue(t *testing.T) {
	var all string
	for text, want := range examples {
		if got := mustRead(t, text, Clock{}).At(2.5); !near(got, want, 1e-11) {
			t.Errorf("%s at 2.5 is %v, want %v", text, got, want)
		}
		all += text
	}
	for _, kind := range Kinds {
		if !strings.Contains(all, "kind: "+kind.Name+",") {
			t.Errorf("%s has no example", kind.Name)
		}
	}
}

func TestIntegralsMatchQuadrature(t *testing.T) {
	for text := range examples {
		g := mustRead(t, text, Clock{})
		// The substitution removes the singularity at 0, and all steps lie on the tenths.
		want := quad.Fixed(func(u float64) float64 { return g.At(0.1*math.Pow(u, 6)) * 0.6 * math.Pow(u, 5) }, 0, 1, 64, nil, 0)
		for tenths := 1.0; tenths < 400; tenths++ {
			if got := g.Integral(tenths / 10); math.Abs(got-want) > 1e-9*max(math.Abs(want), 1) {
				t.Fatalf("%s: the integral to %g is %v, want %v", text, tenths/10, got, want)
			}
			want += quad.Fixed(g.At, tenths/10, (tenths+1)/10, 12, nil, 0)
		}
	}
}

func TestSlottedIntegralIsTheRunningSum(t *testing.T) {
	texts := []string{"{kind: stair, rate: 0.29}", "{kind: stair, rate: 3.14159265358979}", "{kind: stair, rate: 2}", "{kind: estimation-error, a: 1.0001}"}
	for text := range examples {
		texts = append(texts, text)
	}
	for _, text := range texts {
		for _, ageCap := range []int{0, 7} {
			g, want := mustRead(t, text, Clock{Slotted: true, AgeCap: ageCap}), 0.0
			for n := 0.0; n < 6000; n++ {
				if got := g.Integral(n + 0.25); !near(got, want+g.At(n)/4, 1e-9) && math.Abs(got-want-g.At(n)/4) > 1e-12 {
					t.Fatalf("%s, cap %d: the sum to %g is %v, want %v", text, ageCap, n+0.25, got, want+g.At(n)/4)
				}
				if g.At(n+1) < g.At(n) || g.At(n+0.9) != g.At(n) || ageCap > 0 && n > 7 && g.At(n) != g.At(7) {
					t.Fatalf("%s, cap %d: wrong steps at %g", text, ageCap, n)
				}
				want += g.At(n)
			}
		}
	}
}

func TestHugeAgesCostNoAllocationAndGiveNoNaN(t *testing.T) {
	for text := range examples {
		for _, c := range []Clock{{}, {Slotted: true}} {
			g, sum := mustRead(t, text, c), 0.0
			if n := testing.AllocsPerRun(3, func() { sum = g.At(6e13) + g.Integral(6e13+0.5) + g.Integral(0) }); n > 0 || math.IsNaN(sum) {
				t.Errorf("%s, %+v: %v allocations, value %v", text, c, n, sum)
			}
		}
	}
}

func TestGrowthOfAPlantFollowsItsExcitedModes(t *testing.T) {
	for text, want := range map[string]Growth{
		"a: 0.99":             {},
		"a: 1":                {Degree: 1},
		"a: [[1, 1], [0, 1]]": {Degree: 3},
		"a: 1.5":              {Rate: 2 * math.Log(1.5)},
		"a: [[3, 0], [0, 0.5]], noise: [[0, 0], [0, 1]]": {},
	} {
		got := GrowthOf(mustRead(t, "{kind: estimation-error, "+text+"}", Clock{}))
		if got.Degree != want.Degree || !near(got.Rate, want.Rate, 1e-9) {
			t.Errorf("%s grows as %+v, want %+v", text, got, want)
		}
	}
}

func TestACapHidesLinearityButNotTheUtility(t *testing.T) {
	capped := Clock{Slotted: true, AgeCap: 5}
	if _, _, ok := Linear(Age(capped)); ok {
		t.Error("the capped age passes for linear")
	}
	if slope, _, ok := Linear(Age(Clock{Slotted: true})); !ok || slope != 1 {
		t.Error("the slotted age is not linear")
	}
	g := mustRead(t, "{kind: binary-markov, flip: 0.1}", capped)
	if unit, _ := Utility(g); unit != "bits" {
		t.Errorf("the unit is %q", unit)
	}
	if signal, _ := Signal(g); signal.Kind != BinaryMarkov || signal.Flip != 0.1 {
		t.Errorf("the signal is %+v", signal)
	}
}

func TestBadPenaltiesNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"{kind: table, values: [0, 3, 2]}":                                       "decreases from 3 at age 1 to 2 at age 2",
		"{kind: table, ages: [2, 1], values: [0, 3]}":                            "must increase",
		"{kind: table, ages: [2], values: [0, 3]}":                               "1 ages for 2 values",
		"{kind: linear, slope: -1}":                                              "may not fall",
		"{kind: gauss-markov, a: 1}":                                             "below 1",
		"{kind: gauss-markov, a: 0}":                                             "must not be 0",
		"{kind: binary-markov, flip: 0.5}":                                       "below 0.5",
		"{kind: power, exponnet: 2}":                                             `did you mean "exponent"`,
		"stair":                                                                  "penalty.rate: missing",
		"{kind: estimation-error, a: [[1, 2]]}":                                  "must be square",
		"{kind: estimation-error, a: 1, noise: -1}":                              "not a covariance",
		"{kind: estimation-error, a: 1, noise: [[1, 0], [0, 1]]}":                "1 rows like a",
		"{kind: estimation-error, a: [[1, 0], [0, 1]], noise: [[1, 2], [2, 1]]}": "not a covariance",
	} {
		if _, err := read(t, text, Clock{Slotted: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

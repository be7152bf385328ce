package delay

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/random"
)

func parse(t testing.TB, text string, slotted bool) (Process, error) {
	t.Helper()
	root, err := yamltext.Parse("test.yaml", []byte("delay: "+text))
	if err != nil {
		t.Fatal(err)
	}
	doc := &spec.Document{Root: root, Unit: 1e6}
	return Read(doc.Top().Map().Get("delay"), slotted, 1), doc.Err()
}

func mustParse(t testing.TB, text string, slotted bool) Process {
	t.Helper()
	p, err := parse(t, text, slotted)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func within(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)+1e-12
}

// examples holds a mean, a variance and a correlation from the textbook formulas.
var examples = map[string][3]float64{
	"1500us":                     {1.5, 0},
	"{dist: constant, value: 2}": {2, 0},
	"{dist: discrete, values: [2, 0, 9], probs: [0.5, 0.5, 0]}":             {1, 1},
	"{dist: sequence, values: [0, 2]}":                                      {1, 1, -1},
	"{dist: markov, values: [4, 0], transitions: [[0.7, 0.3], [0.1, 0.9]]}": {1, 3, 0.6},
	"{dist: exponential, mean: 2}":                                          {2, 4},
	"{dist: exponential, mean: 1, max: 1}":                                  {1 - 1/math.E, 1 - 2/math.E - 1/math.E/math.E},
	"{dist: uniform, min: 1, max: 4}":                                       {2.5, 0.75},
	"{dist: lognormal, mean: 2, sigma: 0.5}":                                {2, 4 * math.Expm1(0.25)},
	"{dist: lognormal, mean: 2, sigma: 0.5, ar: 0.6}":                       {2, 4 * math.Expm1(0.25), math.Expm1(0.15) / math.Expm1(0.25)},
	"{dist: erlang, mean: 3, shape: 4}":                                     {3, 2.25},
	"{dist: hyperexponential, means: [0.01, 3.99]}":                         {2, 0.01*0.01 + 3.99*3.99 - 4},
	"{dist: geometric, mean: 4}":                                            {4, 12},
	"{dist: pareto, shape: 9, mean: 2}":                                     {2, 4.0 / 63},
	"{dist: normal, mean: 0, sigma: 1}":                                     {1 / math.Sqrt(2*math.Pi), 0.5 - 1/(2*math.Pi)},
}

func TestMomentsMatchTheFormulas(t *testing.T) {
	for text, want := range examples {
		p := mustParse(t, text, false)
		nodes := p.Nodes(Grid{Order: 2})
		got := []float64{p.Mean(), p.Variance(), p.Correlation(), nodes.Mean(), nodes.Variance(), nodes.Expect(func(float64) float64 { return 1 })}
		for i, want := range append(want[:], want[0], want[1], 1) {
			if !within(got[i], want, 1e-8) {
				t.Errorf("%s: moment %d is %v, want %v", text, i, got[i], want)
			}
		}
	}
}

func TestSamplesFollowTheLawOnBothClocks(t *testing.T) {
	texts := []string{"{dist: lognormal, mean: 2, sigma: 1, ar: -0.7, max: 4.5}", "{dist: pareto, shape: 0.8, min: 1, max: 30}", "{dist: exponential, mean: 900}"}
	for text := range examples {
		texts = append(texts, text)
	}
	samples := make([]float64, 60_000)
	for _, text := range texts {
		for _, slotted := range []bool{false, true} {
			p := mustParse(t, text, slotted)
			sampler := p.Start(random.New(1, "delay"))
			for n := range samples {
				if samples[n] = sampler.At(uint64(n)); slotted && samples[n] != max(math.Floor(samples[n]), 1) {
					t.Fatalf("%s gave %v slots", text, samples[n])
				}
			}
			mean, variance := stat.MeanVariance(samples, nil)
			correlation := stat.Correlation(samples[1:], samples[:len(samples)-1], nil)
			if !within(mean, p.Mean(), 0.03) || !within(variance, p.Variance(), 0.08) || math.Abs(correlation-p.Correlation()) > 0.02 {
				t.Errorf("%s, slotted %v: sampled %.4g, %.4g, %.3g; the law has %.4g, %.4g, %.3g",
					text, slotted, mean, variance, correlation, p.Mean(), p.Variance(), p.Correlation())
			}
			slices.Sort(samples)
			if q := p.Quantile(0.9); samples[0] < p.Quantile(0) || samples[len(samples)-1] > p.Quantile(1) || q < samples[53_400] || q > samples[54_600] {
				t.Errorf("%s, slotted %v: the quantiles %v, %v, %v do not fit the samples", text, slotted, p.Quantile(0), q, p.Quantile(1))
			}
		}
	}
}

func TestADelayDependsOnItsNumberAlone(t *testing.T) {
	for text := range examples {
		p, draws := mustParse(t, text, false), random.New(7, "delay")
		inOrder, jumping := p.Start(draws), p.Start(draws)
		want := make([]float64, 5000)
		for n := range want {
			want[n] = inOrder.At(uint64(n))
		}
		for _, n := range []uint64{40, 38, 4999, 4000, 3976, 3975, 2, 2} {
			if got := jumping.At(n); got != want[n] {
				t.Errorf("%s: delay %d is %v out of order, and %v in order", text, n, got, want[n])
			}
		}
		n := uint64(5000)
		if allocations := testing.AllocsPerRun(10, func() { n++; inOrder.At(n) }); allocations > 0 {
			t.Errorf("%s allocates", text)
		}
	}
}

func TestQuadratureReachesMomentsThatBarelyExist(t *testing.T) {
	pareto := mustParse(t, "{dist: pareto, shape: 2.001, min: 1}", false)
	if got := pareto.Nodes(Grid{Order: 2}).Expect(func(y float64) float64 { return y * y }); !within(got, 2001, 1e-7) {
		t.Errorf("the second moment is %v, want 2001", got)
	}
	exponential := mustParse(t, "{dist: exponential, mean: 1}", false)
	if got := exponential.Nodes(Grid{Rate: 0.999}).Expect(func(y float64) float64 { return math.Exp(0.999 * y) }); !within(got, 1000, 1e-7) {
		t.Errorf("the exponential moment is %v, want 1000", got)
	}
	if pareto.Tail().Allows(2.001, 0) || pareto.Tail().Allows(0, 1e-9) || exponential.Tail().Allows(0, 1) {
		t.Error("an infinite moment passes for finite")
	}
}

func TestRoundingCanHideAMarkovState(t *testing.T) {
	const text = "{dist: markov, values: [0.2, 0.7, 3], transitions: [[0, 1, 0], [0, 0, 1], [1, 0, 0]]}"
	if chain, _ := ChainOf(mustParse(t, text, false), Grid{}, Grid{}); !chain.Markov || len(chain.States) != 3 {
		t.Errorf("the chain is %+v", chain)
	}
	chain, _ := ChainOf(mustParse(t, text, true), Grid{}, Grid{})
	if chain.Markov || len(chain.States) != 2 || !within(chain.States[0].Next.Mean(), 2, 1e-12) {
		t.Errorf("the slotted chain is %+v", chain)
	}
}

func TestBadDelaysNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"-1":     "at least 0",
		"[1, 2]": "dist: sequence",
		"{dist: discrete, values: [1, 2], probs: [0.5, 0.4]}":               "sum to 0.9",
		"{dist: discrete, values: [1, 2], probs: [1]}":                      "1 probabilities for 2 values",
		"{dist: discrete, values: []}":                                      "delay.values",
		"{dist: markov, values: [1, 2], transitions: [[1, 0], [0.5, 0.5]]}": "reducible: it never gets from state 1",
		"{dist: markov, values: [1, 2], transitions: [[0.5, 0.5]]}":         "1 rows for 2 values",
		"{dist: markov, values: [1, 2], transitions: [[0.5, 0.5], [1, 1]]}": "sum to 2",
		"{dist: exponentail, mean: 1}":                                      `did you mean "exponential"`,
		"{dist: exponential, maen: 1}":                                      `did you mean "mean"`,
		"{dist: uniform, min: 2, max: 1}":                                   "at least min",
		"{dist: uniform, min: 2}":                                           "delay.max: missing",
		"{dist: lognormal, mean: 1, sigma: 1, ar: 1}":                       "below 1",
		"{dist: pareto, shape: 1, mean: 2}":                                 "infinite mean",
		"{dist: geometric, mean: 0.5}":                                      "at least 1",
		"{dist: erlang, mean: 1, shape: 1.5}":                               "whole number",
	} {
		if _, err := parse(t, text, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

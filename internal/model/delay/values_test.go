package delay_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/model/delay"
)

func TestAConstructorAgreesWithTheReader(t *testing.T) {
	type built struct {
		p   delay.Process
		err error
	}
	of := func(p delay.Process, err error) built { return built{p, err} }
	type row = []float64
	s := delay.Unshaped
	for keys, got := range map[string]built{
		"discrete, values: [3, 1], probs: [0.333333, 0.666666]":     of(delay.Weighted(row{3, 1}, row{0.333333, 0.666666}, s)),
		"discrete, values: [3, 1], probs: [0.5, 0.4]":               of(delay.Weighted(row{3, 1}, row{0.5, 0.4}, s)),
		"markov, values: [1, 2], transitions: [[0.9, 0.1], [1, 0]]": of(delay.Markov(row{1, 2}, []row{{0.9, 0.1}, {1, 0}}, s)),
		"markov, values: [1, 2], transitions: [[1, 0], [0.5, 0.5]]": of(delay.Markov(row{1, 2}, []row{{1, 0}, {0.5, 0.5}}, s)),
		"lognormal, mean: 2, sigma: 1.5":                            of(delay.Lognormal(2, 1.5, s)),
		"lognormal, mean: 2, sigma: 6":                              of(delay.Lognormal(2, 6, s)),
		"pareto, mean: 2, shape: 3":                                 of(delay.Pareto(2, 3, s)),
		"pareto, mean: 2, shape: 1":                                 of(delay.Pareto(2, 1, s)),
		"erlang, mean: 2, shape: 3":                                 of(delay.Erlang(2, 3, s)),
		"erlang, mean: 2, shape: 1001":                              of(delay.Erlang(2, 1001, s)),
		"hyperexponential, means: [1, 9], probs: [0.75, 0.25]":      of(delay.Hyperexponential(row{1, 9}, row{0.75, 0.25}, s)),
		"hyperexponential, means: [0, 9], probs: [0.75, 0.25]":      of(delay.Hyperexponential(row{0, 9}, row{0.75, 0.25}, s)),
	} {
		want, doc := readInMilliseconds(t, "delay: {dist: "+keys+"}")
		same := got.err == nil && doc.Err() == nil && reflect.DeepEqual(got.p, want)
		refusedAlike := got.err != nil && doc.Err() != nil && strings.HasSuffix(doc.Err().Error(), got.err.Error())
		if !same && !refusedAlike {
			t.Errorf("%s: got %+v, %v; want %+v, %v", keys, got.p, got.err, want, doc.Err())
		}
	}
}

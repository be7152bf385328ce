package delay

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// Jittered returns the delay that is equally likely anywhere within jitter of mean.
func Jittered(mean, jitter float64, s Shaping) Process {
	if jitter == 0 {
		return Constant(s.Apply(mean))
	}
	return shaped(around(mean, jitter), s)
}

func around(mean, jitter float64) density {
	return uniform{distuv.Uniform{Min: mean - jitter, Max: mean + jitter}}
}

// readShort reads a delay that is written without a dist key: a constant, or
// "50ms 10ms", which is a delay and its jitter as in Linux's netem. The jitter
// is uniform, unless "distribution normal" makes it a standard deviation.
// A percentage after the jitter correlates it.
func readShort(v spec.Value, s Shaping) Process {
	words := v.Words()
	if len(words) == 3 && (words[1] == "±" || words[1] == "+-" || words[1] == "+/-") {
		words = []string{words[0], words[2]}
	}
	// netem knows no hours or minutes, so "1m 30s" is a sum.
	if len(words) < 2 || strings.HasSuffix(words[0], "h") || strings.HasSuffix(words[0], "m") {
		return Constant(s.Apply(v.Time(anyTime)))
	}
	mean, jitter := v.Part(words[0]).Time(anyTime), v.Part(words[1]).Time(anyTime)
	if mean > 0 && jitter > 0 && strings.HasSuffix(words[0], "s") != strings.HasSuffix(words[1], "s") {
		v.Fail("give a unit to both the delay and its jitter, as in 50ms 10ms")
	}
	written, correlation := strings.Join(words, " "), ""
	if len(words) > 2 && strings.HasSuffix(words[2], "%") {
		percent, err := strconv.ParseFloat(strings.TrimSuffix(words[2], "%"), 64)
		if err != nil {
			v.Fail("%s is not a correlation, such as 25%%", usertext.Quote(words[2]))
		}
		correlation, words = spec.FormatNumber(percent/100), slices.Delete(words, 2, 3)
	}
	law := around(mean, jitter)
	switch rest := strings.Join(words[2:], " "); {
	case rest == "" || rest == "distribution uniform":
	case rest == "distribution normal":
		law = normal{distuv.Normal{Mu: mean, Sigma: jitter}}
	case len(words) == 4 && words[2] == "distribution" && strings.HasSuffix(words[3], ".dist"):
		node := v.Node()
		node.Shape, node.Text = spec.Mapping, ""
		for _, item := range [][2]string{{"dist", "table"}, {"file", words[3]}, {"mean", words[0]}, {"jitter", words[1]}, {"ar", cmp.Or(correlation, "0")}} {
			node.Items = append(node.Items, &spec.Node{Key: item[0], Text: item[1], Place: node.Place})
		}
		return Read(v, s.Slotted, s.Least)
	case strings.HasPrefix(rest, "distribution"):
		v.Fail("%s is not known here; write distribution uniform or normal, or the path of a netem table that ends in .dist", usertext.Quote(rest))
	default:
		v.Fail("%s follows the delay and its jitter; other settings, such as erasure, have keys of their own", usertext.Quote(rest))
	}
	if v.Failed() || jitter == 0 {
		return Constant(s.Apply(mean))
	}
	if v.Node().Text = written; correlation != "" {
		return withMemory(shaped(law, s), v.Part(correlation))
	}
	return shaped(law, s)
}

// Package laws makes random scenarios, on which its tests hold aoilab to the laws
// that every verdict rests on. The scenarios come from the tables of features,
// policies and schedulers, so a new line in one of those is crossed with all others.
package laws

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/policy"
	"github.com/aoilab/aoilab/internal/policy/kinds"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

// Case is a random scenario.
type Case struct {
	dir string
	// Sets make its model from the simplest one, and Policies are all the entries that accept that.
	Sets, Policies []string
}

// Seeds returns the seeds to try: the quick ones, or those that AOILAB_SCENARIOS
// asks for, as a count or as FIRST-LAST.
func Seeds(quick int) (seeds []uint64) {
	first, last, isRange := strings.Cut(os.Getenv("AOILAB_SCENARIOS"), "-")
	from, to := 0, quick
	if n, err := strconv.Atoi(first); err == nil && isRange {
		from = n
		to, _ = strconv.Atoi(last)
		to++
	} else if err == nil {
		to = n
	}
	for seed := from; seed < to; seed++ {
		seeds = append(seeds, uint64(seed))
	}
	return seeds
}

// WriteFiles puts the files that the features' examples name into a folder.
func WriteFiles(dir string) error {
	r := rand.New(rand.NewPCG(0, 0))
	delays, deliveries := "sent_ms,delay_ms\n", ""
	for i := range 97 {
		delay := fmt.Sprintf("%.1f", 2+10*r.Float64())
		if i%11 == 5 {
			delay = ""
		}
		delays += fmt.Sprintf("%d,%s\n", 20*i, delay)
		deliveries += fmt.Sprintln(8*i + 1 + r.IntN(8))
	}
	if err := os.WriteFile(filepath.Join(dir, "delays.csv"), []byte(delays), 0o644); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "deliveries.up"), []byte(deliveries), 0o644)
}

// Load returns the scenario with some of its policies, and further settings.
func (c Case) Load(policies []string, more ...string) (*scenario.Scenario, error) {
	text := "policies: [" + strings.Join(policies, ", ") + "]"
	return scenario.Parse(filepath.Join(c.dir, "random.yaml"), []byte(text), slices.Concat(c.Sets, more)...)
}

// String is a command line's worth of the case.
func (c Case) String() string { return "--set '" + strings.Join(c.Sets, "' --set '") + "'" }

// Generate returns the case of a seed. It is sure to have one feature, and if that can
// be, one kind of policy; successive seeds go through all pairs. dir is as for WriteFiles.
func Generate(seed uint64, dir string) Case {
	const tries = 400
	r := rand.New(rand.NewPCG(seed, 23))
	features := uint64(len(model.Features))
	feature := model.Features[seed%features]
	kind := kinds.All[(seed%features+seed/features)%uint64(len(kinds.All))]
	for try := 0; ; try++ {
		c := Case{dir: dir, Sets: drawSets(r, feature, seed)}
		wanted := []string{kind.Name}
		if try >= tries {
			wanted = []string{"qaoi-greedy", "zero-wait"}[try%2:][:1]
		}
		s, err := c.Load(wanted)
		if err != nil || !s.Has(feature.Name) {
			continue
		}
		for _, k := range kinds.All {
			entry := drawEntry(r, k, s.Model)
			if _, err := c.Load([]string{entry}); err == nil {
				c.Policies = append(c.Policies, entry)
			}
		}
		return c
	}
}

func pick(r *rand.Rand, options ...string) string { return options[r.IntN(len(options))] }

func splitSets(example string) []string { return strings.Split(example, ";") }

func drawSets(r *rand.Rand, certain model.FeatureKind, seed uint64) []string {
	sets := []string{
		fmt.Sprint("seed=", seed),
		"sources=" + pick(r, "[{count: 1}]", "[{count: 1}, {count: 1}]"),
		"channel.delay=" + pick(r, "1", "1", "1", "{dist: exponential, mean: 1}", "{dist: uniform, min: 0.5, max: 2}", "{dist: discrete, values: [0.1, 5], probs: [0.8, 0.2]}"),
	}
	for range r.IntN(5) {
		other := model.Features[r.IntN(len(model.Features))]
		sets = append(sets, splitSets(pick(r, other.Examples...))...)
	}
	return append(sets, splitSets(pick(r, certain.Examples...))...)
}

// drawEntry leaves most parameters to be solved for.
func drawEntry(r *rand.Rand, k *policy.Kind, m *model.Model) string {
	sources := float64(len(m.Sources))
	period := sources * []float64{0.7, 1, 1.6, 3, 6}[r.IntN(5)]
	values := map[string]string{
		"period": fmt.Sprint(period), "rate": fmt.Sprint(1 / period), "wait": "1", "level": "3", "v": "20", "step": "0.05",
		"scheduler": pick(r, schedule.Names()...),
	}
	entry := "{kind: " + k.Name
	for key := range strings.SplitSeq(k.Keys, ", ") {
		isSlowByDefault := key == "v" || key == "step"
		if value, known := values[key]; known && k.Name != "optimal" && (isSlowByDefault || r.IntN(2) == 0) {
			entry += ", " + key + ": " + value
		}
	}
	return entry + "}"
}

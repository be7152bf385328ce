package laws

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// last returns the value that a case last gives a key.
func (c Case) last(key string) (value string, isSet bool) {
	for _, set := range c.Sets {
		if given, found := strings.CutPrefix(set, key+"="); found {
			value, isSet = given, true
		}
	}
	return value, isSet
}

// nothings returns ways to add nothing to a case, each as --set arguments.
func nothings(c Case, m *model.Model) (all [][]string) {
	has := func(keys ...string) bool {
		return slices.ContainsFunc(keys, func(key string) bool {
			_, isSet := c.last(key)
			return isSet
		})
	}
	add := func(applies bool, sets ...string) {
		if applies {
			all = append(all, sets)
		}
	}
	delay, _ := c.last("channel.delay")
	erasure, erases := c.last("channel.erasure")
	if !erases {
		erasure = "0"
	}
	for _, way := range []string{"channel", "feedback"} {
		hops, _ := c.last(way + ".hops")
		hops = strings.Trim(hops, "[]")
		add(true, fmt.Sprintf("%s.hops=[%s]", way, strings.TrimPrefix(hops+", {delay: 0}", ", ")))
	}
	add(!has("channel.timeline"), fmt.Sprintf("channel.timeline=[{at: 0, erasure: %s}, {at: 77, erasure: %[1]s, delay: %s}]", erasure, delay))
	add(!has("feedback.timeline"), "feedback.timeline={repeat: 50, changes: [{at: 20, duplicate: 0}]}")
	isTrace := strings.Contains(delay, "trace")
	add(!has("channel.timeline", "sources.0.erasure", "sources.0.delay") && !isTrace, "sources.0.erasure="+erasure)
	add(!has("channel.timeline", "sources.0.delay") && (len(m.Sources) == 1 || !m.Has(model.CorrelatedDelays)) && !isTrace, "sources.0.delay="+delay)
	add(!has("channel.rate", "channel.timeline"), "channel.rate=1e9")
	add(!has("channel.rate", "channel.timeline", "channel.queue", "sources.0.delay") && delay == "1", "channel.rate=2")
	add(!has("channel.timeline", "channel.burst_loss") && !isTrace, "channel.burst_loss={enter: 0.1, leave: 0.5, erasure: 0}")
	return all
}

// Law 2.
func TestWhatDoesNothingChangesNothing(t *testing.T) {
	const duration = 1500
	eachCase(t, func(t *testing.T, c Case) {
		// Each variant is solved anew, so a case takes a few of its policies.
		policies := []string{c.Policies[len(c.Sets)%len(c.Policies)], c.Policies[0], c.Policies[len(c.Policies)*2/3]}
		slices.Sort(policies)
		s := solve(t, c, slices.Compact(policies), fmt.Sprint("duration=", duration))
		if s == nil {
			return
		}
		want := s.simulate(t, duration, everyPolicy, nil).Results
		check := func(what string, entries, sets []string, order func([]summary.Result)) {
			variant := solve(t, c, entries, append(sets, fmt.Sprint("duration=", duration))...)
			if variant == nil || len(variant.entries) != len(entries) {
				t.Errorf("with %s, a policy is refused", what)
				return
			}
			got := variant.simulate(t, duration, everyPolicy, nil).Results
			order(got)
			for i := range got {
				if change := difference(&want[i], &got[i]); change != "" {
					t.Errorf("with %s, under %s: %s", what, s.entries[i], change)
				}
			}
		}
		// Several at once, as a change by any of them shows.
		all := nothings(c, s.Scenario.Model)
		for part := range 2 {
			var sets []string
			for i := part; i < len(all); i += 2 {
				sets = append(sets, all[i]...)
			}
			check(strings.Join(sets, " "), s.entries, sets, func([]summary.Result) {})
		}
		reversed := slices.Clone(s.entries)
		slices.Reverse(reversed)
		check("the policies in reverse", reversed, nil, slices.Reverse)
	})
}

func difference(a, b *summary.Result) string {
	if a.Status != b.Status || len(a.Metrics) != len(b.Metrics) {
		return fmt.Sprintf("it is %s with %d metrics, and was %s with %d", b.Status, len(b.Metrics), a.Status, len(a.Metrics))
	}
	for name, m := range a.Metrics {
		other := b.Metrics.Get(name)
		for _, pair := range [][2]*float64{{m.Theory, other.Theory}, {m.Bound, other.Bound}, {m.Simulated, other.Simulated}} {
			was, is := orZero(pair[0]), orZero(pair[1])
			if (pair[0] == nil) != (pair[1] == nil) || math.Abs(is-was) > 1e-9*math.Abs(was) {
				return fmt.Sprintf("%s is %v, and was %v", name, is, was)
			}
		}
	}
	return ""
}

package yamltext_test

import (
	"testing"

	"github.com/aoilab/aoilab/internal/input/yamltext"
)

func TestSet(t *testing.T) {
	root := parse(t, "seed: 1\npolicies: [zero-wait, water-filling]")
	for _, set := range []string{"Seed=2", "policies[1].level=0.5", "channel.delay={dist: discrete, values: [1,2]}"} {
		if err := yamltext.Set(root, set); err != nil {
			t.Fatal(err)
		}
	}
	const want = "{seed: 2, policies: [zero-wait, {kind: water-filling, level: 0.5}], channel: {delay: {dist: discrete, values: [1, 2]}}}"
	if got := root.Flow(); got != want {
		t.Errorf("got %s", got)
	}
	wantError(t, yamltext.Set(root, "seed"), "--set seed", "key.path=value")
	wantError(t, yamltext.Set(root, "policies.2.level=1"), "a list of 2")
	wantError(t, yamltext.Set(root, "seed=[1"), "--set seed=[1")
}

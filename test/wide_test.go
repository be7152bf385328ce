package test

import (
	"strings"
	"testing"
)

// These settings make numbers past 2^31. They matter when the tests run with GOARCH=386.

func TestTheLargestSeedAndManyCappedSourcesRun(t *testing.T) {
	t.Parallel()
	p := aoilab(t, "sim", "update-or-wait", "--json", "--set=seed=9007199254740991", "--set=time=slotted", "--set=channel={}",
		"--set=sources=30000", "--set=age_cap=100000", "--set=policies=[zero-wait]", "--set=duration=50").exits(0)
	if !strings.Contains(p.stdout.String(), "9007199254740991") {
		t.Error("the summary lacks the seed")
	}
	updates := *p.summary().Results[0].Updates
	if updates != 50 {
		t.Errorf("50 slots have %d updates", updates)
	}
}

func TestAGridOfFourBillionPointsIsRefused(t *testing.T) {
	t.Parallel()
	aoilab(t, "sweep", "update-or-wait", "--vary=seed=1..256", "--vary=duration=1001..1256", "--vary=payload=1..256", "--vary=sources=1..256").
		exits(2).says("the grid is past the limit")
}

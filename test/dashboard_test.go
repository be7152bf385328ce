package test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
)

// Without a condition on the time, InfluxDB 3 lists the tags of the last day only.
func TestTheDashboardsListsReachBackToEveryRun(t *testing.T) {
	text, err := os.ReadFile("../deploy/grafana/dashboards/aoilab.json")
	if err != nil {
		t.Fatal(err)
	}
	var dashboard struct {
		Templating struct {
			List []struct{ Name, Query string }
		}
	}
	err = json.Unmarshal(text, &dashboard)
	if err != nil || len(dashboard.Templating.List) == 0 {
		t.Fatalf("the dashboard has no lists: %v", err)
	}
	for _, list := range dashboard.Templating.List {
		if !strings.HasSuffix(list.Query, " time > 0") {
			t.Errorf("the list %q does not reach back to the start of time: %s", list.Name, list.Query)
		}
	}
}

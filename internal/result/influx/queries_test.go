package influx_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/influx"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/influxtest"
)

// documentedQueries runs those of the manual on a real run with one source.
func documentedQueries(t *testing.T, db *influxtest.Server, s *summary.Summary) {
	page := string(must(os.ReadFile("../../../docs/guides/influxdb.md")))
	page = regexp.MustCompile(`'\d{8}-\d{6}-\w+'`).ReplaceAllString(page, "'"+s.Run+"'")
	recomputed := map[string]float64{}
	for _, block := range regexp.MustCompile("(?s)```sql\r?\n(.*?)```").FindAllStringSubmatch(page, -1) {
		for _, row := range answered(t, db, block[1]) {
			if age, ok := row.Numbers["mean_age"]; ok {
				recomputed[row.Texts["policy"]] = age
			}
		}
	}
	for _, r := range s.Results {
		if want := betweenDeliveries(db, s, r.Policy); !near(recomputed[r.Policy], want) {
			t.Errorf("%s: the documented query gives a mean age of %v, and the sawtooth %v", r.Policy, recomputed[r.Policy], want)
		}
	}
}

// answered runs a query, and requires a value in each of its columns.
func answered(t *testing.T, db *influxtest.Server, query string) []influxtest.Row {
	t.Helper()
	rows, filled := must(db.Query(influx.DefaultBucket, query)), map[string]bool{}
	for _, row := range rows {
		for _, column := range row.Columns {
			_, number := row.Numbers[column]
			filled[column] = filled[column] || number || row.Texts[column] != "" || column == "time"
		}
	}
	for column, ok := range filled {
		if !ok {
			t.Errorf("no value of %q from %s", column, query)
		}
	}
	if len(rows) == 0 {
		t.Errorf("no rows from %s", query)
	}
	return rows
}

// anyOf writes the chosen values of a variable as Grafana's format "regex" does.
func anyOf(values []string) string {
	for i, value := range values {
		values[i] = strings.ReplaceAll(regexp.QuoteMeta(value), "/", `\/`)
	}
	return "(" + strings.Join(values, "|") + ")"
}

func TestTheDashboardsQueriesInARealInfluxDB(t *testing.T) {
	t.Parallel()
	var dashboard struct {
		Templating struct {
			List []struct{ Name, Query string }
		}
		Panels []struct {
			Title   string
			Targets []struct{ Query string }
		}
	}
	check(t, json.Unmarshal(must(os.ReadFile("../../../deploy/grafana/dashboards/aoilab.json")), &dashboard))
	db := influxtest.Start(t, influxtest.InfluxDB)
	const label = `it's "a/b", (c|d) $x \`
	s := aoilab(t, t.TempDir(), db.Token, "run", "three-sources", "--set", "unit=2ms", "--set", "duration=300", "--influx", db.URL, "--json",
		"--set", "policies=[zero-wait, {kind: water-filling, label: '"+strings.ReplaceAll(label, "'", "''")+"'}]").expect(t, 0, "Sent ").summary(t)

	variables := []string{"$timeFilter", fmt.Sprintf("time >= %dms and time <= now()", s.Started.UnixMilli()), "$__interval", "50ms"}
	expand := func(query string) string { return strings.NewReplacer(variables...).Replace(query) }
	for _, variable := range dashboard.Templating.List {
		var values []string
		for _, row := range answered(t, db, expand(variable.Query)) {
			values = append(values, row.Texts["value"])
		}
		variables = append(variables, "${"+variable.Name+":regex}", anyOf(values))
	}
	queries := 0
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			policies := map[string]bool{}
			for _, row := range answered(t, db, expand(target.Query)) {
				policies[row.Texts["policy"]] = true
			}
			if queries++; len(policies) != len(s.Results) {
				t.Errorf("%s shows the policies %v", panel.Title, policies)
			}
		}
	}
	if queries == 0 {
		t.Error("the dashboard has no queries")
	}
}

// betweenDeliveries is the mean age from a policy's first delivery to its last. The
// summary's window may be longer, as when a busy machine lets the last turn time out.
func betweenDeliveries(db *influxtest.Server, s *summary.Summary, policy string) float64 {
	updates := ofRun(db, s, `SELECT "age", "delivered", "source_index" FROM "update"`, `AND "policy" = '`+policy+`'`)
	return meanAge(updates, updates[0].Numbers["delivered"], updates[len(updates)-1].Numbers["delivered"])
}

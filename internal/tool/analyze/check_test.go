package analyze

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/check"
	"github.com/aoilab/aoilab/internal/result/summary"
)

const logBegan = 1_760_000_000

// minuteOf writes a header, and then some lines for each of sixty seconds.
func minuteOf(header string, lines func(unix int, isLate bool) string) string {
	for second := range 60 {
		header += lines(logBegan+second, second >= 10)
	}
	return header
}

func date(unix int) string { return time.Unix(int64(unix), 0).UTC().Format(time.RFC3339) }

func unless(isLate bool, text, instead string) string {
	if isLate {
		return instead
	}
	return text
}

func TestInPeoplesExportsADeadSourceFailsAndOrdinaryTrafficPasses(t *testing.T) {
	sensor := func(unix int, _ bool) string { return fmt.Sprintf("%d.020 home/a {\"ts\": %[1]d, \"v\": 1}\n", unix) }
	influx := "#group,false\n,result,table,_start,_stop,_time,_value,_field,_measurement,room\n"
	series := func(field string, stop int) func(int, bool) string {
		return func(unix int, isLate bool) string {
			row := fmt.Sprintf(",,0,%s,%s,%s,20.5,%s,env,a\n", date(logBegan), date(logBegan+stop), date(unix), field)
			return unless(isLate && field == "hum", row, "")
		}
	}
	announcements := ""
	for _, line := range []string{"home/a/LWT Online", `home/a/availability {"state": "online"}`, "home/online true", `home/a/config {"name": "x"}`, `z/bridge/devices [{"a": 1}]`} {
		announcements += fmt.Sprintf("%d.000 %s\n", logBegan, line)
	}
	for name, c := range map[string]struct{ log, ignore, want string }{
		"announcements":  {log: minuteOf(announcements, sensor), want: "passed"},
		"a last will":    {log: minuteOf("", sensor) + fmt.Sprintf("%d.0 home/b/LWT Offline\n", logBegan+60), want: `"home/b/LWT" is not known`},
		"a door":         {log: minuteOf(fmt.Sprintf("%d.0 home/door ON\n", logBegan), sensor), want: `"home/door" reached 59`},
		"a door ignored": {log: minuteOf(fmt.Sprintf("%d.0 home/door ON\n", logBegan), sensor), ignore: "+/door", want: "passed"},
		"plain numbers": {want: "passed", log: minuteOf("", func(unix int, _ bool) string {
			return fmt.Sprintf("%d.020 home/a 20.5\n%[1]d.030 home/b 7\n", unix)
		})},
		"an old fix": {want: `"owntracks/a" reached 60`, log: minuteOf("", func(unix int, _ bool) string {
			return fmt.Sprintf("%d.020 owntracks/a {\"tst\": %d, \"lat\": 1}\n", unix, unix-3600)
		})},
		"a relay": {want: "passed", log: minuteOf("", func(unix int, isLate bool) string {
			return fmt.Sprintf("%d.020 relay/0 {\"source\": %q, \"ts\": %[1]d, \"energy\": {\"minute_ts\": %[3]d}}\n", unix, unless(isLate, "init", "button"), unix/60*60)
		})},
		"Grafana": {want: `"pump" reached 50`, log: minuteOf("Time,boiler,pump\n", func(unix int, isLate bool) string {
			return date(unix) + ",20.5," + unless(isLate, "0.3", "") + "\n"
		})},
		"Home Assistant": {want: `"sensor.b" reached 50`, log: minuteOf("entity_id,state,last_changed\n", func(unix int, isLate bool) string {
			return fmt.Sprintf("sensor.a,1,%s\nsensor.b,%s,%[1]s\n", date(unix), unless(isLate, "2", "unavailable"))
		})},
		"InfluxDB":            {log: minuteOf(influx, series("temp", 60)), want: "passed"},
		"a field of InfluxDB": {log: minuteOf(minuteOf(influx, series("temp", 60)), series("hum", 60)), want: `"hum" reached 51`},
		"the end of a query":  {log: minuteOf(influx, series("temp", 90)), want: `"a" reached 31`},
	} {
		rules, _ := check.ReadRules([]string{"5s"}, nil)
		traffic, err := Parse("log", strings.NewReader(c.log), trace.Options{Ignore: usertext.NewPatterns([]string{c.ignore})})
		var analysis *Analysis
		if err == nil {
			analysis, err = traffic.Prepare(nil)
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		analysis.Measure(func(*summary.Update) {})
		analysis.Check(rules)
		if s := analysis.Summary; !strings.Contains(s.Check.Verdict, c.want) {
			t.Errorf("%s: %s %s", name, s.Check.Verdict, s.Notes)
		}
	}
}

package sweep_test

import (
	"encoding/csv"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/testenv/browser"
)

const awkward = `name: "../<script>alert(1)</script>"
channel: {delay: 1}
duration: 50
policies: [{kind: zero-wait, label: "=1+1, \"quoted\" <b>\\"}, uniform]
limits: {max_rate: 2}
sweep:
  vary: {label: "@x/../<i>", key: policies.1.period, values: [1, 2]}
`

func awkwardSweep(t *testing.T) (d desk, folder string) {
	d = newDesk(t)
	d.write("awkward.yaml", awkward)
	return d, d.results("sweep awkward.yaml", "").Folder
}

func TestUsersTextStaysText(t *testing.T) {
	d, folder := awkwardSweep(t)
	if filepath.Dir(folder) != "sweeps" || strings.ContainsAny(filepath.Base(folder), "<>().") {
		t.Errorf("the folder is %s", folder)
	}
	rows, err := csv.NewReader(strings.NewReader(d.read(folder + "/results.csv"))).ReadAll()
	if err != nil || rows[0][1] != "'@x/../<i>" || rows[1][3] != `'=1+1, "quoted" <b>\` {
		t.Errorf("results.csv: %v %q", err, rows[:min(2, len(rows))])
	}
	if page := d.read(folder + "/report.html"); strings.Contains(page, "<script>") || strings.Contains(page, `<b>\`) {
		t.Error("the page holds a user's markup")
	}
	if err := xml.Unmarshal([]byte(d.read(folder+"/figures/age.svg")), new(struct{})); err != nil {
		t.Error(err)
	}
	if files, _ := os.ReadDir(d.path(folder + "/figures")); len(files) != 4 {
		t.Errorf("the figures are %v, want SVG, PNG, PDF and CSV", files)
	}
}

func TestThePageOpensInABrowser(t *testing.T) {
	tab := browser.New(t)
	d, folder := awkwardSweep(t)
	for _, width := range []int64{1280, 390} {
		tab.Open(d.path(folder+"/report.html"), width)
		const facts = `[document.querySelector("h1").textContent, document.querySelectorAll("figure svg").length, document.documentElement.scrollWidth <= innerWidth].join()`
		if got := tab.Eval(facts); got != "../<script>alert(1)</script>,1,true" {
			t.Errorf("at a width of %d: %s", width, got)
		}
	}
}

func TestOnlyTimesAreDrawnInRealTime(t *testing.T) {
	const start = "unit: 5ms\nchannel: {delay: 1}\npolicies: [zero-wait]\nsweep: "
	for sweep, labels := range map[string][2]string{
		"{vary: {label: d, key: channel.delay, values: [1, 2]}}":                         {"d (ms)", "mean age (ms)"},
		"{vary: {label: d, key: channel.delay, values: [1ms, 2ms]}}":                     {"d (ms)", "mean age (ms)"},
		"{vary: {label: d, time: true, set: {channel.delay: =2*x}, values: [400, 800]}}": {"d (s)", "mean age (s)"},
		"{vary: {label: p, set: {channel.delay: =2*x}, values: [1, 2]}}":                 {"p", "mean age (ms)"},
		"{vary: {label: p, key: channel.erasure, values: [0, 0.1]}, figures: rate}":      {"p", "rate"},
		"{vary: {label: u, key: unit, values: [1ms, 2ms]}}":                              {"u (ms)", "mean age (units)"},
	} {
		d := newDesk(t)
		d.write("times.yaml", start+sweep)
		d.run("sweep times.yaml --mode solve --format svg --out out", 0, "")
		files, _ := filepath.Glob(d.path("out/figures/*.svg"))
		if len(files) != 1 {
			t.Fatalf("%s: the figures are %q", sweep, files)
		}
		for _, label := range labels {
			if !strings.Contains(d.read("out/figures/"+filepath.Base(files[0])), ">"+label+"<") {
				t.Errorf("%s: no axis is called %q", sweep, label)
			}
		}
	}
}

//go:build unix

package test

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/aoilab/aoilab/internal/testenv/browser"
)

func startWorkbench(t *testing.T) (address, dir string) {
	t.Helper()
	dir = t.TempDir()
	p := aoilab(t, "serve", dir, "--workbench", "--listen", "0")
	eventually(t, "the address", func() bool {
		address = regexp.MustCompile(`http://\S+token=\S+`).FindString(p.stdout.String())
		return address != ""
	})
	return address, dir
}

func TestTheWorkbenchAnswersOnlyWhatItMay(t *testing.T) {
	t.Parallel()
	address, dir := startWorkbench(t)
	server, token, _ := strings.Cut(address, "/workbench?token=")
	outside := filepath.Join(t.TempDir(), "outside.csv")
	writeFile(t, outside, "delay_ms\n1\n")
	writeFile(t, filepath.Join(dir, "inside.csv"), "delay_ms\n2\n")
	if err := os.Symlink(outside, filepath.Join(dir, "link.csv")); err != nil {
		t.Fatal(err)
	}
	traced := func(file string) string {
		return "{unit: 1ms, channel: {delay: {dist: trace, file: '" + file + "'}}, policies: [zero-wait]}"
	}
	for _, c := range []struct {
		route, token, origin, body string
		status                     int
		says                       string
	}{
		{"solve", token, "", traced("inside.csv"), 200, `"theory":3`},
		{"sim", token, server, `{"channel": {"delay": 2}, "policies": ["zero-wait"]}`, 200, `"simulated":3`},
		{"solve", "", "", traced("inside.csv"), 401, "token"},
		{"solve", token, "http://page.example", traced("inside.csv"), 403, "origins"},
		{"solve", token, "", "channel:\n  dealy: 1\npolicies: [zero-wait]", 400, `"line":2`},
		{"solve", token, "", traced(outside), 400, "outside"},
		{"run", token, "", traced("link.csv"), 400, "outside"},
		{"sim", token, "", "{channel: {delay: 1}, policies: [{kind: exec, command: 'true'}]}", 400, "starts no program"},
		{"run", token, "", "{duration: 1h, channel: {delay: 1}, policies: [zero-wait]}", 400, "limit"},
		{"sweep?key=channel.delay&values=1,../secret", token, "", "{channel: {delay: 1}, policies: [zero-wait]}", 400, "values such as"},
		{"sweep", token, "", "{channel: {delay: 1}, policies: [zero-wait], sweep: {vary: [{key: policies, values: [[{kind: exec, command: x}]]}]}}", 400, "needs one of"},
		{"compare?run=..&run=link.csv", token, "", "", 400, "no such stored run"},
		{"fit?options=unit:+ms", token, "", strings.Repeat("5\n9\n", 30), 200, "60 samples"},
	} {
		request, _ := http.NewRequest(http.MethodPost, server+"/api/"+c.route, strings.NewReader(c.body))
		request.Header = http.Header{"Authorization": {"Bearer " + c.token}, "Origin": {c.origin}}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		if response.Body.Close(); response.StatusCode != c.status || !strings.Contains(string(body), c.says) {
			t.Errorf("%s %s: %d %.300s", c.route, c.body, response.StatusCode, body)
		}
	}
	if page := get(t, server+"/"); !strings.Contains(page, "needs the token") {
		t.Errorf("the list of runs is open: %.100s", page)
	}
}

func TestTheWorkbenchInABrowser(t *testing.T) {
	t.Parallel()
	address, _ := startWorkbench(t)
	tab := browser.New(t)
	labelled := func(label string) string { return `[aria-label^="` + label + `"]` }
	holds := func(what, expression string) {
		t.Helper()
		eventually(t, what, func() bool { return tab.Eval(expression) == "true" })
	}
	fits := func(name string) {
		t.Helper()
		holds(name+" to fit", `document.documentElement.scrollWidth <= 390`)
		tab.Picture(name)
	}
	tab.Open(address, 1300)
	tab.Await("In the twin, optimal")
	tab.Picture("workbench")

	// The ticks of the time axis are the longest row of numbers.
	const ticks = `Object.values(Object.groupBy([...document.querySelector(".zooms").querySelectorAll("text")].filter(e => e.textContent >= 0), e => Math.round(e.getBoundingClientRect().top)))
		.reduce((a, b) => a.length > b.length ? a : b).map(e => +e.textContent)`
	tab.Press(labelled("Show the whole run"), "\r")
	holds("the whole run", `document.querySelector(".zooms").textContent.includes("time (s)") && `+ticks+`.some(x => x >= 8)`)
	tab.Drag(".zooms", 0.6, 0.62)
	holds("a stretch from its middle", ticks+`.every(x => x > 4.5 && x < 7)`)

	tab.Prefer("dark")
	tab.Open(address, 390)
	tab.Await("In the twin, optimal")
	tab.Eval(`($("yaml").value = "", 0)`)
	tab.Press("#yaml", "name: <b>x</b>\rduration: 200\rchannel: {delay: 2}\rpolicies: [zero-wait]")
	tab.Await("3.0000")
	holds("the form to follow", `$("policies").querySelectorAll(".chip").length == 1`)
	tab.Press(labelled("channel.delay, by"), strings.Repeat(kb.ArrowRight, 20))
	tab.Await("6.0000")
	tab.Press(labelled("Penalty"), kb.ArrowDown)
	tab.Await("37.333") // the mean of a square from 4 to 8
	tab.Press(labelled("Add a policy"), "optimal")
	tab.Press(labelled("Add that"), "\r")
	holds("the text to follow", `/delay: 4[^]*optimal/.test($("yaml").value) && $("rows").rows.length == 2`)
	tab.Press(labelled("Remove optimal"), "\r")
	holds("the policy to go", `$("rows").rows.length == 1`)
	for _, button := range []string{"#sweep", "#run", "#run"} {
		tab.Eval(`say("")`)
		tab.Press(button, "\r")
		tab.Await("It is done.")
	}
	tab.Await("Measured on real datagrams")
	fits("workbench-dark")
	tab.Eval(`[...$("runs").options].forEach(o => o.selected = true)`)
	tab.Press("#compare", "\r")
	tab.Await("The comparison is ready.")
	comparison := tab.Eval(`$("link").href`)

	log := filepath.Join(t.TempDir(), "my link.csv")
	writeFile(t, log, "delay_ms\n"+strings.Repeat("5\n9\n7\n", 40))
	tab.Upload("#log", log)
	tab.Await("120 samples")
	tab.Open(comparison, 390)
	tab.Await("<b>x</b>")
	fits("comparison-dark")
	const measuredShows = `[...document.querySelectorAll("th")].find(e => e.textContent == "Measured").getBoundingClientRect().right < 390`
	holds("the measured column beside long names", measuredShows)
	tab.Open(strings.Split(address, "workbench")[0], 390)
	tab.Await("channel.erasure")
	fits("list-dark")
	tab.Open(tab.Eval(`[...document.links].find(a => !/sweep|comparison/.test(a.href)).href`), 390)
	fits("report-dark")
	if got := tab.Eval(`[getComputedStyle(document.body).backgroundColor, ` + measuredShows + `]`); got != "rgb(21, 25, 30),true" {
		t.Errorf("the report is dark, and shows its measured column: %s", got)
	}
}

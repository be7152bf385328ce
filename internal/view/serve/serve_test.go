package serve

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/browser"
	"github.com/aoilab/aoilab/internal/testenv/stored"
	"github.com/aoilab/aoilab/internal/view/report"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

const demo = "update-or-wait"

func get(h http.Handler, host, path string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
	request.Host = host
	h.ServeHTTP(response, request)
	return response
}

// expect checks a page's status, and that it shows each text.
func expect(t *testing.T, h http.Handler, path string, status int, texts ...string) string {
	t.Helper()
	response := get(h, "localhost:8080", path)
	if policy := response.Header().Get("Content-Security-Policy"); response.Code != status || !strings.HasPrefix(policy, "default-src 'none'") {
		t.Errorf("%s: status %d, under the policy %q", path, response.Code, policy)
	}
	for _, text := range texts {
		if !strings.Contains(response.Body.String(), text) {
			t.Errorf("%s does not show %q", path, text)
		}
	}
	return response.Body.String()
}

func write(t *testing.T, path, text string) {
	t.Helper()
	stored.Must(t, os.MkdirAll(filepath.Dir(path), 0o777))
	stored.Must(t, os.WriteFile(path, []byte(text), 0o666))
}

func finish(t *testing.T, run *record.Run) {
	t.Helper()
	stored.Finish(t, run)
	_, err := report.Write(t.Context(), run.Folder, run.Summary)
	stored.Must(t, err)
}

// advance plays the monitor: it records the first rows of the twin, and shows that it is alive.
func advance(t *testing.T, run *record.Run, rows int) (mean string) {
	t.Helper()
	twin, err := os.ReadFile(run.Path(record.TwinFile))
	stored.Must(t, err)
	lines := strings.SplitAfter(string(twin), "\n")[:1+rows]
	stored.Must(t, run.WriteFile(record.UpdatesFile, []byte(strings.Join(lines, ""))))
	run.Summary.Results[0].Real = &summary.Trial{}
	stored.Must(t, run.WriteSummary(run.Summary))
	stored.Must(t, os.Chtimes(run.Path(record.SummaryFile), time.Time{}, time.Now().Add(time.Hour)))
	stored.Must(t, run.Each(record.UpdatesFile, func(u *summary.Update) error {
		if summary.Known(u.MeanObjective) != nil {
			mean = summary.Number(u.MeanObjective)
		}
		return nil
	}))
	return mean
}

func TestTheFolderMayComeLaterAndHoldOtherThings(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "runs")
	h := Handler(dir, "", true)
	expect(t, h, "/", http.StatusOK, "There is no run")
	expect(t, h, "/healthz", http.StatusOK, "ok")
	expect(t, h, "/runs/first/", http.StatusNotFound)

	finish(t, stored.Prepared(t, filepath.Join(dir, "group", "a #1 50%"), demo))
	write(t, filepath.Join(dir, "notes.txt"), "private")
	write(t, filepath.Join(dir, "broken", record.SummaryFile), "{")
	write(t, filepath.Join(dir, "newer", record.SummaryFile), `{"format": 99, "unit_ns": 1}`)
	write(t, filepath.Join(dir, "sweep", report.File), "<p>curves")
	const link = "/runs/group/a%20%231%2050%25/"
	expect(t, h, "/", http.StatusOK, link, "optimal has a mean age", "damaged", "upgrade", "/runs/sweep/")
	expect(t, h, link, http.StatusOK, "Waiting rule", `<a href="/">`)
	expect(t, h, "/runs/sweep/", http.StatusOK, "curves")
	expect(t, h, "/runs/broken/", http.StatusNotFound, "damaged")
	expect(t, h, "/runs/notes.txt", http.StatusNotFound)

	one := Handler(filepath.Join(dir, "group", "a #1 50%"), "", true)
	expect(t, one, "/", http.StatusOK, `href="/runs/"`)
	expect(t, one, "/runs/", http.StatusOK, "Waiting rule")
}

func TestNothingOutsideTheFolderIsServed(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("symbolic links need a privilege")
	}
	top := t.TempDir()
	dir, outside := filepath.Join(top, "runs"), stored.Prepared(t, filepath.Join(top, "outside"), demo, "name=private")
	mean := advance(t, outside, 50)
	write(t, outside.Path(report.File), "private")
	inside := stored.Prepared(t, filepath.Join(dir, "inside"), demo)
	advance(t, inside, 0)
	stored.Must(t, os.Remove(inside.Path(record.UpdatesFile)))
	stored.Must(t, os.Mkdir(filepath.Join(dir, "files"), 0o777))
	for link, target := range map[string]string{
		"relative": "../outside", "absolute": string(outside.Folder), "loop": ".",
		"files/report.html": "../../outside/report.html", "files/summary.json": outside.Path(record.SummaryFile),
		"inside/updates.csv": "../../outside/updates.csv",
	} {
		stored.Must(t, os.Symlink(target, filepath.Join(dir, link)))
	}
	h := Handler(dir, "", true)
	for _, path := range []string{"relative/", "absolute/", "files/", "..%2foutside/", "%2e%2e/outside/", "inside/%2e%2e/%2e%2e/outside", "%2f" + top[1:] + "/outside", "%00"} {
		expect(t, h, "/runs/"+path, http.StatusNotFound)
	}
	if strings.Contains(expect(t, h, "/", http.StatusOK, "inside"), "outside") || strings.Contains(expect(t, h, "/runs/inside/", http.StatusOK), mean) {
		t.Error("a page shows something of the run outside")
	}
}

func TestOnLoopbackOnlyLocalNamesAreAnswered(t *testing.T) {
	dir := t.TempDir()
	for host, local := range map[string]bool{
		"localhost": true, "LOCALHOST:9000": true, "127.0.0.1:8080": true, "[::1]:8080": true, "[::1]": true,
		"example.com": false, "localhost.example.com:8080": false, "127.0.0.1.example.com": false, "192.0.2.1:8080": false, "": false,
	} {
		if got := get(Handler(dir, "", true), host, "/").Code; (got == http.StatusOK) != local {
			t.Errorf("the host %q gets the status %d", host, got)
		}
		if got := get(Handler(dir, "", false), host, "/").Code; got != http.StatusOK {
			t.Errorf("off loopback, the host %q gets the status %d", host, got)
		}
	}
}

func TestARunWhoseMonitorDiedIsNotShownAsRunning(t *testing.T) {
	dir := t.TempDir()
	run, h := stored.Prepared(t, filepath.Join(dir, "first"), demo), Handler(dir, "", true)
	mean := advance(t, run, 100)
	expect(t, h, "/", http.StatusOK, ">running<")
	stored.Must(t, os.Chtimes(run.Path(record.SummaryFile), time.Time{}, time.Now().Add(-time.Minute)))
	expect(t, h, "/", http.StatusOK, ">incomplete<")
	expect(t, h, "/runs/first/", http.StatusOK, "This run is incomplete.", mean, "aoilab report")
}

func TestABrowserFollowsARunFromTheListToItsReport(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "runs")
	server := httptest.NewServer(Handler(dir, "", true))
	t.Cleanup(server.Close)
	tab := browser.New(t)
	tab.Open(server.URL, 360)
	tab.Await("There is no run")

	label := stored.Labels[1]
	run := stored.Prepared(t, filepath.Join(dir, "first"), demo, "policies.0.label="+strconv.Quote(label))
	early := advance(t, run, 20)
	tab.Await("Running " + label)
	tab.Open(tab.Eval(`document.querySelector("td a").href`), 360)
	tab.Await("so far is " + early)
	tab.Await("so far is " + advance(t, run, 1500))
	if got := tab.Eval(`[document.querySelectorAll("svg").length, document.scripts.length, document.documentElement.scrollWidth <= innerWidth]`); got != "2,1,true" {
		t.Errorf("figures, scripts, and whether the page fits: %s", got)
	}

	finish(t, run)
	tab.Await("Waiting rule")
	if got := tab.Eval(`getComputedStyle(document.querySelector("table")).borderCollapse`); got != "collapse" {
		t.Error("the stored report has lost its stylesheet")
	}
}

func TestSweepsOfASecondFolderAreListedWithTheirFindings(t *testing.T) {
	top := t.TempDir()
	html, err := (&page.Page{Kicker: "sweep", Title: "mine", Lead: "<a> is best & wins."}).HTML()
	stored.Must(t, err)
	write(t, filepath.Join(top, "sweeps", "mine", report.File), string(html))
	h := Handler(filepath.Join(top, "runs"), filepath.Join(top, "sweeps"), true)
	expect(t, h, "/", http.StatusOK, `href="/sweeps/mine/"`, "&lt;a&gt; is best &amp; wins.", ">sweep<")
	expect(t, h, "/sweeps/mine/", http.StatusOK, "is best")
}

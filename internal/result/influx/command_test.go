package influx_test

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/cli"
	"github.com/aoilab/aoilab/internal/result/influx"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/testenv/influxtest"
)

// asProgram makes the test binary be aoilab.
const asProgram = "AOILAB_TEST_PROGRAM=1"

func TestMain(m *testing.M) {
	if name, _, _ := strings.Cut(asProgram, "="); os.Getenv(name) != "" {
		os.Exit(cli.Main(os.Args[1:]))
	}
	os.Exit(m.Run())
}

// process is a command in a folder of the test's.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func start(t *testing.T, dir, token, program string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(t.Context(), program, args...)}
	p.Dir, p.Stdout, p.Stderr = dir, &p.stdout, &p.stderr
	p.Env = append(os.Environ(), asProgram, influx.TokenVariable+"="+token)
	check(t, p.Start())
	return p
}

func aoilab(t *testing.T, dir, token string, args ...string) *process {
	return start(t, dir, token, must(os.Executable()), args...)
}

// expect waits for the exit, and requires its status and some words on standard error.
func (p *process) expect(t *testing.T, status int, words string) *process {
	t.Helper()
	if _ = p.Wait(); p.ProcessState.ExitCode() != status || !strings.Contains(p.stderr.String(), words) {
		t.Fatalf("%v: %v, want status %d and %q:\n%s", p.Args[1:], p.ProcessState, status, words, &p.stderr)
	}
	return p
}

func (p *process) summary(t *testing.T) *summary.Summary {
	var s summary.Summary
	check(t, json.Unmarshal(p.stdout.Bytes(), &s))
	return &s
}

// awaitUpdates returns once a run under way has stored its first updates.
func awaitUpdates(t *testing.T, db *influxtest.Server) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if rows, _ := db.Query(influx.DefaultBucket, `SELECT "age" FROM "update" LIMIT 1`); len(rows) > 0 {
			if rows := must(db.Query(influx.DefaultBucket, `SELECT * FROM "result"`)); len(rows) > 0 {
				t.Fatal("the updates came only when the run was over")
			}
			return
		}
	}
	t.Fatal("no update was stored")
}

func TestEveryUpdateIsStoredOnceAcrossACrashOfTheServer(t *testing.T) {
	t.Parallel()
	db, dir := influxtest.Start(t, influxtest.InfluxDB), t.TempDir()
	run := aoilab(t, dir, db.Token, "run", "--set", "duration=4s", "--influx", db.URL, "--out", "run", "--json")
	awaitUpdates(t, db)
	db.Kill()
	time.Sleep(2 * time.Second)
	check(t, db.Restart())
	s := run.expect(t, 0, "InfluxDB is back").summary(t)
	checkStored(t, db, s)

	live := everything(db, s)
	aoilab(t, dir, db.Token, "export", "run", "--influx", db.URL).expect(t, 0, "Sent ")
	if !reflect.DeepEqual(live, everything(db, s)) {
		t.Error("an export changed what the run had stored")
	}
	t.Run("the documented queries", func(t *testing.T) { documentedQueries(t, db, s) })
}

func TestARunOutlivesItsServerAndSaysHowToFinish(t *testing.T) {
	t.Parallel()
	shell := testenv.Program(t, "sh")
	db, dir := influxtest.Start(t, influxtest.InfluxDB), t.TempDir()
	run := aoilab(t, dir, db.Token, "run", "--set", "duration=3s", "--influx", db.URL, "--out", "it's $my run", "--json")
	awaitUpdates(t, db)
	db.Kill()
	s := run.expect(t, 0, "warning: InfluxDB").summary(t)
	if s.Status != summary.Complete {
		t.Errorf("the run is %s", s.Status)
	}
	check(t, db.Restart())
	_, arguments, _ := strings.Cut(run.stderr.String(), "\n  aoilab ")
	start(t, dir, db.Token, shell, "-c", `"$0" `+arguments, must(os.Executable())).expect(t, 0, "Sent ")
	checkStored(t, db, s)
}

func TestLoginsAreCheckedFirstAndNeverKept(t *testing.T) {
	t.Parallel()
	const password = "pa55-w0rd"
	db, dir := influxtest.Start(t, influxtest.InfluxDB, "INFLUXDB_HTTP_AUTH_ENABLED=true"), t.TempDir()
	must(db.Query("", `CREATE USER "lab" WITH PASSWORD '`+password+`' WITH ALL PRIVILEGES`))
	db.User, db.Password = "lab", password
	withLogin := func(login string) string { return strings.Replace(db.URL, "//", "//"+login+"@", 1) }
	closed := "http://lab:" + password + "@" + must(influxtest.FreeAddress())

	all := []*process{
		aoilab(t, dir, "", "run", "--influx", db.URL).expect(t, 2, "INFLUX_TOKEN: not set"),
		aoilab(t, dir, "guest:"+password, "run", "--influx", db.URL).expect(t, 2, "INFLUX_TOKEN: "+db.URL+" refused"),
		aoilab(t, dir, "", "run", "--influx", withLogin("guest:"+password)).expect(t, 2, "refused the login"),
		aoilab(t, dir, "", "monitor", "update-or-wait", "--listen", "127.0.0.1:0", "--influx", closed).expect(t, 2, "--influx: cannot reach"),
		aoilab(t, dir, "", "run", "--bucket", "mine").expect(t, 2, "--influx: needs"),
		aoilab(t, dir, "", "export", "nowhere", "--influx", db.URL).expect(t, 2, "not a run folder"),
	}
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}

	run := aoilab(t, dir, "lab:"+password, "run", "--set", "duration=0.5s", "--influx", db.URL, "--out", "run", "--json").expect(t, 0, "Sent ")
	checkStored(t, db, run.summary(t))
	all = append(all, run, aoilab(t, dir, "", "export", "run", "--influx", withLogin("lab:"+password)).expect(t, 0, "Sent "))
	for _, p := range all {
		if output := p.stdout.String() + p.stderr.String(); strings.Contains(output, password) {
			t.Errorf("the password was printed: %s", output)
		}
	}
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && bytes.Contains(must(os.ReadFile(path)), []byte(password)) {
			t.Errorf("the password is in %s", path)
		}
		return err
	}))
}

func TestAClosedPipeDoesNotEndTheExport(t *testing.T) {
	t.Parallel()
	shell, db := testenv.Program(t, "sh"), influxtest.Start(t, influxtest.InfluxDB)
	start(t, t.TempDir(), db.Token, shell, "-c", `"$0" run --set duration=0.3s --influx "$1" | true`, must(os.Executable()), db.URL).expect(t, 0, "Sent ")
}

func TestAnInterruptedRunIsStillSent(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		testenv.Missing(t, "signals")
	}
	db, dir := influxtest.Start(t, influxtest.InfluxDB), t.TempDir()
	run := aoilab(t, dir, db.Token, "run", "--set", "duration=60s", "--influx", db.URL, "--out", "run")
	awaitUpdates(t, db)
	check(t, run.Process.Signal(os.Interrupt))
	run.expect(t, 1, "Sent ")
	s := must(record.Open(filepath.Join(dir, "run"))).Summary
	if counts := must(db.Updates(influx.DefaultBucket, s.Run)); counts["zero-wait"] != *s.Results[0].Updates {
		t.Errorf("stored %v of %d", counts, *s.Results[0].Updates)
	}
	if status := ofRun(db, s, `SELECT "status" FROM "experiment"`, ""); len(status) != 1 || status[0].Texts["status"] != "incomplete" {
		t.Errorf("stored %v", status)
	}
}

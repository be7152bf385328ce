//go:build unix

package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/testenv/reference"
)

func (p *process) signal(s os.Signal) *process {
	p.t.Helper()
	if err := p.Process.Signal(s); err != nil {
		p.t.Fatal(err)
	}
	return p
}

func publish(t *testing.T, port, topic, text string, flags ...string) {
	t.Helper()
	start(t, append([]string{testenv.Program(t, "mosquitto_pub"), "-p", port, "-t", topic, "-m", text}, flags...)...).exits(0)
}

func TestADeadSensorFailsTheCheck(t *testing.T) {
	t.Parallel()
	port := freePort(t)
	broker(t, port)
	publish(t, port, "dead/a", "21.5", "-r")
	publish(t, port, "fresh/a", fmt.Sprintf(`{"ts": %d}`, time.Now().Unix()), "-r")
	watch := func(filter string, flags ...string) *process {
		return aoilab(t, append([]string{"watch", "mqtt://127.0.0.1:" + port + "/" + filter, "--duration", "2s", "--max-age", "10m", "--json"}, flags...)...)
	}
	dead, fresh, missing := watch("%23"), watch("fresh/%23"), watch("fresh/#", "--expect", "fresh/b")
	dead.exits(1).says(`the age of "dead/a" is not known`)
	missing.exits(1).says(`"fresh/b" was never heard`)
	if !fresh.exits(0).summary().Check.Passed || dead.summary().Check.Failures[0].Source != "dead/a" {
		t.Error(&fresh.stdout, &dead.stdout)
	}
	start(t, "sh", "-c", `(sleep 2; echo 1) | "$0" watch - --max-age 500ms --duration 3s`, program("aoilab")).exits(1).says("past the limit of 500ms")
	start(t, "sh", "-c", `echo 1 | "$0" watch - --max-age 1m --duration 1h`, program("aoilab")).exits(1).says("the input has ended")
}

func TestAnalyzeChecksEachTopicOfABag(t *testing.T) {
	t.Parallel()
	bag := filepath.Join(reference.Inputs(t), "files", "robot.mcap")
	aoilab(t, "analyze", bag, "--max-age", "600ms").exits(1).says(`the age of "/pose" reached 1.542 s, past the limit of 600ms, at 2025-`)
	aoilab(t, "analyze", bag, "--max-age", "600ms", "--max-age", "/p*=2s", "--expect", "/imu").exits(0)
	aoilab(t, "analyze", bag, "--expect", "/scan").exits(1).says("never heard")
	aoilab(t, "analyze", bag, "--max-age", "2").exits(2).says("--max-age")
}

func TestWatchWaitsForItsBrokerAndSaysWhetherItIsConnected(t *testing.T) {
	t.Parallel()
	port := freePort(t)
	w := aoilab(t, "watch", "mqtt://127.0.0.1:"+port+"/#?client_id=the-watcher", "--no-folder", "--metrics", "0")
	metrics := w.says(`metrics at (\S+)`)
	shows := func(line string) {
		eventually(t, line, func() bool { return strings.Contains(get(t, metrics), "\n"+line+"\n") })
	}
	w.says("cannot connect .* trying again")
	shows("aoilab_connected 0")
	b := broker(t, port)
	b.says("as the-watcher")
	shows("aoilab_connected 1")
	publish(t, port, "a", "1")
	shows("aoilab_sources 1")
	b.signal(syscall.SIGKILL)
	shows("aoilab_connected 0")
	w.signal(syscall.SIGTERM).exits(0)
	if entries, _ := os.ReadDir(w.Dir); len(entries) > 0 || strings.Contains(w.stdout.String(), "Stored") {
		t.Errorf("it has left %v", entries)
	}
}

func TestWatchStartsAgainInItsFolderAndKeepsTheEarlierRuns(t *testing.T) {
	t.Parallel()
	out, conn := outDir(t), udpSocket(t)
	watch := func() *process { return aoilab(t, "watch", "udp://127.0.0.1:0", "--out", out) }
	for i, end := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGTERM} {
		w := watch()
		sendTo(t, conn, w.address(), fmt.Sprintf(`{"device": "run %d"}`, i))
		eventually(t, "the stored summary", func() bool {
			run, err := record.Read(record.Folder(out))
			return err == nil && len(run.Summary.Stalest) > 0 && run.Summary.Stalest[0].Name == fmt.Sprint("run ", i)
		})
		if i == 0 {
			watch().exits(2).says("another process is still writing it")
		}
		<-w.signal(end).exited
	}
	earlier, _ := filepath.Glob(filepath.Join(out, "earlier", "*"))
	if len(earlier) != 2 || stored(t, earlier[1]).Stalest[0].Name != "run 1" || stored(t, out).Stalest[0].Name != "run 2" {
		t.Errorf("the earlier runs are %v", earlier)
	}
}

func TestWatchTakesWebSocketsAndAClientCertificate(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	for _, name := range []string{"broker", "client"} {
		start(t, testenv.Program(t, "openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN="+name,
			"-addext", "subjectAltName=IP:127.0.0.1", "-keyout", in(name+".key"), "-out", in(name+".pem")).exits(0)
	}
	plain, mutual, ws, wss := freePort(t), freePort(t), freePort(t), freePort(t)
	secure := fmt.Sprintf("certfile %s\nkeyfile %s\n", in("broker.pem"), in("broker.key"))
	listener := func(port string) string { return "listener " + port + " 127.0.0.1\nsocket_domain ipv4\n" }
	writeFile(t, in("settings"), "user root\nallow_anonymous true\n"+listener(plain)+
		listener(mutual)+secure+"require_certificate true\ncafile "+in("client.pem")+"\n"+
		listener(ws)+"protocol websockets\n"+listener(wss)+"protocol websockets\n"+secure)
	start(t, testenv.Program(t, "mosquitto", "/usr/sbin/mosquitto"), "-c", in("settings")).says("running")
	publish(t, plain, "a/kept", fmt.Sprintf(`{"ts": %d}`, time.Now().Unix()), "-r")
	trust := "/a/#?ca=" + in("broker.pem")
	for _, endpoint := range []string{
		"ws://127.0.0.1:" + ws + "/mqtt/a/#", "ws://127.0.0.1:" + ws + "/a/#?version=3.1.1", "wss://127.0.0.1:" + wss + trust,
		"mqtts://127.0.0.1:" + mutual + trust + "&cert=" + in("client.pem") + "&key=" + in("client.key"),
	} {
		w := aoilab(t, "watch", endpoint, "--json")
		w.says("Each topic is a source")
		if s := w.signal(os.Interrupt).exits(0).summary(); s.Stalest[0].Name != "a/kept" {
			t.Errorf("%s: %+v", endpoint, s.Stalest)
		}
	}
	aoilab(t, "watch", "mqtts://127.0.0.1:"+mutual+trust, "--duration", "10s").exits(1).says("cert=FILE")
}

func broker(t *testing.T, port string) *process {
	t.Helper()
	p := start(t, testenv.Program(t, "mosquitto", "/usr/sbin/mosquitto"), "-p", port)
	p.says("running")
	return p
}

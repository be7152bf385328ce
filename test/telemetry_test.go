//go:build unix

package test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/network/tunnel"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/testenv/influxtest"
)

func udpSocket(t *testing.T) *net.UDPConn {
	t.Helper()
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func sendTo(t *testing.T, conn *net.UDPConn, address, message string) {
	t.Helper()
	if _, err := conn.WriteToUDPAddrPort([]byte(message), netip.MustParseAddrPort(address)); err != nil {
		t.Fatal(err)
	}
}

func get(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return string(body)
}

func TestWatchKeepsAgeingASilentSourceAndTellsEverySystem(t *testing.T) {
	t.Parallel()
	db, out := influxtest.Start(t, influxtest.InfluxDB), outDir(t)
	w := aoilab(t, "watch", "udp://127.0.0.1:0", "--metrics", "0", "--json", "--out", out, "--influx", db.URL)
	conn, address, metrics := udpSocket(t), w.address(), w.says(`metrics at http://(\S+)/metrics`)
	for _, seq := range []int{1, 2, 5} {
		sendTo(t, conn, address, fmt.Sprintf(`{"device": "a \"b\"", "seq": %d, "ts": %d}`, seq, time.Now().Add(-time.Second).UnixMicro()))
	}
	sendTo(t, conn, address, `{"device": "plain", "celsius": 21.5}`)
	sendTo(t, conn, address, `{"broken`)

	settings, port := filepath.Join(t.TempDir(), "prometheus.yml"), freePort(t)
	writeFile(t, settings, "scrape_configs: [{job_name: a, scrape_interval: 1s, static_configs: [{targets: ['"+metrics+"']}]}]")
	start(t, testenv.Program(t, "prometheus"), "--config.file", settings, "--storage.tsdb.path", t.TempDir(), "--web.listen-address", "127.0.0.1:"+port)
	eventually(t, "Prometheus to see the age grow", func() bool {
		return strings.Contains(get(t, "http://127.0.0.1:"+port+"/api/v1/query?query="+url.QueryEscape("aoilab_age_seconds > 2")), `"source":"a \"b\""`)
	})
	eventually(t, "InfluxDB to see it grow, under its name", func() bool {
		rows, _ := db.Query("aoilab", `SELECT last("age") FROM "present" WHERE "age" > 2500 GROUP BY "source"`)
		counts, _ := db.Query("aoilab", `SELECT count("age") FROM "update" GROUP BY "source"`)
		return len(rows) > 0 && rows[0].Texts["source"] == `a "b"` && len(counts) == 2 && counts[0].Numbers["count"] == 3 && counts[1].Texts["source"] == "plain"
	})
	view := aoilab(t, "serve", out, "--listen", "0")
	eventually(t, "the live view to show it", func() bool {
		html := get(t, regexp.MustCompile(`http://\S+`).FindString(view.stdout.String())+"runs/")
		return strings.Contains(html, "the stalest source is") && strings.Contains(html, "plain*") && strings.Contains(html, "40.0%") && strings.Contains(html, "<svg")
	})
	if err := w.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	s := w.exits(0).summary()
	r := s.Results[0]
	if r.Real.Sent != 6 || *r.Updates != 4 || *r.Sources[0].Metrics.Get(summary.Age).Measured < 1500 || !strings.Contains(s.Notes[1], "1 of the 2 sources have no timestamps") ||
		!strings.Contains(s.Warnings[0], "1 of 5 messages could not be read") {
		t.Errorf("%+v: %s %s %s", r.Real, s.Finding, s.Notes, s.Warnings)
	}
	w.says("Sent 4 updates to InfluxDB")
	aoilab(t, "report", out).exits(0)
}

func TestWatchFailsACheckOnTheAge(t *testing.T) {
	t.Parallel()
	line := fmt.Sprintf(`{"sensor": "s", "timestamp": %q}`, time.Now().Add(-time.Hour).Format(time.RFC3339))
	for limit, status := range map[string]int{"2h": 0, "30m": 1} {
		start(t, "sh", "-c", `(echo "$1"; sleep 0.1; echo "$1") | "$0" watch - --max-age `+limit, program("aoilab"), line).exits(status).says("clocks may be offset")
	}
	aoilab(t, "watch", "udp://127.0.0.1:0", "--max-age", "100ms").exits(1).says("no message")
	aoilab(t, "watch", "mqtt://me:secret@127.0.0.1/x").exits(2).says("AOILAB_MQTT_PASSWORD")
}

func broker(t *testing.T, port string) *process {
	t.Helper()
	p := start(t, testenv.Program(t, "mosquitto", "/usr/sbin/mosquitto"), "-p", port)
	p.says("running")
	return p
}

func TestTheBridgeJoinsTwoBrokersBothWaysWithoutALoop(t *testing.T) {
	t.Parallel()
	ports := [2]string{freePort(t), freePort(t)}
	broker(t, ports[0])
	second := broker(t, ports[1])
	key := filepath.Join(t.TempDir(), "key")
	writeFile(t, key, strings.Repeat("k", 32))
	var ends []*process
	for i, port := range ports {
		receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "mqtt://127.0.0.1:"+ports[1-i], "--key-file", key)
		link := aoilab(t, "channel", "--listen", "0", "--to", receive.address(), "--delay", "10ms", "--loss", "20%", "--both")
		send := aoilab(t, "bridge", "send", "--from", "mqtt://127.0.0.1:"+port+"/#", "--to", link.address(), "--key-file", key)
		send.says("subscribed")
		ends = append(ends, receive, send)
	}
	watch := aoilab(t, "watch", "mqtt://127.0.0.1:"+ports[1]+"/plant/#", "--json")
	watch.says("subscribed")
	crosses := func(text string) {
		start(t, testenv.Program(t, "mosquitto_pub"), "-p", ports[0], "-t", "plant/a b", "-r", "-m", text).exits(0)
		eventually(t, "the retained message at the other broker", func() bool {
			out, _ := exec.Command(testenv.Program(t, "mosquitto_sub"), "-p", ports[1], "-t", "#", "-C", "1", "-W", "1", "-F", "%r %t %p").Output()
			return string(out) == "1 plant/a b "+text+"\n"
		})
	}
	crosses("first")
	_, _ = second.Process.Kill(), <-second.exited
	broker(t, ports[1])
	watch.says("connected again")
	ends[3].says("connected again")
	crosses("second")
	for _, p := range []*process{watch, ends[3]} {
		if err := p.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
	}
	ends[3].exits(0).says("took 0 messages")
	if r := watch.exits(0).summary().Results[0]; r.Sources[0].Name != "plant/a b" || *r.Updates != 2 {
		t.Errorf("watch saw %d messages of %+v", *r.Updates, r.Sources)
	}
}

// onlyMQTT311 stands before a broker, and refuses MQTT 5 as an older one does.
func onlyMQTT311(t *testing.T, port string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	go tunnel.Accept(listener, func(client *net.TCPConn) {
		defer client.Close()
		connect := make([]byte, 1024)
		n, _ := client.Read(connect)
		if !bytes.Contains(connect[:n], []byte("MQTT\x04")) {
			_, _ = client.Write([]byte{0x20, 2, 0, 1})
		} else if onward, err := net.Dial("tcp", "127.0.0.1:"+port); err == nil {
			_, _ = onward.Write(connect[:n])
			tunnel.Join(t.Context(), client, onward.(*net.TCPConn), func() {})
		}
	})
	return listener.Addr().String()
}

func TestWatchSpeaksBothVersionsOfMQTTWithTLSAndAPassword(t *testing.T) {
	t.Parallel()
	dir, plain, secure := t.TempDir(), freePort(t), freePort(t)
	in := func(name string) string { return filepath.Join(dir, name) }
	start(t, testenv.Program(t, "openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=broker",
		"-addext", "subjectAltName=IP:127.0.0.1", "-keyout", in("key"), "-out", in("certificate")).exits(0)
	start(t, testenv.Program(t, "mosquitto_passwd"), "-c", "-b", in("passwords"), "me", "pass word").exits(0)
	writeFile(t, in("settings"), fmt.Sprintf("user root\npassword_file %s\nlistener %s 127.0.0.1\nlistener %s 127.0.0.1\ncertfile %s\nkeyfile %s\n",
		in("passwords"), plain, secure, in("certificate"), in("key")))
	start(t, testenv.Program(t, "mosquitto", "/usr/sbin/mosquitto"), "-c", in("settings")).says("running")
	start(t, "mosquitto_pub", "-p", plain, "-u", "me", "-P", "pass word", "-t", "kept", "-r", "-m", "1").exits(0)
	watch := func(password, authority, endpoint string) *process {
		return start(t, "env", "AOILAB_MQTT_PASSWORD="+password, "SSL_CERT_FILE="+authority, program("aoilab"), "watch", endpoint, "--duration", "2s", "--json")
	}
	endpoints := []string{"mqtt://me@" + onlyMQTT311(t, plain), "mqtt://me@127.0.0.1:" + plain}
	if runtime.GOOS == "linux" {
		endpoints = append(endpoints, "mqtts://me@127.0.0.1:"+secure)
		watch("pass word", os.DevNull, endpoints[2]).exits(1).says("certificate")
	}
	for _, endpoint := range endpoints {
		if s := watch("pass word", in("certificate"), endpoint).exits(0).summary(); s.Stalest[0].Name != "kept" {
			t.Errorf("%s: %+v", endpoint, s.Stalest)
		}
		watch("wrong", in("certificate"), endpoint).exits(1).says("the broker refuses: not authorized")
	}
	watch("pass word", "", endpoints[0]).says("refuses MQTT 5, so this uses 3.1.1")
}

// The link forgets a client that is silent for a moment, so each datagram reaches the receiver from a new port.
func TestTheBridgeFollowsASenderThatChangesItsAddress(t *testing.T) {
	t.Parallel()
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "-")
	link := aoilab(t, "channel", "--listen", "0", "--to", receive.address(), "--idle", "50ms")
	start(t, "sh", "-c", `for i in 1 2 3; do echo $i; sleep 0.4; done | "$0" bridge send --from - --to "$1"`, program("aoilab"), link.address()).exits(0).says("0 are not confirmed")
	if got := receive.stdout.String(); !strings.HasSuffix(got, "3\n") {
		t.Errorf("got %q", got)
	}
}

func TestTheBridgeCarriesBinaryDatagramsByteForByte(t *testing.T) {
	t.Parallel()
	conn := udpSocket(t)
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "udp://"+conn.LocalAddr().String())
	send := aoilab(t, "bridge", "send", "--from", "udp://127.0.0.1:0", "--to", receive.address(), "--source", "0:1", "--events", "2")
	want := map[string]bool{"\x01\x00\xff" + strings.Repeat("x", 5000): true, "\x02a": true, "\x02b": true, "\x02c": true}
	for message := range want {
		sendTo(t, conn, send.address(), message)
	}
	sendTo(t, conn, send.address(), strings.Repeat("x", 20_000))
	send.says("a value 16384")
	_ = conn.SetReadDeadline(time.Now().Add(patienceOfTests))
	for buffer := make([]byte, 1<<16); len(want) > 0; {
		n, err := conn.Read(buffer)
		if err != nil || !want[string(buffer[:n])] {
			t.Fatalf("got %.20q, %v", buffer[:n], err)
		}
		delete(want, string(buffer[:n]))
	}
	aoilab(t, "bridge", "receive", "--listen", "0.0.0.0:0", "--to", "-").exits(2).says("needs a key")
}

func TestTheBridgeDemoBeatsPlainUDP(t *testing.T) {
	t.Parallel()
	out := outDir(t)
	s := aoilab(t, "bridge", "demo", "--duration", "3s", "--json", "--out", out).exits(0).summary()
	if !strings.HasPrefix(s.Finding, "In the recorded traffic, the bridge has") || len(s.Results) != 2 || !strings.Contains(s.Finding, "below 190.0 ms") {
		t.Error(s.Finding)
	}
	run, err := record.Open(out)
	last := 0.0
	if err == nil {
		err = run.Each(record.UpdatesFile, func(u *summary.Update) error { last = u.MeanObjective; return nil })
	}
	if want := *s.Results[1].Metrics.Get(summary.Age).Measured; err != nil || math.Abs(last/want-1) > 0.01 {
		t.Errorf("the running mean of 100 sources ends at %v, and not at %v: %v", last, want, err)
	}
}

func freePort(t *testing.T) string {
	t.Helper()
	free, err := testenv.FreeUDP(testenv.Loopback)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(free.Port())
}

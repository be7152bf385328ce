//go:build unix

package test

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/network/tunnel"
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

// freePort returns one that is free for both TCP and UDP.
func freePort(t *testing.T) string {
	t.Helper()
	const tries = 100
	for range tries {
		stream, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			t.Fatal(err)
		}
		datagrams, err := net.ListenPacket("udp", stream.Addr().String())
		stream.Close()
		if err == nil {
			datagrams.Close()
			return fmt.Sprint(stream.Addr().(*net.TCPAddr).Port)
		}
	}
	t.Fatal("no port is free")
	return ""
}

//go:build unix

package test

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/tool/carry"
)

// counters stops an end of the bridge, which must exit with that status.
func (p *process) counters(status int) (c carry.Counters) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.signal(syscall.SIGTERM).exits(status).stdout.String()), &c); err != nil {
		p.t.Fatalf("%v:\n%s", err, &p.stdout)
	}
	return c
}

// numbers returns the lines from 1 to n.
func numbers(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintln(&text, i+1)
	}
	return text.String()
}

// The link forgets a client that is silent for a moment, so each datagram reaches the receiver from a new port.
func TestTheBridgeFollowsASenderThatChangesItsAddress(t *testing.T) {
	t.Parallel()
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "-")
	link := aoilab(t, "channel", "--listen", "0", "--to", receive.address(), "--idle", "50ms")
	start(t, "sh", "-c", `for i in 1 2 3; do echo $i; sleep 0.4; done | "$0" bridge send --from - --to "$1"`, program("aoilab"), link.address()).exits(0).says("0 are not confirmed")
	eventually(t, "the last value", func() bool { return strings.HasSuffix(receive.stdout.String(), "3\n") })
}

func TestTheBridgeCarriesDatagramsByteForByteAndTheirRepliesBack(t *testing.T) {
	t.Parallel()
	server, client := udpSocket(t), udpSocket(t)
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "udp://"+server.LocalAddr().String())
	send := aoilab(t, "bridge", "send", "--from", "udp://127.0.0.1:0", "--to", receive.address(), "--source", "0:1", "--events", "2")
	messages := []string{"\x01\x00\xff" + strings.Repeat("x", 8000), "\x02a", "\x02b", "\x02c"}
	for _, message := range messages {
		sendTo(t, client, send.address(), message)
	}
	expect := func(conn *net.UDPConn, prefix string, each func(from netip.AddrPort, message string)) {
		want := map[string]bool{}
		for _, message := range messages {
			want[prefix+message] = true
		}
		_ = conn.SetReadDeadline(time.Now().Add(patienceOfTests))
		for buffer := make([]byte, 1<<16); len(want) > 0; {
			n, from, err := conn.ReadFromUDPAddrPort(buffer)
			if err != nil || !want[string(buffer[:n])] {
				t.Fatalf("got %.20q, %v", buffer[:n], err)
			}
			delete(want, string(buffer[:n]))
			each(from, string(buffer[:n]))
		}
	}
	expect(server, "", func(from netip.AddrPort, message string) { sendTo(t, server, from.String(), "re: "+message) })
	expect(client, "re: ", func(from netip.AddrPort, _ string) {
		if from.String() != send.address() {
			t.Errorf("a reply comes from %v", from)
		}
	})
	aoilab(t, "bridge", "receive", "--listen", "0.0.0.0:0", "--to", "-").exits(2).says("needs a key")
}

func TestTheBridgeHoldsBackAPipeOfEvents(t *testing.T) {
	t.Parallel()
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "-")
	link := aoilab(t, "channel", "--listen", "0", "--to", receive.address(), "--delay", "10ms 5ms", "--loss", "5%", "--both")
	start(t, "sh", "-c", `seq 50000 | "$0" bridge send --from - --events '*' --to "$1"`, program("aoilab"), link.address()).exits(0).says("50000 were confirmed")
	if got := receive.signal(syscall.SIGTERM).exits(0).stdout.String(); got != numbers(50_000) {
		t.Errorf("got %d lines", strings.Count(got, "\n"))
	}
}

func TestAGuessedSourceKeepsItsKey(t *testing.T) {
	t.Parallel()
	var lines, last []string
	for i := range 200 {
		lines = append(lines, fmt.Sprintf(`{"device": "d%d", "sensor": "s%d", "value": %d}`, i%2, i/2%2, i))
	}
	port := freePort(t)
	send := start(t, "sh", "-c", `echo "$2" | "$0" bridge send --from - --to "$1"`, program("aoilab"), port, strings.Join(lines, "\n"))
	send.says(`"device".* together with "sensor"(?s).*no answer`)
	receive := aoilab(t, "bridge", "receive", "--listen", port, "--to", "-")
	send.exits(0)
	last = strings.Split(strings.TrimSpace(receive.signal(syscall.SIGTERM).exits(0).stdout.String()), "\n")
	if slices.Sort(last); !slices.Equal(last, slices.Sorted(slices.Values(lines[196:]))) {
		t.Errorf("got %q", last)
	}
}

func TestTheBridgeCarriesBothDirectionsInOneSession(t *testing.T) {
	t.Parallel()
	receive := start(t, "sh", "-c", `seq 100 | "$0" bridge receive --listen 0 --to - --back - --events '*' --duration 60s`, program("aoilab"))
	send := aoilab(t, "bridge", "send", "--from", "udp://127.0.0.1:0", "--to", receive.address(), "--back", "-")
	sendTo(t, udpSocket(t), send.address(), "forth")
	eventually(t, "both", func() bool { return receive.stdout.String() == "forth\n" && send.stdout.String() == numbers(100) })
}

func TestAnEndThatIsStoppedFlushesAndFailsIfThatIsNotEnough(t *testing.T) {
	t.Parallel()
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "-")
	link := aoilab(t, "channel", "--listen", "0", "--to", receive.address(), "--delay", "200ms", "--both")
	stopsAfterAMessage := func(status int) carry.Counters {
		send := aoilab(t, "bridge", "send", "--from", "udp://127.0.0.1:0", "--to", link.address(), "--json", "--metrics", "0")
		sendTo(t, udpSocket(t), send.address(), "last")
		metrics := send.says(`metrics at (http://\S+)`)
		eventually(t, "it to be taken", func() bool { return strings.Contains(get(t, metrics), "aoilab_bridge_taken_messages_total 1\n") })
		check := exec.Command(testenv.Program(t, "promtool"), "check", "metrics")
		check.Stdin = strings.NewReader(get(t, metrics))
		if output, err := check.CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, output)
		}
		return send.counters(status)
	}
	if c := stopsAfterAMessage(0); c.Sent.Confirmed != 1 || receive.stdout.String() != "last\n" {
		t.Errorf("%+v, and the consumer has %q", c, &receive.stdout)
	}
	receive.signal(syscall.SIGKILL)
	if c := stopsAfterAMessage(1); c.Sent.Pending != 1 {
		t.Errorf("%+v", c)
	}
}

func TestBothEndsTellOfAWrongKey(t *testing.T) {
	t.Parallel()
	keyFile := func() string {
		path := filepath.Join(t.TempDir(), "key")
		writeFile(t, path, aoilab(t, "bridge", "key").exits(0).stdout.String())
		return path
	}
	receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "-", "--key-file", keyFile())
	send := aoilab(t, "bridge", "send", "--from", "udp://127.0.0.1:0", "--to", receive.address(), "--key-file", keyFile())
	receive.says("calls with a wrong key")
	send.says("no answer from")
}

func TestADroneWorksOverTheBridge(t *testing.T) {
	t.Parallel()
	python := pythonWithMAVLink(t)
	script, err := filepath.Abs("../examples/drone.py")
	if err != nil {
		t.Fatal(err)
	}
	for _, signing := range []string{"--passphrase=", "--passphrase=secret"} {
		t.Run(signing, func(t *testing.T) {
			t.Parallel()
			ground := freePort(t)
			receive := aoilab(t, "bridge", "receive", "--listen", "0", "--to", "udp://127.0.0.1:"+ground)
			link := aoilab(t, "channel", "--listen", "0", "--to", receive.address(), "--rate", "57kbit", "--delay", "20ms", "--loss", "5%", "--both")
			send := aoilab(t, "bridge", "send", "--from", "udp://127.0.0.1:0", "--to", link.address())
			start(t, python, "-B", script, "vehicle", send.address(), "--seconds", "80", signing)
			got := start(t, python, "-B", script, "ground", "127.0.0.1:"+ground, "--seconds", "4", signing).exits(0).stdout.String()
			for _, want := range []string{"200 of 200 parameters", "20 of 20 mission items", "10 of 10 commands", "12 streams", " 0 frames refused"} {
				if !strings.Contains(got, want) {
					t.Errorf("no %q in:\n%s", want, got)
				}
			}
			send.says("Each stream of MAVLink is a source")
		})
	}
}

func TestTheBridgeDemoBeatsPlainUDP(t *testing.T) {
	t.Parallel()
	out := outDir(t)
	s := aoilab(t, "bridge", "demo", "--duration", "3s", "--json", "--out", out).exits(0).summary()
	for _, want := range []string{"In the recorded traffic, the bridge has", "below 190.0 ms", "rate 0.5 Mbit/s", "4.8 times", "had not arrived"} {
		if !strings.Contains(s.Finding+strings.Join(s.Notes, " "), want) {
			t.Errorf("no %q in %s %s", want, s.Finding, s.Notes)
		}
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

func TestSystemdAcceptsTheUnits(t *testing.T) {
	t.Parallel()
	units, _ := filepath.Glob("../deploy/systemd/*.service")
	if len(units) < 3 {
		t.Fatalf("the units are %v", units)
	}
	for _, unit := range units {
		text, err := os.ReadFile(unit)
		if err != nil {
			t.Fatal(err)
		}
		installed := filepath.Join(t.TempDir(), filepath.Base(unit))
		writeFile(t, installed, strings.ReplaceAll(string(text), "/usr/local/bin/aoilab", program("aoilab")))
		verify := start(t, testenv.Program(t, "systemd-analyze"), "verify", installed).exits(0)
		if strings.Contains(verify.stderr.String(), "aoilab") {
			t.Error(&verify.stderr)
		}
	}
}

// feed starts a command whose standard input the test writes to.
func feed(t *testing.T, command ...string) io.Writer {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
	in, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the test has killed it
	return in
}

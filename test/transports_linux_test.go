package test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/wire"
)

func TestEveryTransportCarriesAWaitingPolicyOnACleanLink(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	testenv.Program(t, "mosquitto", "/usr/sbin/mosquitto")
	var policies []string
	for _, transport := range []string{"tcp", "{kind: tcp, congestion: reno}", "quic-datagram", "quic-stream", "mqtt", "{kind: mqtt, qos: 1}"} {
		policies = append(policies, "{kind: zero-wait, transport: "+transport+"}")
	}
	s := aoilab(t, "run", "update-or-wait", "--json", "--out", outDir(t), "--set", "unit=40ms", "--set", "duration=25", "--set", "channel={delay: 1}",
		"--set", "policies=["+strings.Join(policies, ", ")+"]").exits(0).summary()
	for _, r := range s.Results {
		age, w := r.Metrics.Get(summary.Age), r.Transport
		if *age.Theory != 1.5 || *age.Measured < 1.5 || *age.Measured > 3 || *w.Packets < 1.5 || *w.Bytes < 200 || w.Reconnections > 0 || r.Attribution != nil {
			t.Errorf("%s: age %v, %v packets and %v bytes an update", w.Name, *age.Measured, *w.Packets, *w.Bytes)
		}
	}
}

func TestTCPDeliversEverythingLateWhereDatagramsAreLost(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	s := aoilab(t, "run", "transports", "--json", "--out", outDir(t), "--set", "duration=3s", "--set", "transport=tcp", "--set", "channel.erasure=0.1",
		"--set", "policies=[{kind: uniform, period: 20, transport: udp}, {kind: uniform, period: 20}]").exits(0).summary()
	udp, tcp := s.Results[0], s.Results[1]
	if udp.Transport != nil || tcp.Transport.Retransmissions == 0 || tcp.Transport.Blocked < 1 || !strings.Contains(strings.Join(tcp.Notes, " "), "no NACKs") {
		t.Errorf("%+v: %v", tcp.Transport, tcp.Notes)
	}
}

func TestATransportThatCannotRunLeavesTheOthersRunning(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	s := aoilab(t, "run", "--json", "--out", outDir(t), "--set", "duration=50",
		"--set", "policies=[{kind: zero-wait, transport: {kind: tcp, congestion: none-such}}, optimal]").exits(1).summary()
	if !strings.Contains(s.Error, "this kernel has loaded") || s.Results[1].Metrics.Get(summary.Age).Measured == nil {
		t.Errorf("%s; %+v", s.Error, s.Results[1])
	}
}

// The monitor's host drops one frame in ten. tcpdump, on the channel's host, sees all that enters the link.
func TestATransportCrossesARealNetworkAndItsWireFiguresAgreeWithTcpdump(t *testing.T) {
	l, dir, capture := newLab(t), outDir(t), filepath.Join(t.TempDir(), "frames.pcap")
	l.do("monitor", fmt.Sprintf("nft add rule ip faults in meta l4proto udp @th,88,8 %d numgen inc mod 10 9 drop", wire.Frame))
	tcpdump := start(t, l.on("channel", testenv.Program(t, "tcpdump"), "-Z", "root", "-i", "eth0", "--immediate-mode", "-Q", "in", "-w", capture,
		fmt.Sprintf("udp[11] >= %d and udp[20] < 128", wire.Frame))...) // those that were sent after instant 0
	tcpdump.says("listening")
	allExit(l.run(dir, "--set", "duration=2s", "--set", "channel={delay: 1, queue: parallel}", "--set", "policies=[{kind: uniform, period: 4, transport: tcp}]"), 0)
	if err := tcpdump.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	tcpdump.exits(0)
	var packets, bytes float64
	for _, length := range regexp.MustCompile(`UDP, length (\d+)`).FindAllStringSubmatch(start(t, "tcpdump", "-qnr", capture).exits(0).stdout.String(), -1) {
		n, _ := strconv.Atoi(length[1])
		packets, bytes = packets+1, bytes+float64(n-wire.FrameHeaderSize)
	}
	r := stored(t, dir).Results[0]
	w, sent := r.Transport, float64(r.Packets.Sent)
	if math.Abs(*w.Packets*sent-packets) > 0.05*packets || math.Abs(*w.Bytes*sent-bytes) > 0.05*bytes {
		t.Errorf("the link counts %v packets and %v bytes, and tcpdump %v and %v", *w.Packets*sent, *w.Bytes*sent, packets, bytes)
	}
	if r.Network.Forward.Lost < 3 || w.Retransmissions < 3 || float64(*r.Updates) < 0.8*sent || r.Packets.Stale > 0 {
		t.Errorf("TCP should repair what the real network loses: %d of %v updates, %+v, %+v", *r.Updates, sent, w, r.Network.Forward)
	}
}

func TestEachSourceProcessHasAConnectionOfItsOwn(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	testenv.Program(t, "mosquitto", "/usr/sbin/mosquitto")
	s := aoilab(t, "run", "three-sources", "--json", "--out", outDir(t), "--set", "unit=20ms", "--set", "duration=60", "--set", "channel={delay: 1, queue: parallel}", "--set",
		"policies=[{kind: zero-wait, transport: quic-stream}, {kind: uniform, period: 3, transport: mqtt}]").exits(0).summary()
	for _, r := range s.Results {
		for _, source := range r.Sources {
			if age := source.Metrics.Get(summary.Age); *age.Measured > 2**age.Simulated || r.Packets.Timeouts > 10 || r.Transport.Reconnections > 0 {
				t.Errorf("%s, source %d: the age is %v, and %v in the twin; %+v", r.Policy, source.Source, *age.Measured, *age.Simulated, r.Packets)
			}
		}
	}
}

// descendant returns the process of that name below another, or 0.
func descendant(of int, name string) int {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", of)) // the pattern is valid
	for _, list := range lists {
		children, _ := os.ReadFile(list) // the thread may have ended
		for word := range strings.FieldsSeq(string(children)) {
			child, _ := strconv.Atoi(word)
			command, _ := os.ReadFile("/proc/" + word + "/comm")
			if strings.TrimSpace(string(command)) == name {
				return child
			}
			if found := descendant(child, name); found != 0 {
				return found
			}
		}
	}
	return 0
}

func TestABrokerThatFailsIsNoPriceOfTheProtocol(t *testing.T) {
	for cause, signal := range map[string]syscall.Signal{"went away": syscall.SIGKILL, "did not answer": syscall.SIGSTOP} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			needNamespaces(t)
			testenv.Program(t, "mosquitto", "/usr/sbin/mosquitto")
			dir := outDir(t)
			run := aoilab(t, "run", "--json", "--out", dir, "--set", "transport=mqtt", "--set", "duration=60s", "--set", "policies=[zero-wait]")
			underWay(t, dir)
			broker := descendant(run.Process.Pid, "mosquitto")
			if broker == 0 {
				t.Fatal("the run has no broker")
			}
			if err := syscall.Kill(broker, signal); err != nil {
				t.Fatal(err)
			}
			s := run.exits(1).summary()
			if s.Status == summary.Complete || !strings.Contains(s.Error, "Mosquitto "+cause) || strings.Contains(s.Finding, "price") {
				t.Errorf("it is %s: %s\n%s", s.Status, s.Error, s.Finding)
			}
		})
	}
}

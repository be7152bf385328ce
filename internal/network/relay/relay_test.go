package relay

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/testenv/property"
)

const patience = 10 * time.Second

var loopback = netip.MustParseAddrPort("127.0.0.1:0")

func readConfig(text string) (Config, error) {
	root, err := yamltext.Parse("relay", []byte(text))
	if err != nil {
		return Config{}, err
	}
	return Read(&spec.Document{Root: root, Files: files.Folder{}})
}

func open(t *testing.T, server netip.AddrPort, settings string) *Relay {
	t.Helper()
	c, err := readConfig(settings)
	if err != nil {
		t.Fatal(err)
	}
	r, err := Listen(loopback, server, c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { r.socket.Close() })
	return r
}

// start runs a relay, and returns its address and the way to stop it.
func start(t *testing.T, server netip.AddrPort, settings string) (netip.AddrPort, func() Report) {
	t.Helper()
	r := open(t, server, settings)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan Report)
	go func() {
		report, err := r.Run(ctx)
		if err != nil {
			t.Error(err)
		}
		done <- report
	}()
	stop := sync.OnceValue(func() Report { cancel(); return <-done })
	t.Cleanup(func() { stop() })
	return r.Addr(), stop
}

// peer is an ordinary program's socket.
type peer struct {
	t      *testing.T
	conn   *net.UDPConn
	addr   netip.AddrPort
	buffer []byte
}

func newPeer(t *testing.T) peer {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(loopback))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetReadBuffer(4 << 20) // the tests fit a smaller one too
	return peer{t, conn, conn.LocalAddr().(*net.UDPAddr).AddrPort(), make([]byte, 1<<16)}
}

func (p peer) send(to netip.AddrPort, data []byte) {
	if _, err := p.conn.WriteToUDPAddrPort(data, to); err != nil {
		p.t.Fatal(err)
	}
}

func (p peer) receive() ([]byte, netip.AddrPort) {
	p.t.Helper()
	deadlineErr := p.conn.SetReadDeadline(time.Now().Add(patience))
	n, from, err := p.conn.ReadFromUDPAddrPort(p.buffer)
	if err := errors.Join(deadlineErr, err); err != nil {
		p.t.Fatal(err)
	}
	return p.buffer[:n], from
}

// stepUntil drives a relay that is not running.
func stepUntil(t *testing.T, r *Relay, done func(Report) bool) Report {
	t.Helper()
	defer time.AfterFunc(patience, r.socket.Wake).Stop()
	for began := time.Now(); !done(r.report(0)); {
		if err := r.step(); err != nil || time.Since(began) >= patience {
			t.Fatalf("%v: %+v", err, r.report(0))
		}
	}
	return r.report(0)
}

func drained(received uint64) func(Report) bool {
	return func(r Report) bool { return r.Forward.Received == received && r.Forward.Held == 0 }
}

func onBothPaths(t *testing.T, test func(*testing.T)) {
	for name, portable := range map[string]string{"default": "", "portable": "1"} {
		t.Run(name, func(t *testing.T) {
			t.Setenv("AOILAB_PORTABLE", portable)
			test(t)
		})
	}
}

func TestEachClientHasItsOwnReturnPath(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		server := newPeer(t)
		relay, stop := start(t, server.addr, "{forward: {delay: 4ms}, reverse: {delay: 2}}")
		var seen []netip.AddrPort
		for i, size := range []int{0, 1, 1400, 65507, 64, 65} {
			client, data, began := newPeer(t), bytes.Repeat([]byte{byte(i)}, size), time.Now()
			client.send(relay, data)
			request, from := server.receive()
			there := time.Since(began)
			server.send(from, request)
			reply, via := client.receive()
			if !bytes.Equal(reply, data) || via != relay || slices.Contains(seen, from) || there < 4*time.Millisecond || time.Since(began) < 6*time.Millisecond {
				t.Fatalf("client %d: %d bytes via %v after %v and %v", i, len(reply), via, there, time.Since(began))
			}
			seen = append(seen, from)
		}
		if r := stop(); r.Clients.Seen != 6 || r.Reverse.Passed != 6 || r.Forward.Lateness.Samples != 6 || r.KernelDrops+r.SendErrors+r.Strays > 0 {
			t.Fatalf("%+v", r)
		}
	})
}

func TestASeedReplaysTheSameFates(t *testing.T) {
	const packets = 150
	fates := func(seed int, keepOrder bool) (passed []byte, n Traffic) {
		server, client := newPeer(t), newPeer(t)
		r := open(t, server.addr, fmt.Sprintf(`{seed: %d, forward: {delay: {dist: uniform, min: 0, max: 40}, erasure: 0.1,
			burst_loss: {enter: 0.05, leave: 0.5}, duplicate: 0.1, keep_order: %v}}`, seed, keepOrder))
		for i := range packets {
			client.send(r.Addr(), []byte{byte(i)})
		}
		n = stepUntil(t, r, drained(packets)).Forward
		for range n.Passed + n.Duplicated {
			data, _ := server.receive()
			passed = append(passed, data[0])
		}
		return passed, n
	}
	jittered, n := fates(1, false)
	if slices.IsSorted(jittered) || n.Reordered == 0 || n.Duplicated == 0 || n.Erased == 0 {
		t.Fatalf("%+v", n)
	}
	slices.Sort(jittered)
	if ordered, n := fates(1, true); !slices.Equal(ordered, jittered) || n.Reordered > 0 {
		t.Fatalf("seed 1 gave %v, then %v", jittered, ordered)
	}
	if other, _ := fates(2, true); slices.Equal(other, jittered) {
		t.Fatal("another seed gave the same fates")
	}
}

func TestClientsAreCappedAndExpire(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		server, first, second := newPeer(t), newPeer(t), newPeer(t)
		r := open(t, server.addr, "{max_clients: 1, idle: 20ms, forward: {delay: 300ms}}")
		first.send(r.Addr(), []byte("first"))
		second.send(r.Addr(), []byte("refused"))
		report := stepUntil(t, r, func(r Report) bool { return r.Clients.Expired == 1 })
		if data, _ := server.receive(); string(data) != "first" || report.Clients.Refused != 1 || !strings.Contains(report.Warnings[0], "--max-clients") {
			t.Fatalf("%q, %+v", data, report)
		}
		second.send(r.Addr(), []byte("second"))
		stepUntil(t, r, drained(2))
		if data, _ := server.receive(); string(data) != "second" {
			t.Fatalf("%q", data)
		}
	})
}

func TestOnlyTheServerCanReply(t *testing.T) {
	server, client, other := newPeer(t), newPeer(t), newPeer(t)
	relay, stop := start(t, server.addr, "{}")
	client.send(relay, nil)
	_, from := server.receive()
	other.send(from, []byte("stray"))
	server.send(from, []byte("reply"))
	if data, _ := client.receive(); string(data) != "reply" || stop().Strays != 1 {
		t.Fatalf("%q, %+v", data, stop())
	}
}

func TestHeldBytesAreCappedAndGivenBack(t *testing.T) {
	for queue, want := range map[string]Traffic{
		"parallel": {Held: 16, OverCap: 14}, "fcfs": {Held: 16, OverCap: 14}, "replace": {Held: 2, Dropped: 28}, "preempt": {Held: 1, Dropped: 29},
	} {
		client := newPeer(t)
		r := open(t, newPeer(t).addr, "{max_held: 1, forward: {delay: 1h, queue: "+queue+"}}")
		for want.Received < 30 {
			client.send(r.Addr(), make([]byte, 60_000))
			want.Received++
			stepUntil(t, r, func(r Report) bool { return r.Forward.Received == want.Received })
		}
		if got := r.report(0).Forward; got != want || r.buffers.lent != int(want.Held)<<16 || r.recent.held != int(want.Held) {
			t.Errorf("%s: %+v, with %d bytes lent", queue, got, r.buffers.lent)
		}
	}
}

func TestPoolNeverOwnsMoreThanItsLimit(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		p := pool{limit: 1 << 17}
		var lent [][]byte
		for _, size := range rapid.SliceOf(rapid.IntRange(0, 65527)).Draw(t, "sizes") {
			for ; !p.hasRoom(size); lent = lent[1:] {
				p.put(lent[0])
			}
			lent = append(lent, p.clone(make([]byte, size)))
			owned := 0
			for _, buffer := range slices.Concat(append(p.spare[:], lent)...) {
				owned += cap(buffer)
			}
			if owned > p.limit || len(lent[len(lent)-1]) != size {
				t.Fatalf("owns %d bytes", owned)
			}
		}
	})
}

func TestThroughputFollowsADeliveryTrace(t *testing.T) {
	// Ten packets in the first 100 ms of each 200 ms, two at a time, then one.
	const packets = 45
	opportunities := []int{20, 20, 40, 40, 60, 60, 80, 80, 100, 100, 200}
	file := filepath.Join(t.TempDir(), "cell.up")
	if err := os.WriteFile(file, []byte(strings.ReplaceAll(strings.Trim(fmt.Sprint(opportunities), "[]"), " ", "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	server, client := newPeer(t), newPeer(t)
	relay, _ := start(t, server.addr, fmt.Sprintf("{forward: {rate: {trace: %q}}}", file))
	began := time.Now()
	for i := range uint16(packets) {
		client.send(relay, binary.BigEndian.AppendUint16(make([]byte, 1470), i))
	}
	leastLate := time.Duration(math.MaxInt64)
	for i := range packets {
		data, _ := server.receive()
		late := time.Since(began) - time.Duration(i/len(opportunities)*200+opportunities[i%len(opportunities)])*time.Millisecond
		if int(binary.BigEndian.Uint16(data[1470:])) != i || late < 0 {
			t.Fatalf("packet %d is out of order, or %v early", i, -late)
		}
		if i >= packets/2 {
			leastLate = min(leastLate, late)
		}
	}
	if leastLate > 150*time.Millisecond {
		t.Fatalf("the relay has fallen %v behind the trace", leastLate)
	}
}

func TestNoAllocationPerPacket(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		server, client := newPeer(t), newPeer(t)
		r, data := open(t, server.addr, "{forward: {delay: 300us, rate: 1Gbit}}"), make([]byte, 100)
		allocations := testing.AllocsPerRun(100, func() {
			client.send(r.Addr(), data)
			for before := r.forward.bytes; r.forward.bytes == before; {
				if err := r.step(); err != nil {
					t.Fatal(err)
				}
			}
		})
		if allocations > 0 {
			t.Fatalf("%v allocations per packet", allocations)
		}
	})
}

func TestBadInputIsRefused(t *testing.T) {
	if _, err := readConfig("{forward: {rate: 100}}"); err == nil || !strings.Contains(err.Error(), "100/s") {
		t.Errorf("a bare rate: %v", err)
	}
	for _, pair := range [][2]string{{"127.0.0.1:9000", "127.0.0.1:9000"}, {"0.0.0.0:9000", "[::1]:9000"}, {"127.0.0.1:9000", "0.0.0.0:9000"}, {"127.0.0.1:9000", "127.0.0.1:0"}} {
		_, _, err := Route(netip.MustParseAddrPort(pair[0]), netip.MustParseAddrPort(pair[1]))
		if _, ok := errors.AsType[*spec.Error](err); !ok {
			t.Errorf("from %s to %s: %v", pair[0], pair[1], err)
		}
	}
}

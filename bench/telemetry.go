package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"net"
	"net/netip"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/fresh"
	"github.com/aoilab/aoilab/internal/network/endpoint"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/tool/fleet"
	"github.com/aoilab/aoilab/internal/tool/watch"
)

func init() {
	register(part{"bridge", "the bridge at five times overload, through the real relay", 44, 75 * time.Second, bridgeAges})
	register(part{"watch", "messages from 100,000 sources, against a bare receive loop", 45, 15 * time.Second, watchRate})
}

var rateTrace = flag.String("rate-trace", "", "also run the part bridge over this Mahimahi `FILE`, such as a cellular uplink's")

const readingBytes, bridgeWarmup, bridgeLength = 200, 5 * time.Second, 8 * time.Second

// badLink is the same both ways, and carries the readings of so many sensors.
type badLink struct{ kbit, ms, loss, sensors float64 }

var badLinks = []badLink{{100, 50, 2, 50}, {100, 300, 5, 20}, {1000, 20, 5, 200}, {1000, 100, 2, 50}, {10_000, 10, 2, 1000}}

func (l badLink) String() string { return fmt.Sprintf("%g kbit/s, %g ms, %g%%", l.kbit, l.ms, l.loss) }

func (l badLink) flags() []string {
	return strings.Fields(fmt.Sprintf("--rate %gkbit --delay %gms --loss %g%%", l.kbit, l.ms, l.loss))
}

// readings returns how many a second are so many times what the link carries.
func (l badLink) readings(load float64) float64 { return load * l.kbit * 1000 / (8 * readingBytes) }

// bound is the least mean age, in ms.
func (l badLink) bound() float64 {
	return fleet.Fleet{Sensors: int(l.sensors), Bytes: readingBytes}.Bound(l.ms, 1000*l.kbit)
}

func (l badLink) times(age float64) string { return times(age / l.bound()) }

// bridgeDemo returns the mean ages in ms.
func (s *session) bridgeDemo(sensors, readings float64, flags ...string) (bridged, direct float64, err error) {
	cmd := exec.CommandContext(s.ctx, s.binary, slices.Concat(
		[]string{"bridge", "demo", "--json", "--duration", bridgeLength.String(), "--sensors", fmt.Sprint(sensors), "--readings", fmt.Sprint(readings)}, flags)...)
	cmd.Dir = s.dir
	out, err := cmd.Output()
	if err != nil {
		return 0, 0, fmt.Errorf("aoilab bridge demo: %w", err)
	}
	age := func(way string) float64 {
		return s.jsonNumber(out, `results.#(policy=="`+way+`").metrics.age.measured`)
	}
	return age(fleet.Bridged), age(fleet.Direct), nil
}

func bridgeAges(s *session) error {
	if _, err := s.aoilab(); err != nil {
		return err
	}
	rows, worst := [][]string{{"link", "sensors", "bound", "bridge", "plain UDP"}}, 0.0
	for _, l := range badLinks {
		bridged, direct, err := s.bridgeDemo(l.sensors, l.readings(5), l.flags()...)
		if err != nil {
			return err
		}
		worst = max(worst, bridged/l.bound())
		rows = append(rows, []string{l.String(), fmt.Sprint(l.sensors), fmt.Sprintf("%.0f ms", l.bound()), l.times(bridged), l.times(direct)})
	}
	s.table(rows)
	s.verdict("the bridge's age against the bound, at worst", times(worst), "1.5 times", worst <= 1.5)
	if *rateTrace != "" {
		file, _ := filepath.Abs(*rateTrace) // the demo says if it is wrong
		bridged, direct, err := s.bridgeDemo(200, 5000, "--rate-trace", file, "--duration", "115s")
		if err != nil {
			return err
		}
		s.printf("  over two minutes of %s: %.0f ms through the bridge, and %.0f ms by plain UDP\n", filepath.Base(file), bridged, direct)
	}
	return idleBridge(s)
}

func idleBridge(s *session) error {
	delays := make(chan float64, 200)
	receiver, err := fresh.Listen("127.0.0.1:0", fresh.Options{}, func(v fresh.Value) { delays <- float64(v.Age()) })
	if err != nil {
		return err
	}
	defer receiver.Close()
	sender, err := fresh.Dial(receiver.Addr().String(), fresh.Options{})
	if err != nil {
		return err
	}
	defer sender.Close()
	var all []float64
	for range cap(delays) {
		time.Sleep(10 * time.Millisecond)
		if err := sender.Publish("key", make([]byte, 200)); err != nil {
			return err
		}
		select {
		case delay := <-delays:
			all = append(all, delay)
		case <-time.After(bridgeLength):
			return fmt.Errorf("%w: a value did not cross the idle link", errMissing)
		}
	}
	added := time.Duration(middle(all))
	s.verdict("what it adds on an idle link", micros(added), "1 ms", added < time.Millisecond)
	return nil
}

func watchRate(s *session) error {
	const length = 4 * time.Second
	w, _ := watch.New(watch.Options{MaxSources: 100_000, MaxRecord: 256 << 20}, time.Now()) // there are no names to be wrong
	folder, err := record.Create(filepath.Join(s.dir, "watched"))
	if err == nil {
		err = w.Store(folder, w.Summary("bench"))
	}
	free, another := testenv.FreeUDP(testenv.Loopback)
	if err = cmp.Or(err, another); err != nil {
		return err
	}
	var rates [2]float64
	for i, receive := range []func(context.Context) error{
		func(ctx context.Context) error {
			conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(free))
			if err != nil {
				return err
			}
			context.AfterFunc(ctx, func() { conn.Close() })
			for buffer := make([]byte, 2048); ; rates[0]++ {
				_, _, err = conn.ReadFromUDPAddrPort(buffer)
				if err != nil {
					return nil //nolint:nilerr // the time is over
				}
			}
		},
		func(ctx context.Context) error {
			from, _ := endpoint.Parse("bench", "udp://"+free.String())
			from.Say = func(string) {}
			return from.Receive(ctx, func(m *endpoint.Message) {
				w.Observe(watch.Message{Data: m.Data, From: m.From, Origin: from.Origin(), At: m.At})
				rates[1]++
			})
		},
	} {
		ctx, stop := context.WithTimeout(s.ctx, length)
		go flood(ctx, free)
		err := receive(ctx)
		if stop(); err != nil {
			return err
		}
		rates[i] = s.positive("the messages received", rates[i]) / length.Seconds()
	}
	s.printf("  %.0f messages a second, and %.0f in a bare loop\n", rates[1], rates[0])
	s.verdict("watch against a bare receive loop", times(rates[1]/rates[0]), "0.5 times, and 100,000 a second", rates[1] >= max(rates[0]/2, 1e5))
	return nil
}

// flood sends JSON messages from 100,000 sources, as fast as it can.
func flood(ctx context.Context, to netip.AddrPort) {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: to.Addr().AsSlice()})
	if err != nil {
		return
	}
	defer conn.Close()
	var message []byte
	for i := 0; ctx.Err() == nil; i++ {
		message = fmt.Appendf(message[:0], `{"sensor":"s%d","ts":%d,"value":21.5}`, i%100_000, time.Now().UnixMicro())
		_, _ = conn.WriteToUDPAddrPort(message, to) // what is lost is not counted
	}
}

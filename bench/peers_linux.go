package main

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/aoilab/aoilab/age"
	"github.com/aoilab/aoilab/fresh"
	"github.com/aoilab/aoilab/internal/network/endpoint"
	"github.com/aoilab/aoilab/internal/network/mqtt"
	"github.com/aoilab/aoilab/internal/network/tunnel"
	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/tool/fleet"
)

func init() {
	register(part{"tuned", "the bridge beside Mosquitto's, beside both tuned by hand, and beside a TCP flow", 44, 4 * time.Minute, againstPeers})
	children["sensors"] = publishReadings
}

// publishReadings sends a fleet's readings to a broker on the usual port: so many sensors, and so many a second.
func publishReadings(args []string) error {
	f := fleet.Fleet{Bytes: readingBytes}
	if _, err := fmt.Sscan(strings.Join(args, " "), &f.Sensors, &f.Rate); err != nil {
		return err
	}
	ctx, stop := context.WithTimeout(context.Background(), bridgeWarmup+bridgeLength)
	defer stop()
	client, err := mqtt.Connect(ctx, mqtt.Options{Dial: func(ctx context.Context) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "tcp", "127.0.0.1:1883")
	}})
	if err == nil {
		_ = f.Sense(ctx, func(sensor int, reading []byte) error { // it ends with ctx
			_, err := client.Publish(&mqtt.Message{Topic: fmt.Sprint(sensor), Payload: slices.Clone(reading)})
			return err
		})
	}
	return err
}

// mosquittoBridge returns the mean age in ms through Mosquitto's bridge at QoS 0, at a load
// of so many times the link's rate. The sending broker is behind aoilab shell.
func (s *session) mosquittoBridge(l badLink, load float64) (float64, error) {
	ctx, stop := context.WithCancel(s.ctx)
	defer stop()
	port, err := s.mosquitto(ctx, "")
	self, another := os.Executable()
	settings := filepath.Join(s.dir, port+"-field.conf")
	err = cmp.Or(err, another, os.WriteFile(settings, fmt.Appendf(nil,
		"listener 1883 127.0.0.1\nallow_anonymous true\nuser root\nset_tcp_nodelay true\nconnection base\naddress %v:%s\nnotifications false\ntopic # out 0\n", tunnel.FarAddr, port), 0o600))
	if err != nil {
		return 0, err
	}
	meter, from := age.NewMeter(), time.Now().Add(time.Second+bridgeWarmup)
	base, _ := endpoint.Parse("bench", "mqtt://127.0.0.1:"+port) // it is valid
	base.Say = func(string) {}
	s.cleanups.Go(func() {
		_ = base.Receive(ctx, func(m *endpoint.Message) { // if it fails, there is no age
			if m.At.After(from) && m.At.Before(from.Add(bridgeLength)) {
				meter.Observe(string(m.From), time.Unix(0, int64(binary.BigEndian.Uint64(m.Data[8:]))), m.At)
			}
		})
	})
	script := fmt.Sprintf(`PATH=$PATH:/usr/sbin; mosquitto -c "$1" & sleep 1; "$0" child sensors %g %g`, l.sensors, l.readings(load))
	err = exec.CommandContext(ctx, s.binary, slices.Concat([]string{"shell", "--quiet", "--both", "--buffer", "500"}, l.flags(), []string{"--", "sh", "-c", script, self, settings})...).Run()
	if err != nil {
		return 0, err
	}
	return s.positive(fmt.Sprintf("the age through Mosquitto on %v at a load of %g", l, load), meter.Mean().Seconds()*1000), nil
}

// best tries the loads at once, each on a link of its own, and returns the least age with its load.
func best(loads []float64, try func(load float64) (float64, error)) (age, load float64, err error) {
	ages := make([]float64, len(loads))
	var all errgroup.Group
	for i := range loads {
		all.Go(func() (err error) {
			ages[i], err = try(loads[i])
			return err
		})
	}
	err = all.Wait()
	i := slices.Index(ages, slices.Min(ages))
	return ages[i], loads[i], err
}

func againstPeers(s *session) error {
	if _, err := s.aoilab(); err != nil {
		return err
	}
	rows := [][]string{{"link", "Mosquitto's bridge", "the same, tuned", "at a load of", "plain UDP, tuned", "at a load of"}}
	for _, l := range badLinks {
		mosquitto := func(load float64) (float64, error) { return s.mosquittoBridge(l, load) }
		overloaded, err := mosquitto(5)
		tuned, itsLoad, another := best([]float64{0.1, 0.2, 0.4, 0.6, 0.75}, mosquitto)
		udp, udpLoad, third := best([]float64{0.8, 0.87}, func(load float64) (float64, error) {
			_, direct, err := s.bridgeDemo(l.sensors, l.readings(load), l.flags()...)
			return direct, err
		})
		if err = cmp.Or(err, another, third); err != nil {
			return err
		}
		rows = append(rows, []string{l.String(), l.times(overloaded), l.times(tuned), fmt.Sprint(itsLoad), l.times(udp), fmt.Sprint(udpLoad)})
	}
	s.table(rows)
	return besideTCP(s)
}

// besideTCP runs an overloaded bridge and iperf3 behind one shell.
func besideTCP(s *session) error {
	const rate = 2e6
	receiver, err := fresh.Listen(testenv.Loopback+":0", fresh.Options{}, func(fresh.Value) {})
	if err != nil {
		return err
	}
	defer receiver.Close()
	port, stop, err := s.iperfServer()
	if err != nil {
		return err
	}
	defer stop()
	script := fmt.Sprintf(`awk 'BEGIN { for (;;) printf "{\"id\": %%d, \"v\": \"%%0180d\"}\n", i++ %% 100, 0 }' |
		"$0" bridge send --from - --source id --insecure --to $AOILAB_HOST:%d & sleep 3; iperf3 -J -t 20 -C cubic -c $AOILAB_HOST -p %d`, receiver.Addr().(*net.UDPAddr).Port, port)
	out, err := exec.CommandContext(s.ctx, s.binary, "shell", "--quiet", "--rate", fmt.Sprintf("%.0fbit", rate), "--buffer", "30", "--delay", "20ms", "--both", "--", "sh", "-c", script, s.binary).Output()
	if err != nil {
		return fmt.Errorf("iperf3 beside the bridge: %w", err)
	}
	share := s.jsonNumber(out, iperfRate) / rate
	s.verdict("a TCP flow's share of 2 Mbit/s beside the overloaded bridge", percent(share), "45%", share >= 0.45)
	return nil
}

package main

import (
	"context"
	"fmt"
	"math"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/result/summary"
)

func init() {
	register(part{"attribution", "the demo's gap from its twin at 1 ms, quiet and beside two busy processes", 42, 60 * time.Second, attribution})
	register(part{"transports", "each transport against UDP on a clean link", 43, 20 * time.Second, cleanTransports})
}

func attribution(s *session) error {
	const rounds = 3
	var protocol [2][]float64
	var unexplained, added float64
	rows := [][]string{{"machine", "protocol", "stalls", "unexplained"}}
	for i := range 2 * rounds {
		busy, stop := i%2, func() {}
		if busy == 1 {
			stop = keepBusy(s)
		}
		o, err := s.command("run", "update-or-wait", "unit=1ms", "policies=[optimal]", "duration=3s", fmt.Sprint("seed=", i/2+1))
		if stop(); err != nil {
			return err
		}
		a := given(s, "the attribution", o.Results[0].Attribution)
		if protocol[busy], unexplained = append(protocol[busy], a.Protocol), max(unexplained, math.Abs(a.Unexplained)); busy == 0 {
			added += a.AgeMicros / rounds
		}
		rows = append(rows, []string{[]string{"quiet", "busy"}[busy], percent(a.Protocol), percent(a.Stalls), percent(a.Unexplained)})
	}
	s.table(rows)
	quiet, busy := middle(protocol[0]), middle(protocol[1])
	s.verdict("the largest unexplained part", percent(unexplained), "0.3%", unexplained <= 0.003)
	s.verdict("the protocol's share, busy against quiet", times(busy/quiet), "1.5 times", busy <= 1.5*quiet)
	s.verdict("the protocol's share", percent(quiet), "2%", quiet <= 0.02)

	rows = [][]string{{"unit", "predicted age", "measured", "measured less stalls"}}
	for _, ms := range []float64{0.5, 2, 5} {
		o, err := s.command("run", "update-or-wait", fmt.Sprintf("unit=%gms", ms), "policies=[optimal]", "duration=4s")
		if err != nil {
			return err
		}
		r := &o.Results[0]
		simulated, measured := s.simulatedAge(r), s.measuredAge(r)
		stalls := given(s, "the attribution", r.Attribution).Stalls
		rows = append(rows, []string{
			fmt.Sprint(ms, " ms"), summary.Number(simulated + added/1000/ms), summary.Number(measured), summary.Number(measured - stalls*simulated),
		})
	}
	s.table(rows)
	return nil
}

// keepBusy starts two processes that spin, and returns what ends them.
func keepBusy(s *session) (stop func()) {
	ctx, cancel := context.WithCancel(s.ctx)
	var all sync.WaitGroup
	for range 2 {
		all.Go(func() { _ = exec.CommandContext(ctx, "sh", "-c", "while :; do :; done").Run() })
	}
	return func() { cancel(); all.Wait() }
}

func cleanTransports(s *session) error {
	var policies []string
	for _, transport := range []string{"udp", "tcp", "quic-datagram", "quic-stream", "mqtt", "{kind: mqtt, qos: 1}", "{kind: mqtt, qos: 2}"} {
		policies = append(policies, "{kind: uniform, period: 10, transport: "+transport+"}")
	}
	o, err := s.command("run", "transports", "duration=2s", "warmup=300ms", "channel={delay: 2ms, queue: parallel}", "feedback={delay: 2ms}", "policies=["+strings.Join(policies, ",")+"]")
	if err != nil {
		return err
	}
	for _, r := range o.Results[1:] {
		extra := s.measuredAge(&r) - s.measuredAge(&o.Results[0])
		s.verdict(given(s, "the transport of "+r.Policy, r.Transport).Name+": age above UDP's", fmt.Sprintf("%.2f ms", extra), "1 ms", extra <= 1)
	}
	return nil
}

package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/testenv"
)

// iperfRate is where iperf3 -J has the bits a second that arrived.
const iperfRate = "end.sum_received.bits_per_second"

func init() {
	register(part{"shell", "ping and one TCP flow behind aoilab shell", 35, 40 * time.Second, behindTheShell})
}

func behindTheShell(s *session) error {
	binary, err := s.aoilab()
	if err != nil {
		return err
	}
	inShell := func(script string, flags ...string) ([]byte, error) {
		return exec.CommandContext(s.ctx, binary, slices.Concat([]string{"shell", "--quiet"}, flags, []string{"--", "sh", "-c", script})...).Output()
	}
	if err := pingError(s, inShell); err != nil {
		return err
	}
	port, stop, err := s.iperfServer()
	if err != nil {
		return err
	}
	defer stop()
	var unimpaired float64
	for _, limit := range []float64{-1, 0, 100e6, 1e9} {
		flags := []string{"--delay", "3ms", "--both"}
		if limit < 0 {
			flags = nil
		} else if limit > 0 {
			flags = append(flags, "--rate", fmt.Sprintf("%.0fbit", limit))
		}
		out, err := inShell(fmt.Sprint("sleep 0.3; iperf3 -J -t 4 -c $AOILAB_HOST -p ", port), flags...)
		if err != nil {
			return fmt.Errorf("iperf3: %w\n%s", err, out)
		}
		rate := s.jsonNumber(out, iperfRate)
		switch {
		case limit < 0:
			unimpaired = rate
		case limit == 0:
			s.printf("  one TCP flow: %.2f Gbit/s over a 6 ms round trip, and %.2f through the same namespaces with no delay\n", rate/1e9, unimpaired/1e9)
		default:
			s.verdict(fmt.Sprintf("one TCP flow's share of %.0f Mbit/s", limit/1e6), percent(rate/limit), "90%", rate >= 0.9*limit)
		}
	}
	return nil
}

func pingError(s *session, inShell func(string, ...string) ([]byte, error)) error {
	out, err := inShell("ping -c 500 -i 0.01 $AOILAB_HOST", "--delay", "3ms", "--both")
	if err != nil {
		return fmt.Errorf("ping: %w", err)
	}
	log, err := trace.Parse("ping", bytes.NewReader(out), trace.Options{})
	if err != nil {
		return err
	}
	var errs []float64
	for _, r := range log.Series[0].Records {
		if r.Delay != trace.Lost {
			errs = append(errs, float64((r.Delay - 6*time.Millisecond).Abs()))
		}
	}
	if len(errs) == 0 {
		return fmt.Errorf("%w: ping had no answer", errMissing)
	}
	timer := []*subject{goRelay("a Go timer per packet", askedDelay)}
	return s.withSubjects(timer, func(p *prober) error {
		outcomes, err := p.interleave(timer, traffic{probes: 200, length: 250 * time.Millisecond}, 5*time.Second)
		if err == nil {
			ours, theirs := time.Duration(middle(errs)), outcomes[0].errors.Quantile(0.5)
			s.printf("  median error: %s for ping's round trip, and %s one way through Go timers\n", micros(ours), micros(theirs))
			s.verdict("ping's error against the Go timers'", fmt.Sprintf("1/%.1f", float64(theirs)/float64(ours)), "1/20", theirs >= 20*ours)
		}
		return err
	})
}

func (s *session) iperfServer() (port uint16, stop func(), err error) {
	free, err := testenv.FreeUDP(testenv.Loopback)
	server := exec.CommandContext(s.ctx, "iperf3", "-s", "-B", testenv.Loopback, "-p", fmt.Sprint(free.Port()))
	if err = cmp.Or(err, server.Start()); err != nil {
		return 0, nil, fmt.Errorf("this part needs iperf3: %w", err)
	}
	return free.Port(), func() { _, _ = server.Process.Kill(), server.Wait() }, nil
}

package main

import (
	"fmt"
	"net/netip"
	"os/exec"
	"time"
)

// askedDelay is no whole number of milliseconds, which would hide rounding.
const askedDelay = 3300 * time.Microsecond

func init() {
	register(part{"delay", "error of a 3.3 ms delay, at 200 packets a second", 10, 40 * time.Second, delayError})
}

func delayError(s *session) error {
	const aoilab, timer = 0, 1
	subjects := []*subject{s.aoilabRelay("aoilab", askedDelay), goRelay("a Go timer per packet", askedDelay)}
	vde := -1
	if _, err := exec.LookPath("wirefilter"); err == nil {
		vde, subjects = len(subjects), append(subjects, wirefilter(askedDelay))
	} else {
		s.printf("  wirefilter is not installed (Debian: vde-wirefilter), so that baseline is left out\n")
	}
	portable := s.aoilabRelay("aoilab, portable path", askedDelay)
	portable.env = []string{"AOILAB_PORTABLE=1"}
	subjects = append(subjects, portable)
	// This one is only shown: the targets are for a relay without privileges.
	if realTime := s.aoilabRelay("aoilab --real-time", askedDelay, "--real-time"); realTime.canStart() {
		subjects = append(subjects, realTime)
	}
	return s.withSubjects(subjects, func(p *prober) error {
		outcomes, err := p.interleave(subjects, traffic{probes: 200, length: 250 * time.Millisecond}, s.length)
		if err != nil {
			return err
		}
		rows := [][]string{{"relay", "packets", "median", "90%", "99%", "worst", "CPU"}}
		for i := range outcomes {
			o := &outcomes[i]
			rows = append(rows, []string{subjects[i].name, fmt.Sprint(o.errors.Count()), micros(o.errors.Quantile(0.5)),
				micros(o.errors.Quantile(0.9)), micros(o.errors.Quantile(0.99)), micros(o.errors.Max()), percent(o.cpuShare())})
		}
		s.table(rows)
		compare := func(figure string, quantile float64, baseline int, target float64) {
			if baseline >= 0 {
				ratio := float64(outcomes[baseline].errors.Quantile(quantile)) / float64(outcomes[aoilab].errors.Quantile(quantile))
				s.verdict(figure+" against "+subjects[baseline].name, fmt.Sprintf("1/%.1f", ratio), fmt.Sprintf("1/%g", target), ratio >= target)
			}
		}
		compare("median delay error", 0.5, timer, 50)
		compare("median delay error", 0.5, vde, 25)
		compare("99th percentile", 0.99, timer, 10)

		var idle outcome
		err = p.trial(subjects[aoilab], traffic{length: s.length / 16}, &idle)
		if err != nil {
			return err
		}
		s.printf("  CPU of aoilab without traffic: %.3f%%\n", 100*idle.cpuShare())
		return nil
	})
}

// canStart reports whether this user may run aoilab's relay with its flags.
func (r *subject) canStart() bool {
	const discard = 9 // nothing is sent
	cmd, err := r.command(loopback, netip.AddrPortFrom(loopback.Addr(), discard))
	cmd.Args = append(cmd.Args, "--duration", "1ms")
	return err == nil && cmd.Run() == nil
}

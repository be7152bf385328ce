package main

import (
	"fmt"
	"os/exec"
	"time"
)

// askedDelay is no whole number of milliseconds, which would hide rounding.
const askedDelay = 3300 * time.Microsecond

func init() {
	register(part{"delay", "error of a 3.3 ms delay, at 200 packets a second", 10, 32 * time.Second, delayError})
}

func delayError(s *session) error {
	const aoilab, timer, vde = 0, 2, 3
	subjects := []*subject{
		s.aoilabRelay("aoilab", askedDelay),
		s.aoilabRelay("aoilab, portable path", askedDelay, "AOILAB_PORTABLE=1"),
		goRelay("a Go timer per packet", askedDelay),
	}
	if _, err := exec.LookPath("wirefilter"); err == nil {
		subjects = append(subjects, wirefilter(askedDelay))
	} else {
		s.printf("  wirefilter is not installed (Debian: vde-wirefilter), so that baseline is left out\n")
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
			if baseline < len(outcomes) {
				ratio := float64(outcomes[baseline].errors.Quantile(quantile)) / float64(outcomes[aoilab].errors.Quantile(quantile))
				s.verdict(figure+" against "+subjects[baseline].name, fmt.Sprintf("1/%.1f", ratio), fmt.Sprintf("1/%g", target), ratio >= target)
			}
		}
		compare("median delay error", 0.5, timer, 50)
		compare("median delay error", 0.5, vde, 25)
		compare("99th percentile", 0.99, timer, 10)

		var idle outcome
		err = p.trial(subjects[aoilab], traffic{length: s.length / 16}, &idle)
		s.printf("  CPU of aoilab without traffic: %.3f%%\n", 100*idle.cpuShare())
		return err
	})
}

package main

import (
	"fmt"
	"time"
)

var loads = []float64{200, 1e3, 5e3, 20e3, 50e3, 100e3, 200e3, 300e3, 450e3, 700e3, 1500e3}

// The precision holds while the error stays within these and nothing is lost.
const preciseMedian, preciseP99 = 15 * time.Microsecond, 250 * time.Microsecond

func init() {
	register(part{"load", "error of a 3.3 ms delay, from idle to saturation", 30, 22 * time.Second, errorAgainstLoad})
}

func errorAgainstLoad(s *session) error {
	const round = 250 * time.Millisecond
	relay := s.aoilabRelay("aoilab", askedDelay)
	return s.withSubjects([]*subject{relay}, func(p *prober) error {
		outcomes := make([]outcome, len(loads))
		for range max(1, int(s.length/round)/len(loads)) {
			for i, load := range loads {
				probes := min(load, 2000)
				if err := p.trial(relay, traffic{probes, load - probes, round}, &outcomes[i]); err != nil {
					return err
				}
			}
		}
		rows := [][]string{{"packets a second", "lost", "median", "90%", "99%", "CPU"}}
		var medianHolds, tailHolds float64
		for i := range outcomes {
			o := &outcomes[i]
			err := o.timed(relay)
			if err != nil {
				return fmt.Errorf("at %.0f packets a second: %w", loads[i], err)
			}
			median, tail := o.errors.Quantile(0.5), o.errors.Quantile(0.99)
			rows = append(rows, []string{fmt.Sprintf("%.0f", o.perSecond()), percent(o.lost()), micros(median), micros(o.errors.Quantile(0.9)), micros(tail), percent(o.cpuShare())})
			if o.lost() == 0 && median <= preciseMedian {
				if medianHolds = o.perSecond(); tail <= preciseP99 {
					tailHolds = o.perSecond()
				}
			}
		}
		s.table(rows)
		s.printf("  highest rate with no loss and a median within %v: %.0f; with the 99th percentile within %v too: %.0f\n",
			preciseMedian, medianHolds, preciseP99, tailHolds)
		return nil
	})
}

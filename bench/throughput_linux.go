package main

import (
	"fmt"
	"time"
)

// offeredRates run past saturation. A relay may do its best just below it,
// where the kernel drops nothing, so each is credited with its best rate.
var offeredRates = []float64{100e3, 200e3, 300e3, 450e3, 700e3, 1500e3}

func init() {
	register(part{"throughput", "packets of 100 bytes a second, from one client", 20, 18 * time.Second, throughput})
}

func throughput(s *session) error {
	const hold = 10 * time.Millisecond
	subjects := []*subject{s.aoilabRelay("aoilab, 10 ms", hold), goRelay("plain Go, no delay", 0), goRelay("Go timers, 10 ms", hold)}
	return s.withSubjects(subjects, func(p *prober) error {
		rows := [][]string{{"offered"}}
		for _, r := range subjects {
			rows[0] = append(rows[0], r.name+" (lost)")
		}
		best := make([]float64, len(subjects))
		for _, rate := range offeredRates {
			outcomes, err := p.interleave(subjects, traffic{filler: rate, length: 250 * time.Millisecond}, s.length/time.Duration(len(offeredRates)))
			if err != nil {
				return err
			}
			row := []string{fmt.Sprintf("up to %.0f", rate)}
			for i := range outcomes {
				best[i] = max(best[i], outcomes[i].perSecond())
				row = append(row, fmt.Sprintf("%.0f (%s)", outcomes[i].perSecond(), percent(outcomes[i].lost())))
			}
			rows = append(rows, row)
		}
		row := []string{"best"}
		for i, rate := range best {
			row = append(row, fmt.Sprintf("%.0f", s.positive("the rate of "+subjects[i].name, rate)))
		}
		s.table(append(rows, row))
		ratio := best[0] / best[1]
		s.verdict("packets a second holding 10 ms, against plain Go with no delay", times(ratio), "1.2 times", ratio >= 1.2)
		return nil
	})
}

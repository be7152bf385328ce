package trace

import (
	"bytes"
	"regexp"
	"time"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
)

var (
	fpingProbe  = regexp.MustCompile(`(?i)^(?:\[[^\]]+\] )?(\S+)(?: +\(\S+\))? *: \[(\d+)\], (?:\d+ bytes, ([\d.,]+) ms|timed out)`)
	fpingVector = regexp.MustCompile(`^(\S+)(?: \(\S+\))? +:((?: +(?:\d+[.,]\d+|\d+|-)){2,})$`)
	fpingTotals = regexp.MustCompile(`^(\S+)(?: \(\S+\))? +: xmt/rcv/%loss = (\d+)/`)
)

func isFping(h *head) bool {
	return h.mostly(func(line []byte) bool {
		return fpingProbe.Match(line) || fpingVector.Match(line) && (address(line) != nil || len(h.lines) < 50 && bytes.Contains(line, []byte(" : ")))
	})
}

// readFping reads the line that fping -c, -C or -l prints for each probe, or
// without those the list of times that -C prints at the end.
func readFping(l *Log, f *textfile.File) error {
	l.RoundTrips, l.Hosts, l.forced = true, true, true
	if err := l.fixedForm("fping output", time.Millisecond, false); err != nil {
		return err
	}
	delay := func(text []byte, line int) time.Duration {
		if d, ok := table.ParseDecimal(text, time.Millisecond); ok {
			return l.admit(d, line)
		}
		return Lost
	}
	runStarts := map[*Series]int{}
	return l.eachLine(f, func(text []byte, line int) (bool, error) {
		if match := fpingProbe.FindSubmatch(text); match != nil {
			seq, _ := leadingInt(match[2])
			r := Record{Untimed, delay(match[3], line)}
			if at, _ := stamp(text); r.Delay >= 0 {
				r.Sent = sentBefore(at, r.Delay)
			}
			return true, l.addNumbered(l.series(nil, match[1]), uint64(seq), r)
		}
		if match := fpingTotals.FindSubmatch(text); match != nil {
			sent, _ := leadingInt(match[2])
			s := l.series(nil, match[1])
			l.countFromZero(s, runStarts[s])
			runStarts[s] = len(s.Records) + 1
			return true, l.addNumbered(s, uint64(max(sent, 1)-1), lostRecord)
		}
		match := fpingVector.FindSubmatch(text)
		if match == nil {
			return false, nil
		}
		s, times := l.series(nil, match[1]), bytes.Fields(match[2])
		if s.numbers != nil {
			return true, l.addNumbered(s, uint64(len(times)-1), lostRecord)
		}
		for _, word := range times {
			if err := l.add(s, Record{Untimed, delay(word, line)}); err != nil {
				return true, err
			}
		}
		return true, nil
	})
}

package trace

import (
	"bytes"
	"regexp"
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
)

var (
	irttLine   = regexp.MustCompile(`(?i)^seq=(\d+) rtt=(\S+s)(?: rd=(\S+))?(?: sd=(\S+))? ipdv=`)
	irttTotals = regexp.MustCompile(`^packets sent/received: (\d+)/`)
)

func isIRTTText(h *head) bool { return h.mostly(irttLine.Match) }

// readIRTTText reads what irtt client prints: a line for each reply, and a summary.
func readIRTTText(l *Log, f *textfile.File) error {
	r, err := newIRTTReading(l, "irtt text", 0)
	if err != nil {
		return err
	}
	l.forced = true
	duration := func(text []byte) *time.Duration {
		text = bytes.ReplaceAll(bytes.ToLower(text), []byte("\uFFFD"), []byte("µ"))
		if d, err := time.ParseDuration(string(text)); err == nil {
			return &d
		}
		return nil
	}
	runStart := 0
	err = l.eachLine(f, func(text []byte, line int) (bool, error) {
		if match := irttTotals.FindSubmatch(text); match != nil {
			sent, _ := leadingInt(match[1])
			l.countFromZero(r.series, runStart)
			runStart = len(r.series.Records) + 1
			return true, l.addNumbered(r.series, uint64(max(sent, 1)-1), lostRecord)
		}
		match := irttLine.FindSubmatch(text)
		if match == nil {
			if bytes.HasPrefix(text, []byte("DUP!")) {
				l.Duplicates++
			}
			return !bytes.HasPrefix(text, []byte("seq=")), nil
		}
		p := Probe{Fate: Answered, Line: line}
		p.Seq, _ = leadingInt(match[1])
		p.Delay.RTT, p.Delay.Receive, p.Delay.Send = duration(match[2]), duration(match[3]), duration(match[4])
		record, _, err := r.record(p, Untimed)
		if err != nil {
			return true, l.bad(l.errorf(line, "%v", err))
		}
		return true, l.addNumbered(r.series, uint64(p.Seq), record)
	})
	if err != nil {
		return err
	}
	return r.finish()
}

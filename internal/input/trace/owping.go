package trace

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
)

var (
	owpingProbe  = regexp.MustCompile(`(?i)^seq_no=(\d+)\s+(?:\*LOST\*|(?:fwd_delay=.*\s)?delay=(\S+) (\S+)\s+(?:proc_delay=\S+ \S+\s+)?\((\w+)[^)]*\)(?:\s*sent=(\S+))?)`)
	owpingHeader = regexp.MustCompile(`^--- [ot]wping statistics from \[(.*)\]:\d+ to \[(.*)\]:\d+`)
)

func isOwping(h *head) bool { return h.mostly(owpingProbe.Match) }

// readOwping reads the one-way delays of owping -v. Each direction is a link. twping -v prints round trips in the same way.
func readOwping(l *Log, f *textfile.File) error {
	l.Hosts, l.forced = true, true
	form := "owping output"
	if l.RoundTrips = bytes.Contains(f.Head(), []byte("fwd_delay=")); l.RoundTrips {
		form = "twping output"
	}
	if err := l.fixedForm(form, time.Millisecond, false); err != nil {
		return err
	}
	var link []byte
	unsynchronized := 0
	err := l.eachLine(f, func(text []byte, line int) (bool, error) {
		if match := owpingHeader.FindSubmatch(text); match != nil {
			link = fmt.Appendf(nil, "from %s to %s", match[1], match[2])
		}
		match := owpingProbe.FindSubmatch(text)
		if match == nil {
			return !bytes.HasPrefix(text, []byte("seq_no")), nil
		}
		seq, _ := leadingInt(match[1])
		r := lostRecord
		if match[2] != nil {
			l.Unit = table.ParseUnit(string(match[3]))
			delay, ok := table.ParseDecimal(match[2], cmp.Or(l.Unit, 1))
			if !ok || l.Unit == 0 {
				return true, l.bad(l.errorf(line, "%s has no delay with a unit", textfile.Quote(text)))
			}
			if sent, err := field.ParseTime(match[5], time.Second); err == nil {
				r.Sent = sent
			}
			r.Delay = l.admit(delay, line)
			if !l.RoundTrips && !bytes.EqualFold(match[4], []byte("sync")) {
				unsynchronized++
			}
		}
		return true, l.addNumbered(l.series(nil, link), uint64(seq), r)
	})
	if unsynchronized > 0 {
		l.remark("owping says that the clocks were not in step for %s, so the delays include their offset", Count(unsynchronized, "probe"))
	}
	return err
}

package trace

import (
	"bytes"
	"cmp"
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

// maxOtherLines limits the lines that are no replies and have no sequence
// number. Each takes some microseconds to classify.
const maxOtherLines = 500_000

// pingLog is a log being read. It may hold several runs of ping.
type pingLog struct {
	*Log

	numbered  bool
	run       pingRun
	runs      map[string]int // by host
	lastHost  []byte         // of the last reply
	lastStart []byte         // of that reply's line, up to the end of its host
	belowRule bool
	expected  int // lines in the file, until they are given to a track
	bounds    int // replies such as time<1ms
	others    int
	mismatch  bool // some run's totals disagree with its lines
}

func readPing(into *Log, f *textfile.File) error {
	l := pingLog{Log: into, numbered: isNumbered(headOf(f, into.options)), run: pingRun{first: unknown}, runs: map[string]int{}}
	l.RoundTrips, l.Hosts = true, true
	if err := l.fixedForm("ping output", time.Millisecond, false); err != nil {
		return err
	}
	if l.expected = f.CountRows(); l.expected > MaxSamples+maxOtherLines {
		return l.tooMany()
	}
	lines := f.Lines()
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if err := l.read(line); err != nil {
			return err
		}
		if l.rows > MaxSamples || len(l.Series)+len(l.run.tracks) > MaxSeries {
			return l.tooMany()
		}
	}
	l.finish()
	return lines.Err()
}

func (l *pingLog) read(line textfile.Line) error {
	at, text := stamp(bytes.TrimSpace(line.Text))
	seq := sequence(text)
	r, isReply := parseReply(text)
	switch {
	case isReply && (seq >= 0) == l.numbered:
		l.readReply(line.Number, l.hostOf(text), seq, r, at)
	case isReply:
		return l.errorf(line.Number, "replies with and without sequence numbers are mixed, as if from two systems; keep each log in a file of its own")
	case seq >= 0 && line.Unended && !bytes.Contains(text, []byte("icmp_seq ")):
		l.Skipped.Cut = line.Number
	case seq >= 0 && bytes.Contains(text, []byte("ttl=")):
		l.Skipped.Add(line.Number)
		if t, probe := l.probe(nil, seq, Untimed); probe.Delay == Lost {
			probe.Delay = leftOut
			t.received++
		}
	case seq >= 0:
		l.probe(nil, seq, at) // a timeout or an ICMP error; a late reply may still come
	default:
		if l.others++; l.others > maxOtherLines {
			return l.errorf(line.Number, "more than the limit of %d lines of this ping log are not replies", maxOtherLines)
		}
		l.readOther(line, text)
	}
	return nil
}

// hostOf returns the address that a reply came from. Most lines start like the last.
func (l *pingLog) hostOf(reply []byte) []byte {
	if l.lastStart == nil || !bytes.HasPrefix(reply, l.lastStart) {
		if host := address(reply); host != nil {
			l.lastHost = bytes.Clone(host)
			l.lastStart = bytes.Clone(reply[:min(len(reply), bytes.Index(reply, host)+len(host)+2)])
		}
	}
	return l.lastHost
}

func (l *pingLog) readReply(line int, host []byte, seq int64, r reply, at timing.Instant) {
	if r.below {
		r.delay /= 2
		l.bounds++
	}
	record := Record{sentBefore(at, r.delay), l.admit(r.delay, line)}
	if !l.numbered {
		t := l.track(host)
		l.extend(t, len(t.records)+1)
		t.records[len(t.records)-1] = record
		t.received++
		return
	}
	t, probe := l.probe(host, seq, record.Sent)
	if probe.Delay != Lost && !r.marked && seq <= 1 {
		l.endRun() // ping was started again, and its header was filtered out
		t, probe = l.probe(host, seq, record.Sent)
	}
	if probe.Delay != Lost {
		l.Duplicates++
		return
	}
	*probe = record
	t.received++
	t.noteTime(record.Sent)
}

func (l *pingLog) readOther(line textfile.Line, text []byte) {
	const longest = 300 // of ping's own lines; the patterns need not see more
	text = text[:min(len(text), longest)]
	if !l.numbered && failure.Match(text) {
		t := l.track(nil)
		l.extend(t, len(t.records)+1)
		return
	}
	sum, isTotals := parseTotals(text, l.belowRule)
	l.belowRule = bytes.HasPrefix(text, []byte("---"))
	switch {
	case isTotals:
		l.settle(sum)
		l.endRun()
	case l.numbered && unixHeader.Match(text):
		l.endRun()
		if l.run.first, l.run.target = 0, string(address(text)); countsFromOne.Match(text) {
			l.run.first = 1
		}
	case line.Unended && len(l.run.tracks) > 0 && !bytes.HasPrefix(text, []byte("^C")):
		l.Skipped.Cut = line.Number
	case frame.Match(text):
		if len(l.run.tracks) == 0 {
			l.skipStrays() // they stood above the header
			l.run.target = cmp.Or(string(address(text)), l.run.target)
		}
	default:
		s := stray{line: line.Number}
		if l.run.current != nil {
			s.before = len(l.run.current.records)
		}
		l.run.strays = append(l.run.strays, s)
	}
}

func (l *pingLog) finish() {
	l.endRun()
	runs := 0
	for _, n := range l.runs {
		runs = max(runs, n)
	}
	if runs > 1 {
		l.remark("%d runs of ping are joined", runs)
	}
	if l.mismatch {
		l.remark("ping's own totals count other replies than the file holds, so lines may be missing")
	}
	if l.bounds > 0 {
		l.remark("%s only as a bound, such as time<1ms, and taken as half of it", Count(l.bounds, "time")+" given")
	}
}

package trace

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// Trace is the delays of one link, of which at least one is not Lost.
type Trace struct {
	*Log

	Probes []time.Duration // in the order of sending
	Lost   int
}

// Read reads the delays of one link from a file.
func Read(path string, o Options) (*Trace, error) {
	l, err := Open(path, o)
	if err != nil {
		return nil, err
	}
	return l.Trace()
}

// Trace joins the series. It refuses those of several hosts, unless the user asked for all.
func (l *Log) Trace() (*Trace, error) {
	if len(l.Series) > 1 && l.Hosts && l.options.Host == "" {
		return nil, l.errorf(0, "this is %s for %d hosts, and each is a link of its own: %s. Pick one with %s, or pool them with %s",
			l.Form, len(l.Series), l.listHosts(), l.options.Spell("host", "NAME"), l.options.Spell("host", AllHosts))
	} else if len(l.Series) > 1 {
		l.remark("%d sources are joined, one after another; %s picks one", len(l.Series), l.options.Spell("host", "NAME"))
	}
	samples, lost := l.counts()
	t := &Trace{Log: l, Probes: make([]time.Duration, 0, samples+lost), Lost: lost}
	for _, s := range l.Series {
		for _, r := range s.Records {
			t.Probes = append(t.Probes, r.Delay)
		}
	}
	const byChance = 20 // samples that might rise by chance
	if n := len(t.Probes); n > byChance && t.Probes[0] != Lost && t.Probes[0] < t.Probes[n-1] && slices.IsSorted(t.Probes) {
		l.remark("the values never decrease, so they may be timestamps, a Mahimahi trace or sorted delays")
	}
	return t, nil
}

// Samples counts the probes that were answered.
func (t *Trace) Samples() int { return len(t.Probes) - t.Lost }

// Digest identifies the probes, whatever way the file was saved.
func (t *Trace) Digest() string { return digest(t.Probes) }

func digest(times []time.Duration) string {
	sum := sha256.New()
	var block []byte
	for part := range slices.Chunk(times, 4096) {
		block = block[:0]
		for _, t := range part {
			block = binary.LittleEndian.AppendUint64(block, uint64(t))
		}
		sum.Write(block)
	}
	return "sha256:" + hex.EncodeToString(sum.Sum(nil)[:16])
}

// Spacing returns the time between probes: the one that the user or the file
// states, or else the median of those that the file shows, or 0.
func (l *Log) Spacing() time.Duration {
	const enough = 10_000
	if stated := cmp.Or(l.options.Interval, l.Interval); stated > 0 {
		return stated
	}
	var gaps []time.Duration
	for _, s := range l.Series {
		for i := 1; i < len(s.Records) && len(gaps) < enough; i++ {
			if before, after := s.Records[i-1].Sent, s.Records[i].Sent; before != Untimed && after != Untimed {
				gaps = append(gaps, after.Sub(before))
			}
		}
	}
	if len(gaps) == 0 {
		return 0
	}
	slices.Sort(gaps)
	return max(gaps[len(gaps)/2], 0)
}

// Time makes sure that every answered probe has a time of sending. In a log
// without times it spaces them by the interval.
func (l *Log) Time() error {
	untimed := func(r Record) bool { return r.Sent == Untimed && r.Delay != Lost }
	if !slices.ContainsFunc(l.Series, func(s *Series) bool { return slices.ContainsFunc(s.Records, untimed) }) {
		return nil
	}
	interval := l.Spacing()
	if l.Unordered {
		return l.errorf(0, "this is %s, which has no times; aoilab fit reads it", l.Form)
	} else if interval == 0 {
		return l.errorf(0, "this is %s, which does not say when each probe was sent; if they were evenly spaced, give %s", l.Form, l.options.Spell("interval", "DURATION"))
	}
	for _, s := range l.Series {
		for i := range s.Records {
			s.Records[i].Sent = timing.Instant(i) * timing.Instant(interval)
		}
	}
	l.remark("the probes have no times, and are taken to be %s apart", milliseconds(interval))
	return nil
}

// TimeLastLosses gives times to the lost records that end a series without one. They
// follow at the mean spacing of those before them.
func TimeLastLosses(records []Record) {
	isTimed := func(r Record) bool { return r.Sent != Untimed }
	first, last := slices.IndexFunc(records, isTimed), len(records)-1
	for last > first && !isTimed(records[last]) {
		last--
	}
	if last <= first || records[last].Sent < records[first].Sent {
		return
	}
	spacing := (records[last].Sent - records[first].Sent) / timing.Instant(last-first)
	for i := last + 1; i < len(records); i++ {
		records[i].Sent = records[i-1].Sent + spacing
	}
}

// TimeLosses spreads the lost records that have no time evenly between their neighbours.
func TimeLosses(records []Record) {
	before := -1
	for i := range len(records) + 1 {
		if i < len(records) && records[i].Sent == Untimed {
			continue
		}
		from, to := max(before, 0), min(i, len(records)-1)
		first, last := records[from].Sent, records[to].Sent
		if first == Untimed || last == Untimed { // at an end
			first, last = min(first, last), min(first, last)
		}
		for j := before + 1; j < i; j++ {
			records[j].Sent = first + (last-first)/timing.Instant(i-before)*timing.Instant(j-before)
		}
		before = i
	}
}

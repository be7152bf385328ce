package fleet

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Log is what was sent and what arrived after the warm-up.
type Log struct {
	fleet Fleet
	from  time.Time

	mu      sync.Mutex
	isEnded bool
	text    []byte
	sent    int
	// last is each sensor's newest reading.
	last []reading
	ways map[string]*way
}

// way counts what has arrived of the readings that were sent after the warm-up, and the sensors that were heard at all.
type way struct {
	arrived int
	heard   map[uint64]bool
}

type reading struct {
	sensor    uint64
	generated int64
}

func readingOf(data []byte) reading {
	return reading{binary.BigEndian.Uint64(data), int64(binary.BigEndian.Uint64(data[8:]))}
}

func newLog(f Fleet, from time.Time) *Log {
	return &Log{
		fleet: f, from: from, text: []byte("policy,sensor,generated_ns,received_ns\n"), last: make([]reading, f.Sensors),
		ways: map[string]*way{Direct: {heard: map[uint64]bool{}}, Bridged: {heard: map[uint64]bool{}}},
	}
}

func (l *Log) send(data []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	r := readingOf(data)
	l.last[r.sensor] = r
	if r.generated > l.from.UnixNano() {
		l.sent++
	}
}

func (l *Log) add(name string, data []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if l.isEnded || now.Before(l.from) || len(data) < MinBytes {
		return
	}
	r, w := readingOf(data), l.ways[name]
	l.text = fmt.Appendf(l.text, "%s,sensor %d,%d,%d\n", name, r.sensor, r.generated, now.UnixNano())
	w.heard[r.sensor] = true
	if r.generated > l.from.UnixNano() {
		w.arrived++
	}
}

// end adds a lost reading of each sensor that was never heard, so that it is not left out.
func (l *Log) end() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.isEnded = true
	for _, name := range []string{Direct, Bridged} {
		for _, r := range l.last {
			if heard := l.ways[name].heard; r.generated > 0 && len(heard) > 0 && !heard[r.sensor] {
				l.text = fmt.Appendf(l.text, "%s,sensor %d,%d,\n", name, r.sensor, r.generated)
			}
		}
	}
}

// CSV returns the arrivals, for package analyze.
func (l *Log) CSV() []byte { return l.text }

// Conclude keeps the comparison of a finding, and adds the link, the load, the least possible age, and what never arrived.
func (l *Log) Conclude(s *summary.Summary, path link.Config) {
	f := l.fleet
	s.Finding = cmp.Or(s.Headline(), "The ages cannot be compared, since some sensors were never heard.")
	for _, name := range []string{Direct, Bridged} {
		if !slices.ContainsFunc(s.Results, func(r summary.Result) bool { return r.Policy == name }) {
			s.Finding = fmt.Sprintf("Nothing arrived by %s after the warm-up, so there is no comparison. %s", name, s.Finding)
		}
	}
	load := f.Load()
	if path.BitRate > 0 && path.Timeline == nil && path.Hops == nil {
		load += fmt.Sprintf(", which is %.2g times the link's rate", 8*f.Rate*float64(f.Bytes)/path.BitRate)
		bound := summary.RealTime(f.Bound(path.Delay.Quantile(0), path.BitRate), relay.Unit)
		s.Finding += fmt.Sprintf(" On this link no scheme can go below %s, which is the delay and half the time to send one reading of each sensor.", bound)
	}
	s.Finding += fmt.Sprintf(" The link has %s. The %s.", relay.Describe(path), load)
	// The first note tells how the log was read, which has only the arrivals.
	s.Notes[0] = fmt.Sprintf("Of the %d readings after the warm-up, %d had not arrived at the end by %s, and %d by %s, which leaves out a reading once it has a newer one.",
		l.sent, l.sent-l.ways[Direct].arrived, Direct, l.sent-l.ways[Bridged].arrived, Bridged)
}

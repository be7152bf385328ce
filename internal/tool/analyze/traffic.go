// Package analyze measures the age of traffic that was recorded elsewhere, in
// any log that package trace reads.
package analyze

import (
	"cmp"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/timing"
)

// MaxFlows limits the groups of one file, each of which gets a result.
const MaxFlows = 200

// update is one delivered update, with its times on one clock.
type update struct {
	generated, received timing.Instant
	source              uint32
	count               uint32 // among its source's, from 1
}

// flow is traffic whose age is measured together: a whole log, or one of its groups.
type flow struct {
	label   string
	series  []*trace.Series
	updates []update // by receipt
	sent    uint64
	origin  timing.Instant // that the results count from
	over    timing.Instant // how long it is known to have gone on
	spacing map[uint32]spacing
}

// Traffic is what a file holds.
type Traffic struct {
	log     *trace.Log
	flows   []*flow
	names   []string // of the sources
	numbers map[string]uint32
	notes   []string
}

// Read reads a file, whose form it tells from the content.
func Read(path string, o trace.Options) (*Traffic, error) {
	o.Timed, o.Flags = true, true
	return of(trace.Open(path, o))
}

// Parse is Read for a stream.
func Parse(name string, r io.Reader, o trace.Options) (*Traffic, error) {
	o.Timed, o.Flags = true, true
	return of(trace.Parse(name, r, o))
}

func of(log *trace.Log, err error) (*Traffic, error) {
	if err != nil {
		return nil, err
	} else if err := log.Time(); err != nil {
		return nil, err
	}
	t := &Traffic{log: log, numbers: map[string]uint32{}, notes: []string{log.File + ": " + log.Describe() + "."}}
	flows := map[string]*flow{}
	for _, s := range log.Series {
		if flows[s.Group] == nil {
			flows[s.Group] = &flow{label: cmp.Or(s.Group, "traffic"), origin: cmp.Or(log.Origins[s.Group], timing.Never), over: -timing.Never}
			t.flows = append(t.flows, flows[s.Group])
		}
		flows[s.Group].series = append(flows[s.Group].series, s)
		if _, known := t.numbers[s.Source]; !known {
			t.numbers[s.Source], t.names = uint32(len(t.names)), append(t.names, s.Source)
		}
	}
	if len(t.flows) > MaxFlows || len(t.names) > model.MaxSources {
		return nil, t.errorf("it has %d groups and %d sources, and the limits are %d and %d", len(t.flows), len(t.names), MaxFlows, model.MaxSources)
	}
	if log.Origins != nil {
		t.keepNumbers()
	}
	if log.RoundTrips {
		t.notes = append(t.notes, "These are round trips, so the age is that of the echo, back at the sender.")
	}
	if log.Hosts && len(t.names) > 1 {
		t.notes = append(t.notes, fmt.Sprintf("Each of its %d hosts is a link of its own, and counts as a source; --host picks one.", len(t.names)))
	}
	if first, second, ok := lookalikes(t.names); ok {
		t.notes = append(t.notes, fmt.Sprintf("The sources %q and %q count as two; if they are one, spell them alike.", first, second))
	}
	return t, nil
}

// keepNumbers gives the sources of aoilab's own run the numbers that they had in it.
func (t *Traffic) keepNumbers() {
	highest := 0
	for name := range t.numbers {
		n, _ := strconv.Atoi(name) // the reader wrote it
		n = min(n, model.MaxSources-1)
		t.numbers[name], highest = uint32(n), max(highest, n)
	}
	t.names = make([]string, highest+1)
}

func (t *Traffic) errorf(format string, args ...any) error {
	return spec.Errorf(spec.Place{File: t.log.File}, format, args...)
}

// lookalikes finds two names that differ only in letter case, in how their
// letters are encoded, or in a final full stop.
func lookalikes(names []string) (first, second string, ok bool) {
	seen := map[string]string{}
	for _, name := range names {
		key := strings.TrimSuffix(strings.ToLower(norm.NFKC.String(name)), ".")
		if first, ok = seen[key]; ok && key != "" && utf8.ValidString(name) {
			return first, name, true
		}
		seen[key] = name
	}
	return "", "", false
}

// order merges the sources' delivered updates by receipt, and lets go of their
// records. It returns the flow's length, or 0 if it has no age.
func (f *flow) order(numbers map[string]uint32) time.Duration {
	const large = 1 << 18
	delivered := 0
	for _, s := range f.series {
		answered, lost, _ := s.Counts()
		delivered, f.sent = delivered+answered, f.sent+uint64(answered+lost)
	}
	if delivered > large {
		debug.FreeOSMemory() // what the records outgrew
	}
	f.updates, f.spacing = make([]update, 0, delivered), map[uint32]spacing{}
	for _, s := range f.series {
		trace.TimeLastLosses(s.Records)
		trace.TimeLosses(s.Records)
		bySending := func(a, b trace.Record) int { return cmp.Compare(a.Sent, b.Sent) }
		if !slices.IsSortedFunc(s.Records, bySending) {
			slices.SortFunc(s.Records, func(a, b trace.Record) int { return cmp.Or(bySending(a, b), cmp.Compare(a.Delay, b.Delay)) })
		}
		source := numbers[s.Source]
		f.origin, f.spacing[source] = min(f.origin, s.Records[0].Sent), spacingOf(s.Records)
		f.over = max(f.over, s.Records[len(s.Records)-1].Sent)
		for i, r := range s.Records {
			if r.Delay != trace.Lost {
				f.over = max(f.over, r.Sent.Add(r.Delay))
				f.updates = append(f.updates, update{r.Sent, r.Sent.Add(r.Delay), source, uint32(i + 1)})
			}
		}
		s.Records = nil
	}
	if delivered > large {
		debug.FreeOSMemory()
	}
	slices.SortFunc(f.updates, func(a, b update) int {
		if a.received != b.received {
			return cmp.Compare(a.received, b.received)
		}
		return cmp.Or(cmp.Compare(a.generated, b.generated), cmp.Compare(a.source, b.source), cmp.Compare(a.count, b.count))
	})
	if n := len(f.updates); n > 1 && f.updates[n-1].received > f.updates[0].received {
		return f.updates[n-1].received.Sub(f.origin)
	}
	return 0
}

// shareEnds lets flows that ran side by side go on until the last of them is over, so
// that one which died does not look fresh. Flows that followed each other keep their own ends.
func (t *Traffic) shareEnds() {
	ends := make([]timing.Instant, len(t.flows))
	for i, f := range t.flows {
		ends[i] = f.over
		for _, other := range t.flows {
			shorter := min(f.over-f.origin, other.over-other.origin)
			if beganTogether := max(f.origin, other.origin)-min(f.origin, other.origin) < shorter/2; beganTogether {
				ends[i] = max(ends[i], other.over)
			}
		}
	}
	for i, f := range t.flows {
		f.over = ends[i]
	}
}

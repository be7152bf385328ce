// Package analyze measures the age of traffic that was recorded elsewhere, in
// any log that package trace reads.
package analyze

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/tally"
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
	members map[uint32]*member
	// unplaced counts the losses whose sources are not known.
	unplaced int
}

// member is one source's part in a flow.
type member struct {
	*trace.Series // without its records, once the flow is in order
	spacing

	first, last timing.Instant // of its receipts
	updates     int
	highest     tally.Highest
	faster      whatIf
}

// Traffic is what a file holds.
type Traffic struct {
	log     *trace.Log
	flows   []*flow
	names   []string // of the sources
	numbers map[string]uint32
	notes   []string
	// stored is the run whose record the file is, or nil.
	stored *storedRun
}

// Read reads a file, whose form it tells from the content.
func Read(path string, o trace.Options) (*Traffic, error) {
	o.Timed, o.Flags = true, true
	t, err := of(trace.Open(path, o))
	if err == nil {
		t.stored = runBeside(path)
	}
	return t, err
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
			flows[s.Group].unplaced = log.Unplaced[s.Group]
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

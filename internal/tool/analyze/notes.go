package analyze

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/sender"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/timing"
)

// eachMember visits the sources of all flows, in order.
func (t *Traffic) eachMember(visit func(index int, f *flow, m *member)) {
	for index, f := range t.flows {
		for _, source := range slices.Sorted(maps.Keys(f.members)) {
			visit(index, f, f.members[source])
		}
	}
}

// subject names a source in a sentence.
func (m *member) subject() string {
	if m.Source == "" {
		return "the source"
	}
	return usertext.Quote(m.Source)
}

// alike collects the sources that one thing is to be said of, and says it of the first.
type alike struct {
	first string
	count int
}

func (a *alike) add(format string, args ...any) {
	if a.count++; a.count == 1 {
		a.first = fmt.Sprintf(format, args...)
	}
}

func (a *alike) addTo(list []string, end string) []string {
	switch a.count {
	case 0:
		return list
	case 1:
		return append(list, a.first+end)
	}
	return append(list, fmt.Sprintf("%s; the same holds for %d more%s", a.first, a.count-1, end))
}

func inWords(d time.Duration) string {
	return summary.RealTime(float64(d), timing.Unit(time.Nanosecond))
}

// addNotes says what qualifies the ages.
func (a *Analysis) addNotes() {
	t, s := a.traffic, a.Summary
	var ended, lost, coarse, unheard alike
	bases, members := map[measured.Basis]int{}, 0
	latest := -timing.Never
	t.eachMember(func(index int, f *flow, m *member) {
		bases[m.Basis]++
		members++
		latest = max(latest, f.over)
		switch at := inWords(m.last.Sub(f.origin)); {
		case f.hasLost(m):
			lost.add("After %s, nothing more comes from %s. The file does not show that it has ended, so it counts as lost, and ages on to the end", at, m.subject())
		case f.outlasts(m):
			ended.add("After %s, %s has ended, so it is measured only until then", at, m.subject())
		}
		if caveat := a.coarseness(&s.Results[index], m); caveat != "" {
			coarse.add("%s", caveat)
		}
	})
	for _, source := range t.log.Unheard {
		unheard.add("the age of %s is not known, because %v", usertext.Quote(source.Source), source.Unknown)
	}
	if note := summary.BasisNote(bases, members); note != "" && !t.log.Hosts {
		s.Notes = append(s.Notes, note)
	}
	s.Notes = lost.addTo(ended.addTo(s.Notes, "."), ".")
	if rest := t.log.Recording.To.Sub(latest); t.log.Recording.Known && t.allAreSilentFor(rest) {
		s.Notes = append(s.Notes, "Other traffic goes on for "+inWords(rest)+" after the last update. The mean leaves that time out, and --max-age counts it.")
	}
	s.Warnings = unheard.addTo(coarse.addTo(s.Warnings, ""), "")
}

func (t *Traffic) allAreSilentFor(length time.Duration) bool {
	all := true
	t.eachMember(func(_ int, _ *flow, m *member) { all = all && m.isSilentFor(length) })
	return all
}

// coarseness says if a source's times tick too coarsely for its age.
func (a *Analysis) coarseness(r *summary.Result, m *member) string {
	age := r.Metrics.Get(summary.Age).Measured
	if source := int(a.traffic.numbers[m.Source]); source < r.SourceCount() {
		age = r.Source(source).Metrics.Get(summary.Age).Measured
	}
	switch {
	case age == nil:
	case m.GenerationGrain.IsTooCoarseFor(a.Summary.Unit.Duration(*age), m.Slowest):
		return m.GenerationGrain.Caveat("the times of generation of " + m.subject())
	case !m.ReceiptGrain.IsTooCoarseFor(a.Summary.Unit.Duration(*age), sender.AnyDelay):
	case m.Basis == measured.SinceLast:
		return m.ReceiptGrain.Caveat("the times of " + m.subject())
	default:
		return m.ReceiptGrain.Caveat("the times of receipt of " + m.subject())
	}
	return ""
}

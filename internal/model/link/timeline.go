package link

import (
	"errors"
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
)

// Limits on a timeline.
const (
	MaxChanges     = 10_000
	shortestRepeat = 100 * time.Microsecond
)

// Timeline is a list of changes to a link's settings.
type Timeline struct {
	// Repeat is the time after which the link takes its first settings again, and
	// the changes start over. It is 0 if they happen once.
	Repeat float64

	changes       []change
	repeatWritten *spec.Node
	amends        *Timeline // the one that was read, if Amend has taken keys out of it
}

// change sets some keys at a time, and leaves the others as they are.
type change struct {
	at      float64
	written *spec.Node // its time
	edits   []keyedEdit
}

// Phase is a link's settings from one change to the next. They have no timeline.
type Phase struct {
	Config
	At float64 // its start, within the first round

	edits []keyedEdit
}

// Sets reports whether the change that starts the phase names a key.
func (p Phase) Sets(key string) bool { return names(p.edits, key) }

// Change returns the change that starts the phase as the user wrote it, such as
// "erasure: 0, delay: 80ms". It is empty for the link's first settings.
func (p Phase) Change() string {
	parts := make([]string, len(p.edits))
	for i, e := range p.edits {
		parts[i] = e.key + ": " + e.written.Flow()
	}
	return strings.Join(parts, ", ")
}

// Phases returns one round of the link's own settings. The first phase starts at 0.
func (c Config) Phases() []Phase {
	timeline := c.Timeline
	c.Timeline, c.Hops = nil, nil
	phases := []Phase{{Config: c}}
	if timeline == nil {
		return phases
	}
	for _, change := range timeline.changes {
		if c.apply(change.edits); change.at == 0 {
			phases = phases[:0]
		}
		phases = append(phases, Phase{c, change.at, change.edits})
	}
	return phases
}

// Shortened returns the path for a run that is so many times shorter, and lasts for duration.
// Its changes come that much sooner, unless the run still has room for many rounds of them.
func (c Config) Shortened(factor, duration float64) Config {
	const manyRounds = 10
	c.Hops = slices.Clone(c.Hops)
	for i, hop := range c.Hops {
		c.Hops[i] = hop.Shortened(factor, duration)
	}
	if c.Timeline == nil || c.Timeline.Repeat > 0 && manyRounds*c.Timeline.Repeat <= duration {
		return c
	}
	sooner := *c.Timeline
	sooner.Repeat /= factor
	sooner.changes = slices.Clone(sooner.changes)
	for i := range sooner.changes {
		sooner.changes[i].at /= factor
	}
	c.Timeline = &sooner
	return c
}

func (t *Timeline) original() *Timeline {
	if t != nil && t.amends != nil {
		return t.amends
	}
	return t
}

// continues reports whether t is what is left of the timeline before.
func (t *Timeline) continues(before *Timeline) bool { return t.original() == before.original() }

// without returns the timeline that changes none of the keys that drop picks.
func (t *Timeline) without(drop func(key string) bool) *Timeline {
	if t == nil {
		return nil
	}
	rest := &Timeline{Repeat: t.Repeat, amends: t.original()}
	for _, c := range t.changes {
		c.edits = slices.DeleteFunc(slices.Clone(c.edits), func(e keyedEdit) bool { return drop(e.key) })
		if len(c.edits) > 0 {
			rest.changes = append(rest.changes, c)
		}
	}
	if rest.changes == nil {
		return nil
	}
	return rest
}

// readTimeline reads a list of changes, {changes, repeat}, the name of a file
// that holds either, or none.
func readTimeline(v spec.Value, d Defaults) *Timeline {
	if isNone(v) {
		return nil
	}
	if v.Is(spec.Scalar) {
		includeFile(v)
	}
	t, list := &Timeline{}, v
	var repeat spec.Value
	if v.Is(spec.Mapping) {
		if v.Node().Child("at") != nil {
			v.Fail("must be a list of changes; put this one in square brackets, as in [{at: 5s, erasure: 1}]")
		}
		m := v.Map().Only("changes", "repeat")
		list, repeat = m.Get("changes"), m.Get("repeat")
	}
	entries := list.List()
	if len(entries) > MaxChanges {
		list.Fail("%d changes are past the limit of %d; a delay or a rate that changes so often can follow a trace", len(entries), MaxChanges)
		return nil
	}
	d.mayPause = true
	for i, entry := range entries {
		m := entry.Map().Only(append([]string{"at"}, keyNames()...)...)
		at := m.Get("at")
		c := change{d.readTime(at, spec.NonNegative), at.Node(), readEdits(m, d)}
		if len(c.edits) == 0 {
			entry.Fail("changes nothing; give a setting beside at, such as erasure: 1")
		}
		if i > 0 && c.at <= t.changes[i-1].at {
			at.Fail("must be later than the change before it; the times count from the start, not from the last change")
		}
		t.changes = append(t.changes, c)
	}
	if repeat.Given() && !v.Failed() {
		t.repeatWritten = repeat.Node()
		t.Repeat = d.readTime(repeat, spec.Range{Min: v.Unit().Count(shortestRepeat), Max: math.Inf(1)})
		if t.Repeat <= t.changes[len(t.changes)-1].at {
			repeat.Fail("is the length of one round, and must be later than its last change")
		}
	}
	return t
}

// readTime reads a time on a timeline, which in slotted time is rounded up to a slot.
func (d Defaults) readTime(v spec.Value, r spec.Range) float64 {
	t := v.Time(r)
	if d.Slotted {
		return max(0, math.Ceil(t-1e-9))
	}
	return t
}

// includeFile replaces the name of a file by the YAML in it, so that a stored
// scenario is whole.
func includeFile(v spec.Value) {
	path := v.Path()
	if v.Failed() {
		return
	}
	root, err := v.Files().Tree(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		v.Fail("there is no file %s; give a file, or a list of changes such as [{at: 5s, erasure: 1}, {at: 8s, erasure: 0}]", path)
	case err != nil:
		v.Fail("%v", err)
	default:
		if inner := root.Child("timeline"); inner != nil && len(root.Items) == 1 {
			root = inner
		}
		if root.Shape == spec.Scalar {
			v.Fail("%s holds no list of changes, such as [{at: 5s, erasure: 1}, {at: 8s, erasure: 0}]", path)
			return
		}
		root.Key = v.Node().Key
		*v.Node() = *root
	}
}

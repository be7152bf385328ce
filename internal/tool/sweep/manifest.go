// Package sweep repeats a scenario over a grid of values and seeds, as
// docs/guides/sweeps.md describes. A Plan is a checked sweep. Running one stores an
// Outcome for each point and seed in a Folder, and Results gathers them from the
// folders of any shards.
package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// Format is the version of the sweep folder and of the results' JSON.
const Format = 1

// Limits on a sweep.
const (
	MaxAxes    = 6
	MaxPoints  = 10_000
	MaxSeeds   = 1000
	MaxTrials  = 100_000 // points times seeds
	MaxFigures = 24
)

// Manifest describes a sweep apart from its results.
type Manifest struct {
	Format int `json:"format"`
	// ID is the same for two sweeps exactly if their results can be mixed.
	ID          string       `json:"id"`
	Scenario    string       `json:"scenario"`
	Description string       `json:"description,omitempty"`
	Mode        summary.Mode `json:"mode"`
	Slotted     bool         `json:"slotted"`
	// Seeds is how often each point is repeated.
	Seeds int    `json:"seeds"`
	Axes  []Axis `json:"axes"`
	// Policies names the curves, one for each place in the scenario's list of policies.
	Policies []string `json:"policies"`
	Figures  []Figure `json:"figures,omitempty"`
	// Identity lists settings as "key = value", so that a mismatch can be named.
	Identity []string `json:"identity,omitempty"`
}

// Size is the number of points. They are numbered from 0, and the last axis moves fastest.
func (m *Manifest) Size() int {
	const tooMany = MaxPoints + 1 // counting stops here, short of overflow
	size := 1
	for _, a := range m.Axes {
		size = min(size*min(len(a.Values), tooMany), tooMany)
	}
	return size
}

// Place returns the index of a point's value on each axis.
func (m *Manifest) Place(point int) []int {
	place := make([]int, len(m.Axes))
	for i, a := range slices.Backward(m.Axes) {
		place[i], point = point%len(a.Values), point/len(a.Values)
	}
	return place
}

// Values returns a point's value on each axis.
func (m *Manifest) Values(point int) []string {
	values := make([]string, len(m.Axes))
	for i, index := range m.Place(point) {
		values[i] = m.Axes[i].Values[index]
	}
	return values
}

// Where names a point by its values, without those on the axes to skip.
func (m *Manifest) Where(point int, skip ...int) string {
	var parts []string
	for i, value := range m.Values(point) {
		if !slices.Contains(skip, i) {
			parts = append(parts, m.Axes[i].Label+" = "+value)
		}
	}
	return strings.Join(parts, ", ")
}

// Across returns the axis that runs across a figure: the first with several
// numbers, or else the first.
func (m *Manifest) Across() int {
	return max(0, slices.IndexFunc(m.Axes, func(a Axis) bool { return len(a.X) > 1 }))
}

// sound reports whether a stored manifest can be used without further checks.
func (m *Manifest) sound() bool {
	for _, a := range m.Axes {
		if len(a.Values) == 0 || len(a.Values) > MaxPoints || len(a.X) != 0 && len(a.X) != len(a.Values) {
			return false
		}
	}
	return m.ID != "" && len(m.Axes) > 0 && len(m.Axes) <= MaxAxes && len(m.Policies) > 0 && len(m.Figures) <= MaxFigures &&
		m.Size() <= MaxPoints && m.Seeds >= 1 && m.Seeds <= MaxSeeds && m.Size()*m.Seeds <= MaxTrials
}

// difference names the first thing in which two sweeps differ.
func (m *Manifest) difference(other *Manifest) string {
	values := func(lines []string) map[string]string {
		byKey := map[string]string{}
		for _, line := range lines {
			key, value, _ := strings.Cut(line, " = ")
			byKey[key] = value
		}
		return byKey
	}
	ours, theirs := values(m.Identity), values(other.Identity)
	for _, line := range slices.Concat(m.Identity, other.Identity) {
		if key, _, _ := strings.Cut(line, " = "); ours[key] != theirs[key] {
			return fmt.Sprintf("its %s is %s, not %s", key, brief(ours[key]), brief(theirs[key]))
		}
	}
	return "its points have other settings"
}

func brief(value string) string { return cmp.Or(usertext.Shorten(value, 80), "unset") }

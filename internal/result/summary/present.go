package summary

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/timing"
)

// Present is one source of live traffic at the moment of the summary. Its ages are in units.
// What is not known is left out.
type Present struct {
	// Source is its place in the results, or Unheard.
	Source  int      `json:"source"`
	Name    string   `json:"name"`
	Age     *float64 `json:"age,omitempty"`
	Mean    *float64 `json:"mean_age,omitempty"`
	Highest *float64 `json:"highest_age,omitempty"`
	// Silence is the time since its last message.
	Silence float64 `json:"silence"`
	// PerSecond is its recent rate of messages, and 0 in a silence.
	PerSecond *float64       `json:"per_second,omitempty"`
	Loss      *float64       `json:"loss,omitempty"` // as a part of all that were sent
	Basis     measured.Basis `json:"basis,omitempty"`
	// Untimed marks a source without timestamps, whose age is the time since its last message.
	Untimed bool `json:"untimed,omitempty"`
}

// Unheard stands for the place of a source whose age no message has told.
const Unheard = -1

// Dash stands in a table for what is not known.
const Dash = "-"

// PresentTable returns a row for each source, and a note on the marks beside their names.
func PresentTable(sources []Present, unit timing.Unit) (header []string, rows [][]string, note string) {
	const longest = 32
	orDash := func(x *float64, write func(float64) string) string {
		if x == nil {
			return Dash
		}
		return write(*x)
	}
	inTime := func(x float64) string { return RealTime(x, unit) }
	var legend Legend
	for _, p := range sources {
		name := []rune(usertext.Printable(p.Name))
		if len(name) > longest {
			name = append([]rune("…"), name[len(name)-longest+1:]...)
		}
		if p.Untimed { // stored runs may have no basis
			p.Basis = measured.SinceLast
		}
		rows = append(rows, []string{
			legend.Mark(string(name), p.Basis), orDash(p.Age, inTime), orDash(p.Mean, inTime), orDash(p.Highest, inTime),
			orDash(p.PerSecond, perSecond), orDash(p.Loss, func(x float64) string { return fmt.Sprintf("%.1f%%", 100*x) }),
		})
	}
	return []string{"source", "age now", "mean age", "highest", "messages/s", "lost"}, rows, legend.String()
}

func perSecond(x float64) string {
	if x > 0 && x < 0.1 {
		return fmt.Sprintf("%.2g", x)
	}
	return fmt.Sprintf("%.1f", x)
}

// Legend collects the marks that a table has put beside the names of sources.
type Legend []string

// Mark returns a name with the mark of its basis.
func (l *Legend) Mark(name string, b measured.Basis) string {
	if text := b.Legend(); text != "" && !slices.Contains(*l, text) {
		*l = append(*l, text)
	}
	return name + b.Mark()
}

func (l Legend) String() string { return strings.Join(l, "\n") }

// BasisNote says which of so many sources have an age that leaves something out, or is empty.
func BasisNote(counts map[measured.Basis]int, sources int) string {
	subject := func(b measured.Basis) string {
		if counts[b] == sources {
			return "The messages have"
		}
		return fmt.Sprintf("%d of the %d sources have", counts[b], sources)
	}
	var sinceLast, fromQuickest string
	if counts[measured.SinceLast] > 0 {
		sinceLast = subject(measured.SinceLast) + " no timestamps that show a delay. Their age is only the time since the last update."
	}
	if counts[measured.FromQuickest] > 0 {
		fromQuickest = subject(measured.FromQuickest) + " times on the sender's own clock, such as a time since boot. " +
			"Their age is measured from the sender's quickest message, so it lacks that message's delay."
	}
	return sentences(sinceLast, fromQuickest)
}

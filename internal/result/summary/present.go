package summary

import (
	"fmt"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/timing"
)

// Present is one source of live traffic at the moment of the summary. Its ages are in units.
type Present struct {
	Source    int     `json:"source"`
	Name      string  `json:"name"`
	Age       float64 `json:"age"`
	Mean      float64 `json:"mean_age"`
	PerSecond float64 `json:"per_second"`
	Loss      float64 `json:"loss"` // as a part of all that were sent
	// Untimed marks a source without timestamps, whose age is the time since its last message.
	Untimed bool `json:"untimed,omitempty"`
}

// PresentTable returns a row for each source, and a note if one has no timestamps.
func PresentTable(sources []Present, unit timing.Unit) (header []string, rows [][]string, note string) {
	const longest = 32
	for _, p := range sources {
		name := []rune(usertext.Printable(p.Name))
		if len(name) > longest {
			name = append([]rune("…"), name[len(name)-longest+1:]...)
		}
		if p.Untimed {
			name, note = append(name, '*'), "* no timestamps: the time since its last message"
		}
		rows = append(rows, []string{string(name), RealTime(p.Age, unit), RealTime(p.Mean, unit), fmt.Sprintf("%.1f", p.PerSecond), fmt.Sprintf("%.1f%%", 100*p.Loss)})
	}
	return []string{"source", "age now", "mean age", "messages/s", "lost"}, rows, note
}

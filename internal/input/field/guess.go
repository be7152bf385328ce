package field

import (
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

// Absent stands for a field that there is none of.
const Absent = -1

// Names name the fields of a message. Each is a JSON path such as header.stamp, or a
// byte range such as 8:8:le. An empty one is guessed, and None turns that off.
type Names struct {
	Generated, Received, Source, Sequence string

	Unit time.Duration  // of the time, if it is no Unix time and its title names none
	Zone *time.Location // of dates that name none; nil for the local one
}

// Sample is the rows or messages that a guess is made from. A row has nil for a field that it lacks.
type Sample struct {
	Columns []table.Column
	// Origins says where each row came from, if that is known.
	Origins []string
	// Arrivals are the times of receipt, unless the rows hold their own.
	Arrivals []timing.Instant
}

func (s *Sample) rows() int {
	if len(s.Columns) == 0 {
		return 0
	}
	return len(s.Columns[0].Sample)
}

func (s *Sample) cell(column, row int) []byte {
	if cells := s.Columns[column].Sample; row < len(cells) && !table.Absent(cells[row]) {
		return cells[row]
	}
	return nil
}

// find returns the column that the user names, or Absent.
func (s *Sample) find(name string) int {
	if i := slices.IndexFunc(s.Columns, func(c table.Column) bool { return c.Title == name }); i >= 0 {
		return i
	}
	column, err := FindTime(table.FromFeed(&textfile.File{}, "", slices.Clone(s.Columns), nil, table.Options{}), name)
	if err != nil {
		return Absent
	}
	return column
}

// Show names a column, with one of its values.
func (s *Sample) Show(column int) string {
	title := textfile.Quote([]byte(s.Columns[column].Title))
	for row := range s.rows() {
		if value := s.cell(column, row); value != nil {
			return title + " (such as " + textfile.Quote(value) + ")"
		}
	}
	return title
}

// ShowAll lists the first few of some columns.
func (s *Sample) ShowAll(columns []int) string {
	const most = 8
	var list []string
	for _, column := range columns[:min(len(columns), most)] {
		list = append(list, s.Show(column))
	}
	if len(columns) > most {
		list = append(list, "and more")
	}
	return strings.Join(list, ", ")
}

// Guess says where messages have their fields. Each list has the best first, and a
// message is read by the first that it has, so messages of many shapes can share one.
type Guess struct {
	Clocks
	Identity
	Sequence []int
	// Topic and Retained are fields in which a subscriber has logged those of MQTT.
	Topic, Retained int
}

// NewGuess judges each field by its name and its values.
func NewGuess(s *Sample, names Names) Guess {
	g := Guess{Identity: guessIdentity(s, names.Source), Topic: Absent, Retained: Absent}
	for i, c := range s.Columns {
		switch strings.ToLower(c.Title) {
		case topicName:
			g.Topic = i
		case "retain", "retained":
			g.Retained = i
		}
	}
	g.Clocks = guessClocks(s, names, g.sourcesOfRows(s))
	g.Sequence = guessSequence(s, names.Sequence)
	return g
}

// sourcesOfRows returns a text for each row that is the same for those of one source.
func (g *Guess) sourcesOfRows(s *Sample) []string {
	keys := make([]string, s.rows())
	copy(keys, s.Origins)
	for row := range keys {
		for _, column := range slices.Concat(g.Source, []int{g.Also, g.Topic}) {
			if column != Absent {
				keys[row] += "\x00" + string(s.cell(column, row))
			}
		}
	}
	return keys
}

func guessSequence(s *Sample, name string) (columns []int) {
	switch name {
	case None:
		return nil
	case "":
		columns = Sequence.Among(s.Columns)
	default:
		columns = []int{s.find(name)}
	}
	return slices.DeleteFunc(columns, func(column int) bool {
		return column == Absent || name == "" && !s.all(column, isSequence)
	})
}

func isSequence(text []byte) bool {
	_, ok := ParseSequence(text)
	return ok
}

// all reports whether a column has values, and all of them pass a test.
func (s *Sample) all(column int, test func([]byte) bool) (passed bool) {
	for row := range s.rows() {
		if value := s.cell(column, row); value != nil {
			if passed = test(value); !passed {
				return false
			}
		}
	}
	return passed
}

// agreesWith reports whether two guesses read messages alike that have only the first so many fields.
func (g *Guess) agreesWith(other *Guess, fields int) bool {
	isNew := func(column int) bool { return column >= fields }
	old := func(columns ...int) []int {
		return slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column == Absent || isNew(column) })
	}
	oldClocks := func(clocks []Clock) []Clock {
		return slices.DeleteFunc(slices.Clone(clocks), func(c Clock) bool { return isNew(c.Column) })
	}
	return slices.Equal(oldClocks(g.Generated), oldClocks(other.Generated)) &&
		slices.Equal(oldClocks(g.Received), oldClocks(other.Received)) &&
		slices.Equal(old(g.Source...), old(other.Source...)) &&
		slices.Equal(old(g.Also), old(other.Also))
}

// FindTime is Table.Find for a time, which may be named by what its whole
// seconds and their Fraction have in common, such as header.stamp.
func FindTime(t *table.Table, name string) (int, error) {
	column, err := t.Find(name)
	if err == nil {
		return column, nil
	}
	words := table.Titled(name).Words
	for i, c := range t.Columns {
		if n := len(c.Words) - len(words); len(words) > 0 && n >= 0 && slices.Equal(c.Words[n:], words) && Fraction(t.Columns, i) >= 0 {
			return i, nil
		}
	}
	return 0, err
}

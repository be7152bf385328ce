package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/aoilab/aoilab/internal/input/textfile"
)

// Column describes one column, from its header and the first rows.
type Column struct {
	Title string // as written; empty in a table without a header
	// Words are those of the title, in lower case and without the unit.
	Words   []string
	Unit    time.Duration // that the header names; 0 for none
	Numeric bool          // most of its first cells that are filled are numbers

	// Sample holds its cells in the first rows.
	Sample [][]byte

	mark     Mark // its decimal mark, once known
	whole    bool // one of its first numbers has no mark
	decimals int  // how many all its numbers so far have, or -1 if that varies
	read     int
}

// ParseUnit returns the unit of time that a word names, or 0.
func ParseUnit(word string) time.Duration {
	switch strings.ToLower(strings.Trim(word, " ()[]")) {
	case "ns", "nsec", "nsecs", "nanos", "nanosec", "nanosecs", "nanosecond", "nanoseconds":
		return time.Nanosecond
	case "us", "µs", "μs", "usec", "usecs", "µsec", "micros", "microsecond", "microseconds":
		return time.Microsecond
	case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds", "мс":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	}
	return 0
}

// UnitName writes a unit of time as ms, or else as a duration.
func UnitName(unit time.Duration) string {
	name := strings.Replace(unit.String(), "µ", "u", 1)
	if ParseUnit(name[1:]) == unit {
		return name[1:]
	}
	return name
}

var (
	camelCase    = regexp.MustCompile(`([a-z]{2})([A-Z])`)
	frameCounter = regexp.MustCompile(`(^|[^a-z])f_cnt`) // LoRaWAN's, which is one word
)

// Titled reads a header such as "Delay (ms)", delay_ms or delayMs.
func Titled(title string) Column {
	if !strings.Contains(title, "µ") {
		title = strings.ReplaceAll(title, "\xb5s", "µs") // from a Western code page
	}
	spaced := strings.ToLower(camelCase.ReplaceAllString(title, "$1 $2"))
	spaced = frameCounter.ReplaceAllString(spaced, "${1}fcnt")
	words := strings.FieldsFunc(spaced, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	c := Column{Title: title, Words: words}
	for i, word := range slices.Backward(words) {
		// Inside a title, "s" and "us" are more often something else.
		bracketed := strings.Contains(strings.ToLower(title), "("+word+")") || strings.Contains(strings.ToLower(title), "["+word+"]")
		if unit := ParseUnit(word); unit != 0 && (i == len(words)-1 || bracketed || word == "ms") {
			c.Unit, c.Words = unit, slices.Delete(words, i, i+1)
			if i > 0 && c.Words[i-1] == "in" {
				c.Words = slices.Delete(c.Words, i-1, i)
			}
			break
		}
	}
	return c
}

// Mentions reports whether the title has one of these words.
func (c Column) Mentions(words ...string) bool {
	return slices.ContainsFunc(c.Words, func(w string) bool { return slices.Contains(words, w) })
}

// Find returns the index of the column that the user names: by its title, with
// or without the unit and in any letter case, by the end of its path, or by its
// number from 1.
func (t *Table) Find(name string) (int, error) {
	wanted := Titled(name)
	var exact, near, ends []int
	for i, c := range t.Columns {
		if strings.EqualFold(c.Title, strings.TrimSpace(name)) {
			exact = append(exact, i)
		} else if len(c.Words) > 0 && strings.Join(c.Words, "") == strings.Join(wanted.Words, "") && (wanted.Unit == 0 || wanted.Unit == c.Unit) {
			near = append(near, i)
		} else if strings.HasSuffix(c.Title, "."+name) && !isNumber([]byte(name)) {
			ends = append(ends, i)
		}
	}
	if len(exact) > 0 {
		near = exact
	} else if len(near) == 0 {
		near = ends
	}
	switch n, err := strconv.Atoi(name); {
	case len(near) == 1:
		return near[0], nil
	case len(near) > 1:
		return 0, t.lines.Errorf(t.headerLine, "%d %ss are called %q; pick one by its number: %s", len(near), t.Noun(), name, t.List())
	case err == nil && n >= 1 && n <= len(t.Columns):
		return n - 1, nil
	}
	return 0, t.lines.Errorf(t.headerLine, "there is no %s %q; there are: %s", t.Noun(), name, t.List())
}

// Name names a column in a message.
func (t *Table) Name(column int) string {
	if title := t.Columns[column].Title; title != "" {
		return t.Noun() + " " + textfile.Quote([]byte(title))
	}
	return t.Noun() + " " + strconv.Itoa(column+1)
}

// List lists the columns for a message.
func (t *Table) List() string {
	const most = 20
	var names []string
	for i, c := range t.Columns[:min(len(t.Columns), most)] {
		if names = append(names, strconv.Itoa(i+1)); c.Title != "" {
			names[i] += " " + textfile.Quote([]byte(c.Title))
		}
	}
	if len(t.Columns) > most {
		names = append(names, fmt.Sprintf("and %d more", len(t.Columns)-most))
	}
	return strings.Join(names, ", ")
}

package field

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/table"
)

// Identity says which fields tell the sources apart.
type Identity struct {
	// Source lists them, the best first. The first Certain have titles that leave no
	// doubt. The others, such as id, count only because their values recur.
	Source  []int
	Certain int
	// Also is a field that divides the sources of the first further, or Absent.
	Also int
	// Unproven is a field that may tell sources apart, although its values have not recurred, or Absent.
	Unproven int
}

// The words of a title that names a source.
var (
	sourceWords = []string{
		"source", "src", "sensor", "device", "sender", "node", "flow", "entity",
		"deveui", "deviceid", "devicename", "sensorid", "nodeid",
	}
	labelWords = []string{
		"id", "ids", "name", "eui", "mac", "serial", "imei", "uid", "uuid", "tid", "key", "label", "tag", "code",
		"no", "nr", "num", "number", "index", "idx", "addr", "address", "ip", "dev", "friendly",
	}
	// labelsAlone may name a source with no other word.
	labelsAlone = labelWords[:11]
	ownerWords  = []string{"host", "hostname", "client", "clientid", "station", "vehicle", "robot", "drone", "machine", "meter", "asset", "thing", "beacon"}
	otherOwners = []string{
		"gateway", "gw", "tenant", "profile", "application", "app", "message", "msg", "request", "correlation",
		"trace", "session", "firmware", "model", "version", "status", "state", "error",
	}
)

type certainty uint8

const (
	certain certainty = iota
	possible
	unlikely
)

// namesSource judges a title by its last key, and by the key that holds it.
func namesSource(c table.Column) certainty {
	own := table.Titled(c.Title[strings.LastIndexByte(c.Title, '.')+1:])
	only := func(lists ...[]string) bool {
		allowed := slices.Concat(lists...)
		return len(own.Words) > 0 && !slices.ContainsFunc(own.Words, func(word string) bool { return !slices.Contains(allowed, word) })
	}
	switch {
	case c.Mentions(otherOwners...) || c.Unit != 0:
		return unlikely
	case c.Mentions(sourceWords...) && only(sourceWords, labelWords):
		return certain
	case (own.Mentions(labelsAlone...) || own.Mentions(ownerWords...)) && only(labelWords, ownerWords):
		return possible
	case own.Mentions(sourceWords...) && !own.Mentions(Source.Except...) && !c.Numeric:
		return possible
	}
	return unlikely
}

// IsName reports whether a value could name a source, which a reading such as 21.5 cannot.
func IsName(text []byte) bool {
	_, whole := ParseSequence(text)
	_, _, number := table.ParseFloat(text)
	isTruth := string(text) == "true" || string(text) == "false"
	return len(text) > 0 && (whole || !number) && !isTruth
}

// isTrigger reports whether a "source" is what last switched a device, as Shelly's relays tell it.
func isTrigger(text []byte) bool {
	return isAmong(text, "init", "button", "switch", "timer", "mqtt", "http", "http_in", "ws_in", "shc", "loopback")
}

// nameCandidate is a field that may name the sources.
type nameCandidate struct {
	column         int
	certainty      certainty
	rows, distinct int
	lasting        int // values that come in the first third of the rows, and again in the last
	// isLabel marks one such as deviceName, which people may change or give twice.
	isLabel bool
}

// recurs reports whether the values come back as the names of sources do, and not only as the copy of a message would.
func (c nameCandidate) recurs() bool {
	const handful, manyRowsEach = 4, 8
	isHandful := c.distinct <= handful && c.distinct < c.rows
	return isHandful || manyRowsEach*c.distinct <= c.rows || c.lasting >= 2
}

func guessIdentity(s *Sample, name string) Identity {
	id := Identity{Also: Absent, Unproven: Absent}
	if name != "" {
		if column := s.find(name); name != None && column != Absent {
			id.Source, id.Certain = []int{column}, 1
		}
		return id
	}
	for _, c := range nameCandidates(s) {
		switch {
		case c.certainty == certain:
			id.Source = append(id.Source, c.column)
			id.Certain++
		case c.recurs():
			id.Source = append(id.Source, c.column)
		case id.Source == nil && id.Unproven == Absent:
			id.Unproven = c.column
		}
	}
	for _, other := range id.Source[min(1, id.Certain):id.Certain] {
		if id.Also == Absent && s.divides(other, id.Source[0]) {
			id.Also = other
		}
	}
	return id
}

// nameCandidates puts first those that tell most sources apart.
func nameCandidates(s *Sample) (all []nameCandidate) {
	for i, column := range s.Columns {
		column.Numeric = s.all(i, isSequence)
		c := nameCandidate{column: i, certainty: namesSource(column), isLabel: column.Mentions("name", "label")}
		if c.certainty == unlikely || !s.all(i, IsName) || s.all(i, isTrigger) {
			continue
		}
		firstRows := map[string]int{}
		for row := range s.rows() {
			value := s.cell(i, row)
			if value == nil {
				continue
			}
			c.rows++
			if first, seen := firstRows[string(value)]; !seen {
				firstRows[string(value)] = row
			} else if 3*first < s.rows() && 3*row >= 2*s.rows() {
				firstRows[string(value)] = row
				c.lasting++
			}
		}
		c.distinct = len(firstRows)
		all = append(all, c)
	}
	slices.SortStableFunc(all, func(a, b nameCandidate) int {
		return cmp.Or(cmp.Compare(a.certainty, b.certainty), b.distinct-a.distinct, count(a.isLabel)-count(b.isLabel))
	})
	return all
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// divides reports whether rows that agree in one column differ in another.
func (s *Sample) divides(other, column int) bool {
	beside := map[string]string{}
	for row := range s.rows() {
		value, otherValue := s.cell(column, row), s.cell(other, row)
		if value == nil || otherValue == nil {
			continue
		}
		if before, known := beside[string(value)]; known && before != string(otherValue) {
			return true
		}
		beside[string(value)] = string(otherValue)
	}
	return false
}

// NameFields returns the fields whose values could name sources.
func NameFields(s *Sample) (columns []int) {
	for column := range s.Columns {
		if s.all(column, func(text []byte) bool { return IsName(text) && !isAbsolute(text) }) {
			columns = append(columns, column)
		}
	}
	return columns
}

package field

import (
	"bytes"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/timing"
)

// Limits on a survey.
const (
	MaxFields = 1000
	// Of each shape it keeps the first messages, and then ever fewer up to the last.
	firstKept, lastKept = 128, 16_384
	// It keeps mostRows in all, and then only the first few of a new shape.
	mostRows, mostRowsOfAll, firstFew = 1000, 1400, 4
	longestValue                      = 256
)

// survey takes messages apart, and keeps some of each shape as a Sample.
type survey struct {
	Sample

	splitter Splitter
	index    map[string]int
	shapes   map[uint64]*shapeCount

	// The message at hand.
	values   [][]byte // by column
	present  []int
	shape    uint64
	overflow bool // it has fields past the limit
}

// shapeCount is the messages that have the same fields.
type shapeCount struct{ seen, next int }

func newSurvey() *survey {
	s := &survey{index: map[string]int{}, shapes: map[uint64]*shapeCount{}}
	s.splitter.Visit = s.visit
	return s
}

// clear begins the next message.
func (s *survey) clear() {
	for _, column := range s.present {
		s.values[column] = nil
	}
	s.present, s.shape, s.overflow = s.present[:0], 0, false
}

func (s *survey) visit(name, value []byte) {
	const fnvPrime = 1099511628211
	column, known := s.index[string(name)]
	if !known {
		if len(s.Columns) == MaxFields || len(name) > longestValue {
			s.overflow = true
			return
		}
		title := table.Titled(string(name))
		title.Sample = make([][]byte, s.rows())
		column = len(s.Columns)
		s.index[string(name)] = column
		s.Columns, s.values = append(s.Columns, title), append(s.values, nil)
	}
	if value == nil {
		value = []byte{}
	}
	s.values[column] = value
	s.present = append(s.present, column)
	s.shape = (s.shape ^ uint64(column+1)) * fnvPrime
}

// value returns a field of the message at hand, or nil if it has none or an empty one.
func (s *survey) value(column int) []byte {
	if column == Absent || table.Absent(s.values[column]) {
		return nil
	}
	return s.values[column]
}

// keep adds the message at hand to the sample, if that has room for it. It returns how many of its shape have come, or else 0.
func (s *survey) keep(origin []byte, arrival timing.Instant) int {
	shape := s.shapes[s.shape]
	if shape == nil {
		if s.rows() == mostRowsOfAll || len(s.present) == 0 {
			return 0
		}
		shape = &shapeCount{}
		s.shapes[s.shape] = shape
	}
	shape.seen = min(shape.seen+1, lastKept+1)
	hasRoom := s.rows() < mostRows || s.rows() < mostRowsOfAll && shape.seen <= firstFew
	if !hasRoom || shape.seen < shape.next || shape.seen > lastKept {
		return 0
	}
	if shape.seen >= firstKept {
		shape.next = shape.seen + shape.seen/16
	}
	for i := range s.Columns {
		value := s.values[i]
		s.Columns[i].Sample = append(s.Columns[i].Sample, bytes.Clone(value[:min(len(value), longestValue)]))
	}
	s.Origins = append(s.Origins, string(origin))
	if arrival != timing.Never {
		s.Arrivals = append(s.Arrivals, arrival)
	}
	return shape.seen
}

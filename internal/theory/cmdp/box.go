package cmdp

import (
	"fmt"
	"strconv"
	"strings"
)

// box is a set of states: for each source, a range of each of its numbers.
// It ignores the combinations within the ranges that are no states.
type box [][3]span

type span struct{ from, to int }

// The numbers of a source in a box.
const (
	byFlag = iota
	byBuffer
	byAge
)

// none stands for an Empty buffer in a box, above every packet's age.
func (s *System) none() int { return s.Cap - 1 }

// around returns the box of one state.
func (s *System) around(state int) box {
	b := make(box, s.Sources())
	for k := range b {
		part := s.Of(state, k)
		if part.Queried {
			b[k][byFlag] = span{1, 1}
		}
		if part.Buffer == Empty {
			part.Buffer = s.none()
		}
		b[k][byBuffer], b[k][byAge] = span{part.Buffer, part.Buffer}, span{part.Age, part.Age}
	}
	return b
}

// terms lists the terms of source k's states within some ranges.
func (s *System) terms(k int, ranges [3]span) (terms []int) {
	c, buffer := s.chains[k], ranges[byBuffer]
	for flag := ranges[byFlag].from; flag <= ranges[byFlag].to; flag++ {
		if flag == 0 && !c.flagged() {
			continue
		}
		for age := max(ranges[byAge].from, s.Initial); age <= ranges[byAge].to; age++ {
			for b := max(buffer.from, c.youngest()); b <= buffer.to && b < min(age, s.none()); b++ {
				terms = append(terms, s.Term(k, State{flag == 1, b, age}))
			}
			if buffer.to == s.none() {
				terms = append(terms, s.Term(k, State{flag == 1, Empty, age}))
			}
		}
	}
	return terms
}

// every reports whether a test holds for all sums of base and one term from each list.
func every(terms [][]int, base int, test func(state int) bool) bool {
	if len(terms) == 0 {
		return test(base)
	}
	for _, term := range terms[0] {
		if !every(terms[1:], base+term, test) {
			return false
		}
	}
	return true
}

// grow widens the box of one state for as long as every state that it gains
// passes a test. It returns the terms of its states.
func (s *System) grow(b box, test func(state int) bool) [][]int {
	terms := make([][]int, len(b))
	for k := range b {
		terms[k] = s.terms(k, b[k])
	}
	// take adds a value just outside a range, unless it gains no state or a wrong one.
	take := func(k, number, value int) bool {
		slab, held := b[k], terms[k]
		slab[number] = span{value, value}
		terms[k] = s.terms(k, slab)
		if len(terms[k]) == 0 || !every(terms, 0, test) {
			terms[k] = held
			return false
		}
		terms[k] = append(held, terms[k]...)
		b[k][number] = span{min(b[k][number].from, value), max(b[k][number].to, value)}
		return true
	}
	for k := len(b) - 1; k >= 0; k-- {
		for _, number := range []int{byAge, byBuffer, byFlag} {
			r, top := &b[k][number], s.top(number)
			for grew := true; grew; {
				grew = r.to < top && take(k, number, r.to+1)
			}
			if number == byBuffer && r.to < top && r.to+1 >= b[k][byAge].to {
				take(k, number, top) // no packet is older
			}
			for grew := true; grew; {
				grew = r.from > 0 && take(k, number, r.from-1)
			}
		}
	}
	return terms
}

// top is the largest value of a number.
func (s *System) top(number int) int { return [...]int{1, s.none(), s.Cap}[number] }

func (s *System) format(b box) string {
	sources := make([]string, len(b))
	for k, ranges := range b {
		var fields []string
		for number, r := range ranges {
			word := func(value int) string {
				if number == byBuffer && value == s.none() {
					return "none"
				}
				return strconv.Itoa(value)
			}
			if fields = append(fields, word(r.from)); r.to > r.from {
				fields[number] += "-" + word(r.to)
			}
		}
		sources[k] = strings.Join(fields, " ")
	}
	return strings.Join(sources, " | ")
}

// parse returns the terms of the states in a formatted box.
func (s *System) parse(text string) ([][]int, error) {
	sources := strings.Split(text, "|")
	if len(sources) != s.Sources() {
		return nil, fmt.Errorf("it describes %d sources, not %d", len(sources), s.Sources())
	}
	terms := make([][]int, len(sources))
	for k, source := range sources {
		var ranges [3]span
		fields := strings.Fields(strings.ReplaceAll(source, "none", strconv.Itoa(s.none())))
		if len(fields) != len(ranges) {
			return nil, fmt.Errorf("source %d needs a flag, a buffer and an age", k)
		}
		for number, field := range fields {
			first, last, isRange := strings.Cut(field, "-")
			if !isRange {
				last = first
			}
			from, err1 := strconv.Atoi(first)
			to, err2 := strconv.Atoi(last)
			if err1 != nil || err2 != nil || to > s.top(number) {
				return nil, fmt.Errorf("%.20q is not a number or a range from 0 to %d", field, s.top(number))
			}
			ranges[number] = span{from, to}
		}
		if terms[k] = s.terms(k, ranges); len(terms[k]) == 0 {
			return nil, fmt.Errorf("source %d has no such state", k)
		}
	}
	return terms, nil
}

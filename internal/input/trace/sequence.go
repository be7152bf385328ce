package trace

import (
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/input/sender"
)

// lateness is how far behind the newest number a record may arrive.
const lateness = 1024

// settleNumbers puts numbered records in the order of their numbers, and adds a
// lost record for each gap. Numbers that do not behave like a sequence are not used.
func (l *Log) settleNumbers() error {
	var all numbering
	apart := map[*Series][]Record{}
	for _, s := range l.Series {
		if len(s.numbers) != len(s.Records) {
			s.numbers = nil
		}
		if without := s.takeUnnumbered(); without != nil {
			apart[s] = without
		}
		all.survey(s)
	}
	defer func() {
		for s, without := range apart {
			s.putBack(without)
		}
	}()
	if l.takeSendersNumbers(all) {
		return nil
	}
	if all.steps == all.ones {
		for _, s := range l.Series {
			s.Numbered, s.numbers = s.Numbered || len(s.numbers) > 0, nil
		}
		return nil
	}
	if doubt := all.doubt(); doubt != "" && !l.forced {
		l.remark("the sequence numbers %s, so they are not used to find losses", doubt)
		return nil
	}
	room, restarts, gaps := MaxSamples, 0, 0
	for _, s := range l.Series {
		if s.numbers == nil {
			continue
		}
		o := ordering{modulus: modulusOf(s.numbers), room: room}
		for i, r := range s.Records {
			if !o.place(int64(s.numbers[i]), r) {
				return l.tooMany()
			}
		}
		s.Records, s.numbers, s.Numbered = o.records, nil, true
		room -= len(o.records)
		l.Duplicates, restarts, gaps = l.Duplicates+o.duplicates, restarts+o.restarts, gaps+o.gaps
	}
	if gaps > 0 && !l.forced {
		l.remark("%d of the losses are gaps in the sequence numbers", gaps)
	}
	if restarts > 0 {
		l.remark("the sequence numbers start again %s, and those runs are joined", Count(restarts, "time"))
	}
	return nil
}

// takeSendersNumbers reports whether the numbers run through all the messages of a sender, and if so counts its losses.
func (l *Log) takeSendersNumbers(own numbering) bool {
	var shared sender.Steps
	for _, s := range l.senders {
		shared.Add(s.counter.Steps)
	}
	isShared := shared.IsSmootherThan(sender.Steps{All: uint64(own.steps), Ones: uint64(own.ones)})
	if !l.options.Timed || shared.All == 0 || !shared.CountsInOnes() || !isShared {
		return false
	}
	l.Unplaced = map[string]int{}
	for key, s := range l.senders {
		l.Unplaced[key.group] += int(min(s.counter.Lost, MaxSamples))
	}
	for _, s := range l.Series {
		s.Numbered, s.numbers = len(s.numbers) > 0 && l.Unplaced[s.Group] == 0, nil
	}
	if shared.Lost > 0 {
		l.remark("the sequence numbers run through all of a sender's sources, so they do not tell whose updates were lost")
	}
	return true
}

// countFromZero is for a tool that numbers its probes from 0, and whose totals show that the
// whole of a run is there. The run's records begin at start, and those before the first were lost.
func (l *Log) countFromZero(s *Series, start int) {
	if start < len(s.numbers) && len(s.numbers) == len(s.Records) && s.numbers[start] > 0 {
		s.numbers, s.Records = slices.Insert(s.numbers, start, 0), slices.Insert(s.Records, start, lostRecord)
	}
}

// unnumbered stands among a series' numbers for a record without one.
const unnumbered = math.MaxUint32

// takeUnnumbered takes out the records without a number. One that comes before a low number,
// at the start of a count, has the number 0, which the JSON of Protocol Buffers leaves out.
func (s *Series) takeUnnumbered() (without []Record) {
	const low = 16
	if !slices.Contains(s.numbers, unnumbered) {
		return nil
	}
	kept := 0
	for i, number := range s.numbers {
		if number == unnumbered && i+1 < len(s.numbers) {
			next := s.numbers[i+1]
			if startsCount := kept == 0 || s.numbers[kept-1] > next; next > 0 && next <= low && startsCount {
				number = 0
			}
		}
		if number == unnumbered {
			without = append(without, s.Records[i])
			continue
		}
		s.numbers[kept], s.Records[kept] = number, s.Records[i]
		kept++
	}
	s.numbers, s.Records = s.numbers[:kept], s.Records[:kept]
	return without
}

// putBack merges records into the series by their times.
func (s *Series) putBack(others []Record) {
	merged := make([]Record, 0, len(s.Records)+len(others))
	for _, r := range s.Records {
		for len(others) > 0 && r.Sent != Untimed && others[0].Sent <= r.Sent {
			merged, others = append(merged, others[0]), others[1:]
		}
		merged = append(merged, r)
	}
	s.Records = append(merged, others...)
}

// numbering counts how the numbers move from record to record.
type numbering struct{ steps, ones, stays, conflicts, skipped int64 }

func (n *numbering) survey(s *Series) {
	modulus := modulusOf(s.numbers)
	for i := 1; i < len(s.numbers); i++ {
		n.steps++
		switch step := stepOf(int64(s.numbers[i-1]), int64(s.numbers[i]), modulus); {
		case step == 1:
			n.ones++
		case step == 0:
			n.stays++
			if a, b := s.Records[i-1], s.Records[i]; a.Delay != Lost && b.Delay != Lost && (a.Sent != b.Sent || a.Sent == Untimed && a.Delay != b.Delay) {
				n.conflicts++
			}
		case step > 1:
			n.skipped += step - 1
		}
	}
}

func (n *numbering) doubt() string {
	switch {
	case 4*n.conflicts > n.steps:
		return "repeat, as if from several sources"
	case 5*n.ones < n.steps-n.stays || n.skipped > 1000*n.steps:
		return "do not count in ones"
	}
	return ""
}

// modulusOf returns where numbers such as these start again from 0.
func modulusOf(numbers []uint32) int64 {
	var highest int64
	for _, n := range numbers {
		highest = max(highest, int64(n))
	}
	for _, modulus := range []int64{1 << 8, 1 << 16} {
		if highest < modulus && highest >= modulus-modulus/16 {
			return modulus
		}
	}
	return 1 << 32
}

// stepOf returns the shorter way from one number to another. The modulus is a power of two.
func stepOf(from, to, modulus int64) int64 {
	return (to-from+modulus/2)&(modulus-1) - modulus/2
}

// ordering places the records of one series.
type ordering struct {
	records []Record
	seen    []bool
	modulus int64
	room    int
	start   int   // the index of the current run's first record
	newest  int64 // the number of the last of records

	duplicates, restarts, gaps int
}

// place reports false if the series outgrows its room.
func (o *ordering) place(number int64, r Record) bool {
	step := stepOf(o.newest, number, o.modulus)
	wraps := step > 0 && number < o.newest
	const pastAnyRoom = 2 * MaxSamples // and within an int of 32 bits
	at := len(o.records) - 1 + int(min(max(step, -pastAnyRoom), pastAnyRoom))
	switch {
	case len(o.records) == 0:
		at = 0
	case at < o.start && at >= o.start-16 && len(o.records)-o.start <= 16: // the first was overtaken
		missing := o.start - at
		o.records, o.seen = slices.Insert(o.records, o.start, slices.Repeat([]Record{lostRecord}, missing)...), slices.Insert(o.seen, o.start, make([]bool, missing)...)
		at, o.gaps = o.start, o.gaps+missing
	case at < o.start, step < -lateness, wraps && step > o.modulus/8, step < 0 && o.isAnother(at, number, r):
		at, o.start, o.restarts = len(o.records), len(o.records), o.restarts+1
	}
	if at >= o.room {
		return false
	}
	for len(o.records) <= at {
		o.records, o.seen, o.newest, o.gaps = append(o.records, lostRecord), append(o.seen, false), number, o.gaps+1
	}
	if !o.seen[at] {
		o.seen[at], o.gaps = true, o.gaps-1
	}
	switch old := &o.records[at]; {
	case old.Delay == Lost:
		*old = Record{min(old.Sent, r.Sent), r.Delay}
	case r.Delay != Lost:
		o.duplicates++
	}
	return true
}

// isAnother reports whether a record whose place is taken starts a new run, and is no copy.
func (o *ordering) isAnother(at int, number int64, r Record) bool {
	if old := o.records[at]; old.Sent != Untimed && r.Sent != Untimed {
		return old.Sent != r.Sent
	}
	return o.seen[at] && number <= 1
}

package trace

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
)

// mostFaulty is the share of its rows that a file may lose to faults and still be read.
const mostFaulty = 0.1

// faults are the rows that were left out.
type faults struct {
	bad   int
	first error

	negative, negativeLine int
	worst                  time.Duration

	// The bad ones that a reader has found, and not admit.
	badLines  int
	firstLine error
}

// ofLines returns the faults that do not depend on which fields are read.
func (f faults) ofLines() faults {
	return faults{bad: f.badLines, first: f.firstLine, badLines: f.badLines, firstLine: f.firstLine}
}

// bad counts a row that cannot be used. It returns an error once so many are
// bad that the file must be something else.
func (l *Log) bad(err error) error {
	const hopeless = 10_000
	l.faults.badLines++
	l.faults.firstLine = cmp.Or(l.faults.firstLine, err)
	if l.faults.bad++; l.faults.first == nil {
		l.faults.first = err
	}
	if l.faults.bad > hopeless && l.faults.bad > l.rows {
		return l.faults.first
	}
	return nil
}

// admit applies the offset to a delay. It returns leftOut for what cannot be a delay.
func (l *Log) admit(delay time.Duration, line int) time.Duration {
	if longest := cmp.Or(l.longest, MaxDelay); delay > longest || delay < -longest {
		if l.faults.bad++; l.faults.first == nil {
			l.faults.first = l.errorf(line, "a delay of %v is past the limit of %d hours; check the column and its unit", delay, longest/time.Hour)
		}
		return leftOut
	}
	if delay += l.options.Offset; delay >= 0 {
		return delay
	}
	f := &l.faults
	if f.negative++; f.negative == 1 {
		f.negativeLine = line
	}
	f.worst = max(f.worst, -delay)
	return leftOut
}

// doubt adds a remark on something that has been left out.
func (l *Log) doubt(format string, args ...any) {
	l.remark(format, args...)
	l.Doubts = append(l.Doubts, l.Remarks[len(l.Remarks)-1])
}

// judgeFaults reports a few faulty rows, and refuses a file with many.
func (l *Log) judgeFaults() error {
	f := l.faults
	rows := f.bad + f.negative
	for _, s := range l.Series {
		for _, r := range s.Records {
			if r.Delay != leftOut {
				rows++
			}
		}
	}
	few := func(n int) bool { return float64(n) <= mostFaulty*float64(rows) }
	if first, ok := errors.AsType[*spec.Error](f.first); ok && few(f.bad) {
		l.doubt("%s left out (the first is line %d: %s)", Count(f.bad, "bad row"), first.Place.Line, first.Cause)
	} else if f.bad > 0 {
		return f.first
	}
	if f.negative == 0 {
		return nil
	}
	text, cause := fmt.Sprintf("%d of %d delays are negative, the worst by %s", f.negative, rows, milliseconds(f.worst)), "the two clocks are offset"
	if l.RoundTrips {
		cause = "the clock was stepped"
	}
	if few(f.negative) {
		l.doubt("%s; they are left out (the first is at line %d), and may mean that %s", text, f.negativeLine, cause)
		return nil
	}
	return l.errorf(f.negativeLine, "%s. The likely cause is that %s. Use round-trip times, or measure the offset and give it as %s, which is added to every delay",
		text, cause, l.options.Spell("offset", "DURATION"))
}

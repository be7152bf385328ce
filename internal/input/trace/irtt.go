package trace

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

func isIRTT(h *head) bool {
	return isJSON(h) && (bytes.Contains(h.text, []byte(`"round_trips"`)) || bytes.Contains(h.text, []byte(`"irtt"`)) && bytes.Contains(h.text, []byte(`"json_format"`)))
}

// irttReading turns irtt's probes into records, from its JSON or its text.
type irttReading struct {
	*Log

	series    *Series
	direction Direction
	otherWay  int
	// The one-way delays that are negative or above their round trip show an offset between the clocks.
	compared, impossible    int
	leastSend, leastReceive time.Duration
}

func newIRTTReading(l *Log, form string, unit time.Duration) (*irttReading, error) {
	r := &irttReading{Log: l, series: l.series(nil, nil), direction: cmp.Or(l.options.Direction, RoundTrip), leastSend: math.MaxInt64, leastReceive: math.MaxInt64}
	l.RoundTrips = r.direction == RoundTrip
	return r, l.fixedForm(form+" ("+string(r.direction)+" delay)", unit, true)
}

func readIRTT(l *Log, f *textfile.File) error {
	r, err := newIRTTReading(l, "irtt JSON", time.Nanosecond)
	if err != nil {
		return err
	}
	var origin Stamp
	run := -1
	log, err := ScanIRTT(f, func(p Probe) error {
		// The monotonic clock is immune to steps, but each run has an origin of its own.
		stamp, sent := p.Timestamps.Client.Send, Untimed
		if p.Run != run || origin == (Stamp{}) {
			run, origin = p.Run, stamp
		}
		if stamp.Monotonic != 0 {
			sent = timing.Instant(origin.Wall + stamp.Monotonic - origin.Monotonic)
		} else if stamp.Wall != 0 {
			sent = timing.Instant(stamp.Wall)
		}
		if run > 0 && l.options.Timed {
			if r.series = l.series(fmt.Append(nil, "run ", run+1), nil); l.Series[0].Group == "" {
				l.Series[0].Group = "run 1"
			}
		}
		record, keep, err := r.record(p, sent)
		if !keep {
			return err
		}
		return l.add(r.series, record)
	})
	if err != nil {
		return err
	}
	l.Interval, l.Duplicates = log.Interval, log.Duplicates
	if run > 0 {
		l.remark("it holds %d runs of irtt", run+1)
	}
	if log.Cut {
		l.remark("the file is cut short, and its unfinished end was skipped")
	}
	return r.finish()
}

func (r *irttReading) record(p Probe, sent timing.Instant) (_ Record, keep bool, _ error) {
	d := p.Delay
	measured, lostElsewhere := d.RTT, false
	switch r.direction {
	case Send:
		measured, lostElsewhere = d.Send, p.Fate == LostDown
	case Receive:
		measured, lostElsewhere = d.Receive, p.Fate == LostUp
	case RoundTrip:
	}
	switch {
	case lostElsewhere && !r.options.Timed:
		r.otherWay++
		return Record{}, false, nil
	case p.Fate != Answered:
		return Record{sent, Lost}, true, nil
	case measured == nil && r.direction == RoundTrip:
		return Record{}, false, fmt.Errorf("probe %d was answered but has no rtt", p.Seq)
	case measured == nil:
		return Record{}, false, fmt.Errorf("probe %d has no %s delay, which needs the server's wall-clock stamps; record with irtt client --tstamp=both --clock=both, or use %s",
			p.Seq, r.direction, r.options.Spell("direction", string(RoundTrip)))
	}
	delay := *measured + r.options.Offset
	if r.direction != RoundTrip && d.RTT != nil && d.Send != nil && d.Receive != nil {
		r.compared, r.leastSend, r.leastReceive = r.compared+1, min(r.leastSend, *d.Send), min(r.leastReceive, *d.Receive)
		if delay < 0 || delay > *d.RTT {
			r.impossible++
		}
	}
	if r.direction == Receive && d.RTT != nil && sent != Untimed {
		sent = sent.Add(*d.RTT - delay)
	}
	return Record{sent, r.admit(*measured, p.Line)}, true, nil
}

func (r *irttReading) finish() error {
	if r.otherWay > 0 {
		r.remark("%s lost in the other direction left out", Count(r.otherWay, "probe"))
	}
	if r.impossible == 0 {
		return nil
	}
	offset := (r.leastReceive - r.leastSend) / 2
	if r.direction == Receive {
		offset = -offset
	}
	text := fmt.Sprintf("%d of %d one-way delays are negative or exceed their round trip, so the two clocks are about %v apart. "+
		"If the quickest probes took equally long each way, %s undoes that", r.impossible, r.compared, offset.Abs().Round(time.Microsecond),
		r.options.Spell("offset", offset.Round(time.Microsecond).String()))
	if 2*r.impossible > r.compared {
		return r.errorf(0, "%s", text)
	}
	r.remark("%s", text)
	return nil
}

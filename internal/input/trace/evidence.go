package trace

import (
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/sender"
	"github.com/aoilab/aoilab/internal/timing"
)

// Evidence is what a series' times show besides its delays.
type Evidence struct {
	Basis measured.Basis
	// Unknown says why a source without records has no age, and Doubt why its age may be higher than it seems.
	Unknown, Doubt error
	// NamedAt spans the messages that name the source, and do not tell its age.
	NamedAt Span
	// Ahead is the most by which a message was stamped after its receipt, and counted as taking no time.
	Ahead time.Duration

	GenerationGrain, ReceiptGrain sender.Grain
	// Slowest is the longest delay of a stamped message.
	Slowest time.Duration

	// Of the records that have one date with a zone and one without: whether
	// that is the receipt, and the least delay with its time.
	mixedZones, zonelessReceipt bool
	least                       time.Duration
	leastAt                     timing.Instant

	based bool // some record has set the Basis
	own   sender.Stream
}

// noteTimes takes the two times of a record, and which of them is a date without a zone.
func (e *Evidence) noteTimes(generated, received timing.Instant, zoneless, zonelessReceipt bool) {
	e.GenerationGrain.Add(int64(generated))
	e.ReceiptGrain.Add(int64(received))
	e.Slowest = max(e.Slowest, received.Sub(generated).Abs())
	if delay := received.Sub(generated); zoneless != zonelessReceipt && (!e.mixedZones || delay < e.least) {
		e.mixedZones, e.zonelessReceipt = true, zonelessReceipt
		e.least, e.leastAt = delay, received
	}
}

// judgeZones asks about dates whose zone would explain the delay, unless the user has given it.
func (l *Log) judgeZones() error {
	for _, s := range l.Series {
		shift := field.ZoneShift(s.least + l.options.Offset)
		if !s.mixedZones || shift == 0 || l.options.Zone != nil {
			continue
		}
		if s.zonelessReceipt {
			shift = -shift
		}
		return l.errorf(0, "%s", field.ZoneQuestion(nil, time.Unix(0, int64(s.leastAt)), shift))
	}
	return nil
}

type senderKey struct{ group, name string }

// senderState is the counter and the clock that a sender's sources may share.
type senderState struct {
	senderKey

	counter  sender.Counter
	clock    sender.Clock
	readings []sender.Reading
	records  []recordPlace // of each reading
}

type recordPlace struct {
	series *Series
	index  int
}

func (l *Log) sender(group, name []byte) *senderState {
	if s := l.lastSender; s != nil && s.name == string(name) && s.group == string(group) {
		return s
	}
	key := senderKey{string(group), string(name)}
	if l.senders == nil {
		l.senders = map[senderKey]*senderState{}
	}
	if l.senders[key] == nil {
		l.senders[key] = &senderState{senderKey: key}
	}
	l.lastSender = l.senders[key]
	return l.lastSender
}

// onOwnClock returns the series' next record, which gets its delay once the quickest message
// is known. from has the clock, or is nil if the source has its own.
func (l *Log) onOwnClock(s *Series, from *senderState, stamp, wrap time.Duration, received timing.Instant) Record {
	if from == nil {
		from = l.sender([]byte(s.Group), []byte("\x00"+s.Source))
	}
	s.GenerationGrain.Add(int64(stamp))
	s.Slowest = sender.AnyDelay
	reading, _ := from.clock.Read(&s.own, stamp, wrap, received)
	from.readings = append(from.readings, reading)
	from.records = append(from.records, recordPlace{s, len(s.Records)})
	return Record{Sent: received}
}

// settleOwnClocks gives those records their delays.
func (l *Log) settleOwnClocks() error {
	restarts := 0
	for _, from := range l.senders {
		for i, delay := range sender.Delays(from.readings) {
			place := from.records[i]
			if place.series.Basis != measured.FromQuickest || place.index >= len(place.series.Records) {
				continue
			}
			if r := &place.series.Records[place.index]; r.Delay == 0 {
				delay = l.admit(delay, 0)
				*r = Record{sentBefore(from.readings[i].Received, max(delay, 0)), delay}
			}
		}
		if n := len(from.readings); n > 0 {
			restarts += from.readings[n-1].Boot
		}
		from.readings, from.records = nil, nil
	}
	if restarts > 0 {
		l.remark("a sender's clock starts again %s, as after a reboot", Count(restarts, "time"))
	}
	return nil
}

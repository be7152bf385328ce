// Package watch measures the age of live traffic, in memory that does not grow with time.
package watch

import (
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/check"
	"github.com/aoilab/aoilab/internal/result/tally"
	"github.com/aoilab/aoilab/internal/timing"
)

const unit = timing.Unit(time.Millisecond)

var clock = &tally.Clock{Unit: unit}

// Options say how messages are read.
type Options struct {
	field.Names

	Offset     time.Duration // is added to every time of receipt
	MaxSources int
	MaxRecord  int64             // bytes of the stored record
	Rules      *check.Rules      // nil without a check
	Ignore     usertext.Patterns // fits the sources to leave out
}

// Watcher measures the messages that it is given. It is safe for concurrent use.
type Watcher struct {
	options Options
	began   time.Time

	mu        sync.Mutex
	reader    *message.Reader
	envelope  message.Envelope
	ledger    ledger
	messages  uint64
	connected bool
	// silentUntil is the end of the check, once no more messages can come before it.
	silentUntil timing.Instant
	warned      [warningKinds]bool
}

// New checks the options. The watcher's time counts from now.
func New(o Options, now time.Time) (w *Watcher, err error) {
	w = &Watcher{options: o, began: now}
	w.ledger.options = &w.options
	w.ledger.Restart()
	w.reader, err = message.NewReader(o.Names, &w.ledger)
	return w, err
}

// Message is one that has arrived. From is its source, unless it names one.
type Message struct {
	Data, From []byte
	Origin     message.Origin
	At         time.Time
	// Retained marks one that a broker has kept from before the subscription.
	Retained bool
}

// Observe takes a message.
func (w *Watcher) Observe(m Message) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.messages++
	w.envelope = message.Envelope{Data: m.Data, From: m.From, Origin: m.Origin, At: timing.Instant(m.At.UnixNano()), Retained: m.Retained}
	w.envelope.Elapsed = timing.Instant(m.At.Sub(w.began))
	w.reader.Read(&w.envelope)
}

// EndInput says that no more messages can come. The check still covers the whole length that it was meant to have.
func (w *Watcher) EndInput(length time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.silentUntil = timing.Instant(length)
}

// SetConnected says whether messages can reach it at present.
func (w *Watcher) SetConnected(connected bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.connected = connected
}

package carry

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/endpoint"
	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// The causes for which an end drops a message that it has taken.
const (
	causeTooLarge = "too large"
	causeNoRoom   = "no room"
	causeNoSource = "no source"
	causeNoPeer   = "the other end has gone"
)

// log counts the drops that the bridge itself does not, and tells of each cause once in a while. It is safe for concurrent use.
type log struct {
	say func(string)

	mu               sync.Mutex
	dropped, refused map[string]uint64 // by cause
	told             map[string]time.Time
}

func newLog(say func(string)) *log {
	return &log{say: say, dropped: map[string]uint64{}, refused: map[string]uint64{}, told: map[string]time.Time{}}
}

// isDue reports whether a thing has not been told for a minute.
func (l *log) isDue(thing string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	last, isTold := l.told[thing]
	if isTold && time.Since(last) < time.Minute {
		return false
	}
	l.told[thing] = time.Now()
	return true
}

func (l *log) drop(cause string, err error) {
	l.mu.Lock()
	l.dropped[cause]++
	l.mu.Unlock()
	l.warnOfDrop(cause, err)
}

func (l *log) warnOfDrop(cause string, err error) {
	if l.isDue(cause) {
		l.say("warning: a message is left out, and further ones are counted: " + err.Error())
	}
}

// refuse counts a message that has arrived, and cannot be handed on.
func (l *log) refuse(key string, err error) {
	cause := "it could not be sent"
	if refusal, ok := errors.AsType[*mqtt.Refusal](err); ok {
		cause = refusal.Reason()
	}
	for _, known := range []error{errExpired, errNowhere, errNoOriginal, errNoEnvelope, endpoint.ErrHangsUp, endpoint.ErrTooLargeForUDP} {
		if errors.Is(err, known) {
			cause = known.Error()
		}
	}
	l.mu.Lock()
	l.refused[cause]++
	l.mu.Unlock()
	if l.isDue("refused: " + cause) {
		l.say(fmt.Sprintf("warning: a message of %s is not handed on, and further ones are counted: %v", usertext.Quote(topicOf(key)), err))
	}
}

// words returns the line for a notice.
func words(n bridge.Notice) string {
	silence := n.Silence.Round(100 * time.Millisecond)
	switch n.Kind {
	case bridge.Opened:
		return fmt.Sprintf("connected to the bridge at %v", n.Addr)
	case bridge.Left:
		return fmt.Sprintf("the bridge at %v has stopped", n.Addr)
	case bridge.Down:
		return fmt.Sprintf("warning: the path to %v is down: nothing has come for %v", n.Addr, silence)
	case bridge.Back:
		return fmt.Sprintf("the path to %v is back, after %v", n.Addr, silence)
	case bridge.Forgotten:
		return fmt.Sprintf("warning: the bridge at %v has gone without confirming %s", n.Addr, messages(n.Orphans))
	case bridge.Unanswered:
		return fmt.Sprintf("warning: no answer from %v yet; check that bridge receive runs there with the same key, and that datagrams pass both ways", n.Addr)
	case bridge.Unheard:
		return fmt.Sprintf("warning: %v keeps calling, so the answers do not seem to reach it; check the way back", n.Addr)
	case bridge.WrongKey:
		return fmt.Sprintf("warning: %v calls with a wrong key", n.Addr)
	case bridge.LacksKey:
		return fmt.Sprintf("warning: %v calls without a key, and this end has one", n.Addr)
	case bridge.HasKey:
		return fmt.Sprintf("warning: %v calls with a key, and this end has none", n.Addr)
	case bridge.OtherVersion:
		return fmt.Sprintf("warning: the bridge at %v speaks version %d of the protocol, and this one version %d; run the same release of aoilab at both ends",
			n.Addr, n.Version, bridge.Version)
	case bridge.Crowded:
		return fmt.Sprintf("warning: %v is turned away, at the limit of %d senders", n.Addr, bridge.MaxPeers)
	}
	return fmt.Sprintf("warning: %d MiB wait to be handed on, which is the limit, so the senders hold back", bridge.MaxWaiting>>20)
}

package carry

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/network/bridge"
	"github.com/aoilab/aoilab/internal/network/endpoint"
	"github.com/aoilab/aoilab/internal/timing"
)

// taker turns what comes from the user's endpoint into messages of the bridge. One goroutine uses it at a time.
type taker struct {
	*End

	picker *field.Picker
	// carried is each topic's retained message.
	carried lastSeen
	// isHeldBack is set if a line of a pipe had to be given up at the end.
	isHeldBack bool
	// told says once how each kind of message is read.
	told struct{ topic, frames, field, fallback sync.Once }
}

func (t *taker) take(ctx context.Context, m *endpoint.Message) {
	if m.IsCut {
		t.drop(causeTooLarge, bridge.ErrTooLarge)
		return
	}
	wrapped := envelope{isRetained: m.Retained, properties: m.Properties, data: m.Data}
	if t.From.IsMQTT() && !t.mark(&wrapped, m) {
		return
	}
	if m.Client.IsValid() {
		wrapped.client = t.clients.number(m.Client)
	}
	if t.takeFrames(m, wrapped) {
		return
	}
	key, err := t.keyOf(m)
	if err != nil {
		t.drop(causeNoSource, err)
		return
	}
	message := bridge.Message{Key: key, Data: wrapped.bytes(), Kept: m.Retain, Event: t.Source == MAVLink || fits(key, t.events.Match)}
	if message.Event && t.From.Scheme == "-" {
		hasRoom := func(n *bridge.Node) bool { return n.HasRoomForEvent(len(message.Data)) }
		if t.link.Await(ctx, hasRoom) != nil {
			t.isHeldBack = true
			return
		}
	}
	t.publish(bridge.Everyone, message)
}

// mark reports whether a broker's message is to cross: it has not been at the other end, and is not a retained one that has crossed.
func (t *taker) mark(wrapped *envelope, m *endpoint.Message) bool {
	var peer uint64
	t.link.Look(func(n *bridge.Node, _ time.Duration) { peer = uint64(n.Peer()) })
	own := t.shared.Mark
	if slices.Contains(m.Marks, own) {
		if last := m.Marks[len(m.Marks)-1]; last != own && last != peer && t.shared.Meet(last) {
			t.Say("a message has come back through another bridge; no further one will")
		}
		return false
	}
	if slices.Contains(m.Marks, peer) {
		return false
	}
	wrapped.marks = m.Marks
	for _, neighbour := range t.shared.Neighbours() {
		if neighbour != peer && !slices.Contains(m.Marks, neighbour) {
			wrapped.marks = append(slices.Clip(wrapped.marks), neighbour)
		}
	}
	hasCrossed := m.Retain && t.carried.repeats(string(m.From), m.Data) && m.Retained
	return !hasCrossed
}

// takeFrames reports whether a datagram is MAVLink.
func (t *taker) takeFrames(m *endpoint.Message, wrapped envelope) bool {
	if !m.Client.IsValid() || t.Source != "" && t.Source != MAVLink {
		return false
	}
	return t.frames.cut(endpoint.Origin{Client: wrapped.client}, m.Data, func(f frame) {
		t.told.frames.Do(func() {
			t.Say("Each stream of MAVLink is a source. Commands, parameters, missions, texts and unknown messages are events.")
		})
		t.publishFrame(bridge.Everyone, f, wrapped)
	})
}

func (e *End) publishFrame(to bridge.ID, f frame, wrapped envelope) {
	wrapped.data = f.data
	m := bridge.Message{Key: f.key, Data: wrapped.bytes(), Event: f.isEvent || fits(f.key, e.events.Match)}
	switch {
	case !f.isSigned:
		e.publish(to, m)
	case !e.signed.add(to, m):
		e.drop(causeNoRoom, bridge.ErrFull)
	}
}

// takeReply carries what the destination of datagrams has sent back. Each reply matters, unless it is a stream of MAVLink.
func (e *End) takeReply(to endpoint.Origin, data []byte) {
	wrapped, peer := envelope{client: to.Client, isReply: true, data: data}, bridge.ID(to.End)
	if to.Client == 0 || e.isStopping.Load() { // its message was no datagram
		return
	}
	isFrames := e.frames.cut(to, data, func(f frame) {
		f.key += keySeparator + keySeparator + "reply " + strconv.FormatUint(to.Client, 10)
		e.publishFrame(peer, f, wrapped)
	})
	if !isFrames {
		e.publish(peer, bridge.Message{Key: "replies", Data: wrapped.bytes(), Event: true})
	}
}

func (e *End) publish(to bridge.ID, m bridge.Message) {
	switch err := e.link.Publish(to, m); {
	case errors.Is(err, bridge.ErrTooLarge):
		e.warnOfDrop(causeTooLarge, err)
	case errors.Is(err, bridge.ErrFull):
		e.warnOfDrop(causeNoRoom, err)
	case errors.Is(err, bridge.ErrNoPeer):
		e.warnOfDrop(causeNoPeer, err)
	}
}

func (t *taker) keyOf(m *endpoint.Message) (string, error) {
	isNamed, from := t.Source != "" && t.Source != field.None && t.Source != MAVLink, string(m.From)
	if t.From.IsMQTT() && (!isNamed || len(m.Data) == 0) {
		t.told.topic.Do(func() { t.Say("Each topic is a source.") })
		return from, nil
	}
	read, err := t.picker.Pick(m.Data, m.From, timing.Instant(m.At.UnixNano()))
	switch {
	case !isNamed:
		return t.guessedKey(from), nil
	case err != nil:
		return "", err
	case read.Source == nil:
		return from, nil
	}
	t.told.field.Do(func() { t.explainField(t.picker.SourceFields()) })
	if t.From.IsMQTT() {
		return from + keySeparator + string(read.Source), nil
	}
	return string(read.Source), nil
}

// guessedKey has every field that names a source, so that a source's key stays the same. The first is its topic.
func (t *taker) guessedKey(sender string) string {
	titles, values := t.picker.CertainSources()
	if values == nil || t.Source != "" {
		t.told.fallback.Do(t.explainFallback)
		return sender
	}
	t.told.field.Do(func() { t.explainField(strings.Join(titles, " together with ")) })
	return string(bytes.Join(values, []byte(keySeparator)))
}

func (t *taker) explainField(titles string) { t.Say("The source is in " + titles + ".") }

func (t *taker) explainFallback() {
	if t.Source == MAVLink {
		return
	}
	text := "Messages that name no source count as one, and replace each other"
	if t.From.Scheme == "udp" {
		text = "Where a message names no source, its sender's address is the source"
	}
	text += "; --source names a field that tells several apart"
	if unproven := t.picker.UnprovenSource(); unproven != "" {
		text += ", perhaps " + unproven
	}
	t.Say(text + ".")
}

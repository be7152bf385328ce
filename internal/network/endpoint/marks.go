package endpoint

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// A message bears the marks of the ends that it has passed, in a user property, and no bridge takes it to
// one of those. It also gets the marks of the ends that publish at its own broker, so it does not even come back once.
const markProperty = "aoilab-bridge"

// The ends at one broker learn of each other under these topics, which no filter with # or + at its start takes.
const (
	talkTopics = "$aoilab/bridge/"
	askTopic   = talkTopics + "ask"  // from a subscriber, with its version of MQTT
	joinTopic  = talkTopics + "join" // from a publisher that has connected
	hereTopic  = talkTopics + "here" // its answer to a subscriber, with its mark
	// markTopic comes before a message where 3.1.1 has no properties, with that message's digest and its marks.
	markTopic = talkTopics + "marks"
)

// Limits on what a Bridge remembers.
const mostNeighbours, mostMarks, mostAnnounced = 8, 64, 10_000

// Bridge is what the endpoints of one end of a bridge share. It is safe for concurrent use.
type Bridge struct {
	// Mark is the end's own.
	Mark uint64

	mu         sync.Mutex
	neighbours []uint64
	announced  map[digest][]announcement
}

type digest [16]byte

type announcement struct {
	marks []uint64
	at    time.Time
}

func digestOf(m *mqtt.Message) digest {
	h := sha256.New()
	h.Write([]byte(m.Topic + "\x00"))
	h.Write(m.Payload)
	return digest(h.Sum(nil))
}

func writeMarks(marks []uint64) string {
	var words []string
	for _, mark := range marks {
		words = append(words, strconv.FormatUint(mark, 16))
	}
	return strings.Join(words, ",")
}

func readMarks(text string) (marks []uint64) {
	for word := range strings.SplitSeq(text, ",") {
		if mark, err := strconv.ParseUint(word, 16, 64); err == nil && len(marks) < mostMarks {
			marks = append(marks, mark)
		}
	}
	return marks
}

// Neighbours returns the marks of other ends that publish at the broker that this one subscribes at.
func (b *Bridge) Neighbours() []uint64 {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.neighbours
}

// Meet reports whether a neighbour is new.
func (b *Bridge) Meet(mark uint64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if mark == b.Mark || slices.Contains(b.neighbours, mark) {
		return false
	}
	b.neighbours = append(slices.Clone(b.neighbours[max(0, len(b.neighbours)+1-mostNeighbours):]), mark)
	return true
}

func (b *Bridge) announce(d digest, marks []uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.announced == nil || len(b.announced) == mostAnnounced { // those of topics that it does not subscribe to stay behind
		b.announced = map[digest][]announcement{}
	}
	waiting := b.announced[d]
	b.announced[d] = append(waiting[max(0, len(waiting)-mostAnnounced):], announcement{marks, time.Now()})
}

// marksOf returns a message's marks, and its other user properties.
func (b *Bridge) marksOf(m *mqtt.Message) (marks []uint64, others []mqtt.Property) {
	const lasts = 10 * time.Second
	for _, p := range m.User {
		if p.Name == markProperty {
			marks = readMarks(p.Value)
		} else {
			others = append(others, p)
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.announced) == 0 {
		return marks, others
	}
	d := digestOf(m)
	waiting := slices.DeleteFunc(b.announced[d], func(a announcement) bool { return time.Since(a.at) > lasts })
	if len(waiting) > 0 {
		marks, waiting = waiting[0].marks, waiting[1:]
	}
	if b.announced[d] = waiting; len(waiting) == 0 {
		delete(b.announced, d)
	}
	return marks, others
}

// hearAsSubscriber reports whether a message is the talk of bridges.
func (b *Bridge) hearAsSubscriber(t *talk, m *mqtt.Message) bool {
	switch m.Topic {
	case hereTopic:
		if marks := readMarks(string(m.Payload)); len(marks) == 1 {
			b.Meet(marks[0])
		}
	case joinTopic:
		t.say(askTopic, []byte(t.version()))
	case markTopic:
		marks := readMarks(string(m.Payload[min(len(digest{}), len(m.Payload)):]))
		if isOwn := len(marks) == 0 || marks[len(marks)-1] == b.Mark; !isOwn {
			b.announce(digest(m.Payload), marks)
		}
	}
	return strings.HasPrefix(m.Topic, talkTopics)
}

// talk is one connection's part in the talk of bridges.
type talk struct {
	isTried, isAllowed bool
	client             atomic.Pointer[mqtt.Client] // nil unless it is allowed
}

func (t *talk) version() mqtt.Version {
	if c := t.client.Load(); c != nil {
		return c.Version
	}
	return ""
}

func (t *talk) say(topic string, payload []byte) {
	if c := t.client.Load(); c != nil {
		_, _ = c.Publish(&mqtt.Message{Topic: topic, Payload: payload}) // a broken connection shows elsewhere
	}
}

// join subscribes to the talk, and says a first thing, if the broker allows that.
func (t *talk) join(ctx context.Context, e *Endpoint, c *mqtt.Client, topic string, payload []byte) {
	if !t.isTried {
		t.isTried, t.isAllowed = true, e.allowsTalk(ctx)
		if !t.isAllowed && c.Version == mqtt.V311 {
			e.Say("warning: this broker lets bridges mark no message, so the filters of two bridges in opposite directions must not overlap")
		}
	}
	t.client.Store(nil)
	if t.isAllowed && c.Subscribe(mqtt.Subscription{Filter: talkTopics + "+"}) == nil {
		t.client.Store(c)
		t.say(topic, payload)
	}
}

// allowsTalk tries on a connection of its own, since some brokers hang up on a topic with a dollar sign.
func (e *Endpoint) allowsTalk(ctx context.Context) bool {
	const wait = 300 * time.Millisecond
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	heard := make(chan struct{}, 1)
	began := time.Now()
	c, err := mqtt.Connect(ctx, e.options("", func(*mqtt.Message) {
		select {
		case heard <- struct{}{}:
		default:
		}
	}))
	topic := talkTopics + "try/" + rand.Text()
	if err == nil {
		err = c.Subscribe(mqtt.Subscription{Filter: topic})
	}
	if err == nil {
		_, err = c.Publish(&mqtt.Message{Topic: topic})
	}
	if err != nil {
		return false
	}
	select {
	case <-heard:
		return true
	case <-c.Done():
	case <-time.After(wait + time.Since(began)):
	}
	return false
}

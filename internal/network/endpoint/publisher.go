package endpoint

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// publisher hands messages to a broker, and is done with each once the broker has acknowledged it.
type publisher struct {
	connection

	prefix string
	talk   talk
	// announces is set once a subscriber at this broker is known not to see the property of marks.
	announces       atomic.Bool
	hasSaidNoRetain bool

	mu      sync.Mutex
	current *mqtt.Client
	changed chan struct{}
	// asked has the topics whose retained message is being looked up, with the way for the answer.
	asked map[string]chan []byte
}

func newPublisher(ctx context.Context, e *Endpoint, events SinkEvents) *publisher {
	p := &publisher{prefix: strings.TrimSuffix(e.topic, "#"), changed: make(chan struct{}), asked: map[string]chan []byte{}}
	if p.prefix != "" && !strings.HasSuffix(p.prefix, "/") {
		p.prefix += "/"
	}
	p.connection = connection{Endpoint: e, each: p.hear, prepare: func(c *mqtt.Client) error {
		p.talk.join(ctx, e, c, joinTopic, nil)
		if p.use(c) != nil {
			events.Reconnected()
		}
		return nil
	}}
	go func() {
		if err := p.keep(ctx, func() {}); err != nil {
			events.Fail(err)
		}
	}()
	return p
}

func (p *publisher) use(c *mqtt.Client) (before *mqtt.Client) {
	p.mu.Lock()
	defer p.mu.Unlock()
	before, p.current = p.current, c
	close(p.changed)
	p.changed = make(chan struct{})
	return before
}

// await returns a connection that works, or nil at the end of ctx.
func (p *publisher) await(ctx context.Context) *mqtt.Client {
	for {
		p.mu.Lock()
		c, changed := p.current, p.changed
		p.mu.Unlock()
		if c != nil && c.Err() == nil {
			return c
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil
		}
	}
}

func (p *publisher) hear(m *mqtt.Message) {
	if m.Topic == askTopic {
		if string(m.Payload) == string(mqtt.V311) || p.talk.version() == mqtt.V311 {
			p.announces.Store(true)
		}
		if p.prefix == "" { // under a prefix, a message that comes back is another
			p.talk.say(hereTopic, []byte(writeMarks([]uint64{p.Bridge.Mark})))
		}
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if answer := p.asked[m.Topic]; answer != nil && m.Retain {
		answer <- m.Payload
		delete(p.asked, m.Topic)
	}
}

func (p *publisher) Room(ctx context.Context, _ bool) int {
	const atOnce = 200
	if p.await(ctx) == nil {
		return 0
	}
	return atOnce
}

// ErrHangsUp is the refusal of a message over which the broker ends the connection, time after time.
var ErrHangsUp = errors.New("the broker hangs up on it")

// Hand goes on one at a time after a connection has broken, so that it finds a message that breaks it.
func (p *publisher) Hand(ctx context.Context, parcels []Parcel, done func(int, error)) error {
	const mostBreaks, soon = 3, 2 * time.Second
	var open []int
	for i, parcel := range parcels {
		if parcel.IsAgain && !parcel.Retain { // the broker has had it
			done(i, nil)
		} else {
			open = append(open, i)
		}
	}
	for atOnce, breaks := len(open), 0; len(open) > 0; {
		c := p.await(ctx)
		if c == nil {
			return nil
		}
		began, tried := time.Now(), min(atOnce, len(open))
		left := p.publish(c, parcels, open[:tried], done)
		switch {
		case left == nil:
			breaks = 0
		case tried == 1 && time.Since(began) < soon && ctx.Err() == nil:
			breaks++
		}
		if breaks == mostBreaks {
			done(left[0], ErrHangsUp)
			left, breaks = nil, 0
		}
		if open = append(left, open[tried:]...); left != nil {
			c.Close()
			atOnce, open = 1, withoutReplaced(parcels, open, done)
		}
	}
	return nil
}

// withoutReplaced drops the values that a later one of the batch replaces, since the broker may have had that one already.
func withoutReplaced(parcels []Parcel, open []int, done func(int, error)) []int {
	return slices.DeleteFunc(open, func(i int) bool {
		p := &parcels[i]
		isReplaced := !p.IsEvent && slices.ContainsFunc(parcels[i+1:], func(later Parcel) bool {
			return later.Key == p.Key && !later.IsAgain && (later.Retain || !p.Retain)
		})
		if isReplaced {
			done(i, ErrReplaced)
		}
		return isReplaced
	})
}

// publish returns the parcels that the broker has not answered.
func (p *publisher) publish(c *mqtt.Client, parcels []Parcel, which []int, done func(int, error)) (left []int) {
	held := p.retained(c, parcels, which)
	receipts := make([]mqtt.Receipt, len(which))
	for place, i := range which {
		m := p.publication(c, &parcels[i])
		payload, isKnown := held[m.Topic]
		isHeld := isKnown && bytes.Equal(payload, m.Payload) || c.Limits.NoRetain && parcels[i].IsAgain
		if parcels[i].Retained && isHeld {
			receipts[place] = func() error { return nil }
			continue
		}
		if m.Retain {
			delete(held, m.Topic)
		}
		p.announce(c, m, parcels[i].Marks)
		var err error
		if receipts[place], err = c.Publish(m); err != nil {
			receipts[place] = func() error { return err }
		}
	}
	for place, i := range which {
		err := receipts[place]()
		if _, isRefused := errors.AsType[*mqtt.Refusal](err); err == nil || isRefused {
			done(i, err)
		} else {
			left = append(left, i)
		}
	}
	return left
}

func (p *publisher) publication(c *mqtt.Client, parcel *Parcel) *mqtt.Message {
	m := &mqtt.Message{Topic: p.prefix + string(parcel.From), Payload: parcel.Data, Retain: parcel.Retain, Properties: parcel.Properties}
	m.User = append(slices.Clip(m.User), mqtt.Property{Name: markProperty, Value: writeMarks(parcel.Marks)})
	if !c.Limits.NoAcknowledgement {
		m.QoS = 1
	}
	if m.Retain && c.Limits.NoRetain {
		if m.Retain = false; !p.hasSaidNoRetain {
			p.Say("warning: the broker retains nothing, so messages lose their retain flag")
		}
		p.hasSaidNoRetain = true
	}
	return m
}

// announce tells a message's marks to the subscribers that will not see them in it.
func (p *publisher) announce(c *mqtt.Client, m *mqtt.Message, marks []uint64) {
	isForOthers := p.announces.Load()
	if !isForOthers && c.Version != mqtt.V311 {
		return
	}
	d := digestOf(m)
	p.Bridge.announce(d, marks)
	if isForOthers {
		p.talk.say(markTopic, append(d[:], writeMarks(marks)...))
	}
}

// retained looks up what the broker holds under the topics of the parcels that are only its state, and no news.
// An empty payload is none. A topic that it cannot look up is left out.
func (p *publisher) retained(c *mqtt.Client, parcels []Parcel, which []int) map[string][]byte {
	held, topics := map[string][]byte{}, map[string]bool{}
	for _, i := range which {
		if topic := p.prefix + string(parcels[i].From); parcels[i].Retained && !c.Limits.NoRetain && mqtt.IsTopic(topic) {
			topics[topic] = true
		}
	}
	var asking sync.WaitGroup
	var mu sync.Mutex
	for topic := range topics {
		asking.Go(func() {
			if payload, isKnown := p.lookUp(c, topic); isKnown {
				mu.Lock()
				defer mu.Unlock()
				held[topic] = payload
			}
		})
	}
	asking.Wait()
	return held
}

// lookUp subscribes for a moment. A broker sends what it has retained before it answers the next request.
func (p *publisher) lookUp(c *mqtt.Client, topic string) (payload []byte, isKnown bool) {
	const grace = 30 * time.Millisecond
	answer := make(chan []byte, 1)
	p.mu.Lock()
	p.asked[topic] = answer
	p.mu.Unlock()
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.asked, topic)
	}()
	if c.Subscribe(mqtt.Subscription{Filter: topic}) != nil || c.Unsubscribe(topic) != nil {
		return nil, false
	}
	select {
	case payload = <-answer:
	case <-time.After(grace):
	}
	return payload, true
}

package endpoint

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// A bridge subscribes twice: first for what the broker has retained, and then in place of that for what follows.
const retainedSubscription, liveSubscription = 1, 2

// subscriber receives from a broker.
type subscriber struct {
	connection

	talk      talk
	hasWarned bool
	calling   sync.Mutex
	deliver   func(*Message) // nil once it has stopped
	// liveFrom is when the retained messages count as over, in Unix nanoseconds, at a broker that cannot tell which they are.
	liveFrom atomic.Int64
}

func (e *Endpoint) receiveMQTT(ctx context.Context, each func(*Message)) error {
	const sessionLasts = 24 * time.Hour
	s := &subscriber{deliver: each}
	s.connection = connection{Endpoint: e, each: s.take, prepare: func(c *mqtt.Client) error { return s.subscribe(ctx, c) }}
	if e.Bridge != nil && e.settings.clientID != "" {
		s.sessionLasts = sessionLasts
	}
	defer func() { // a call that is under way ends first
		s.calling.Lock()
		defer s.calling.Unlock()
		s.deliver = nil
	}()
	return s.keep(ctx, func() { e.Say(fmt.Sprint("subscribed to ", e)) })
}

func (s *subscriber) subscribe(ctx context.Context, c *mqtt.Client) error {
	wanted := mqtt.Subscription{Filter: cmp.Or(s.topic, "#")}
	var err error
	if s.Bridge == nil {
		err = c.Subscribe(wanted)
	} else {
		s.talk.join(ctx, s.Endpoint, c, askTopic, []byte(c.Version))
		err = s.subscribeBridge(c, wanted)
	}
	if err != nil {
		return fmt.Errorf("cannot subscribe to %s: %w", usertext.Quote(wanted.Filter), err)
	}
	return nil
}

func (s *subscriber) subscribeBridge(c *mqtt.Client, wanted mqtt.Subscription) error {
	const retainedTake = time.Second
	s.liveFrom.Store(1<<63 - 1)
	wanted.KeepsRetain, wanted.ID = true, retainedSubscription
	if !c.Limits.NoAcknowledgement {
		wanted.QoS = 1
	}
	if c.Version == mqtt.V311 && !s.hasWarned {
		s.hasWarned = true
		s.Say("warning: under MQTT 3.1.1 the broker hides the retain flag of new messages, so only those that it has retained already keep it")
	}
	if err := c.Subscribe(wanted); err != nil || c.Version == mqtt.V311 {
		return err
	}
	s.liveFrom.Store(time.Now().Add(retainedTake).UnixNano())
	wanted.SkipsRetained, wanted.ID = true, liveSubscription
	return c.Subscribe(wanted)
}

func (s *subscriber) take(m *mqtt.Message) {
	got := Message{Data: m.Payload, From: []byte(m.Topic), At: time.Now(), Retained: m.Retain, Retain: m.Retain, Properties: m.Properties}
	if s.Bridge != nil {
		if s.Bridge.hearAsSubscriber(&s.talk, m) {
			return
		}
		isLive := m.Subscription == liveSubscription || m.Subscription == 0 && got.At.UnixNano() > s.liveFrom.Load()
		got.Retained = m.Retain && !isLive
		got.Marks, got.Properties.User = s.Bridge.marksOf(m)
	}
	s.calling.Lock()
	defer s.calling.Unlock()
	if s.deliver != nil {
		s.deliver(&got)
	}
}

package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"sync"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
	"github.com/eclipse/paho.golang/paho/session/state"
)

type protocol5 struct {
	*Client

	paho *paho.Client
	// Publications go past the library's client, which cannot both keep their order and wait for several.
	session *state.State
	conn    net.Conn
}

// greeted keeps the first bytes that a broker sends, since the library cannot read a refusal in the form of 3.1.1.
type greeted struct {
	net.Conn

	mu    sync.Mutex
	first []byte
}

const connAck311Size = 4

func (g *greeted) Read(p []byte) (int, error) {
	n, err := g.Conn.Read(p)
	g.mu.Lock()
	defer g.mu.Unlock()
	g.first = append(g.first, p[:min(n, connAck311Size-len(g.first))]...)
	return n, err
}

// ErrHungUp is the error for a broker that closes the connection in place of an answer.
var ErrHungUp = errors.New("the broker closed the connection without an answer")

// explain returns what the first bytes say of a failed attempt to connect.
func (g *greeted) explain(err error) error {
	const connAck = 0x20
	g.mu.Lock()
	defer g.mu.Unlock()
	switch first := g.first; {
	case len(first) == connAck311Size && first[0] == connAck && first[1] == 2 && first[3] != 0:
		return &Refusal{Code: cmp.Or(codesOf311[first[3]], first[3])}
	case len(first) > 0 && first[0] != connAck:
		return errors.New("what answers there is no MQTT broker, or needs TLS or WebSockets")
	case errors.Is(err, io.EOF):
		return ErrHungUp
	}
	return err
}

func (c *Client) connect5(conn net.Conn) (protocol, error) {
	const forEver = 100 * 365 * 24 * time.Hour
	o, watched := c.options, &greeted{Conn: conn}
	p := protocol5{Client: c, session: state.NewInMemory(), conn: packets.NewThreadSafeConn(watched)}
	context.AfterFunc(c.ctx, func() { _ = p.session.Close() }) // it is only in memory
	p.paho = paho.NewClient(paho.ClientConfig{
		Conn: p.conn, Session: p.session, PacketTimeout: forEver,
		OnClientError: c.end, OnServerDisconnect: c.dismissed,
		OnPublishReceived: []func(paho.PublishReceived) (bool, error){func(r paho.PublishReceived) (bool, error) {
			o.Each(fromPaho5(r.Packet))
			return true, nil
		}},
	})
	ctx, cancel := c.patiently()
	defer cancel()
	ack, err := p.paho.Connect(ctx, &paho.Connect{
		ClientID: o.ClientID, CleanStart: o.SessionLasts == 0, KeepAlive: uint16(o.KeepAlive.Seconds()),
		Username: o.User, UsernameFlag: o.User != "", Password: []byte(o.Password), PasswordFlag: o.Password != "",
		Properties: &paho.ConnectProperties{
			SessionExpiryInterval: new(uint32(o.SessionLasts.Seconds())), ReceiveMaximum: new(uint16(math.MaxUint16)), RequestProblemInfo: true,
		},
	})
	switch {
	case ack != nil && ack.ReasonCode != 0:
		refusal := &Refusal{Code: cmp.Or(codesOf311[ack.ReasonCode], ack.ReasonCode)}
		if ack.Properties != nil {
			refusal.Text = ack.Properties.ReasonString
		}
		return nil, refusal
	case err != nil:
		return nil, watched.explain(cmp.Or(context.Cause(ctx), err))
	}
	if told := ack.Properties; told != nil {
		c.Limits = Limits{NoRetain: !told.RetainAvailable, NoSubscriptionIDs: !told.SubIDAvailable}
		c.Limits.NoAcknowledgement = told.MaximumQoS != nil && *told.MaximumQoS == 0
		if told.MaximumPacketSize != nil {
			c.Limits.LargestPacket = int(min(*told.MaximumPacketSize, math.MaxInt32))
		}
	}
	return p, nil
}

func (p protocol5) drain() {
	select {
	case <-p.paho.Done():
	case <-time.After(time.Second):
	}
}

func (c *Client) dismissed(d *paho.Disconnect) {
	if d.ReasonCode < firstFailure {
		c.end(errors.New("the broker ended it"))
		return
	}
	refusal := &Refusal{Code: d.ReasonCode}
	if d.Properties != nil {
		refusal.Text = d.Properties.ReasonString
	}
	c.end(errors.New("the broker ended it: " + refusal.reason()))
}

func fromPaho5(p *paho.Publish) *Message {
	m := &Message{Topic: p.Topic, Payload: p.Payload, QoS: p.QoS, Retain: p.Retain}
	from := p.Properties
	if from == nil {
		return m
	}
	m.Properties = Properties{ContentType: from.ContentType, ResponseTopic: from.ResponseTopic, Correlation: from.CorrelationData, Expiry: from.MessageExpiry}
	m.IsText = from.PayloadFormat != nil && *from.PayloadFormat == 1
	for _, user := range from.User {
		m.User = append(m.User, Property{user.Key, user.Value})
	}
	if from.SubscriptionIdentifier != nil {
		m.Subscription = *from.SubscriptionIdentifier
	}
	return m
}

func (p protocol5) subscribe(s Subscription) error {
	ctx, cancel := p.patiently()
	defer cancel()
	wanted := paho.SubscribeOptions{Topic: s.Filter, QoS: s.QoS, RetainAsPublished: s.KeepsRetain}
	if s.SkipsRetained {
		wanted.RetainHandling = packets.RetainDoNotSend
	}
	request := &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{wanted}}
	if s.ID > 0 && !p.Limits.NoSubscriptionIDs {
		request.Properties = &paho.SubscribeProperties{SubscriptionIdentifier: &s.ID}
	}
	ack, err := p.paho.Subscribe(ctx, request)
	switch {
	case ack != nil && len(ack.Reasons) > 0 && ack.Reasons[0] >= firstFailure:
		refusal := &Refusal{Code: ack.Reasons[0]}
		if ack.Properties != nil {
			refusal.Text = ack.Properties.ReasonString
		}
		return refusal
	case errors.Is(err, paho.ErrInvalidArguments):
		return fmt.Errorf("%w: %w", &Refusal{Code: brokersRule}, err)
	case err != nil:
		return cmp.Or(context.Cause(ctx), err)
	}
	return nil
}

func (p protocol5) unsubscribe(filter string) error {
	ctx, cancel := p.patiently()
	defer cancel()
	_, err := p.paho.Unsubscribe(ctx, &paho.Unsubscribe{Topics: []string{filter}})
	return err
}

func toPacket(m *Message) *packets.Publish {
	properties := &packets.Properties{ContentType: m.ContentType, ResponseTopic: m.ResponseTopic, CorrelationData: m.Correlation, MessageExpiry: m.Expiry}
	if m.IsText {
		properties.PayloadFormat = new(byte(1))
	}
	for _, user := range m.User {
		properties.User = append(properties.User, packets.User{Key: user.Name, Value: user.Value})
	}
	return &packets.Publish{Topic: m.Topic, Payload: m.Payload, QoS: m.QoS, Retain: m.Retain, Properties: properties}
}

func (p protocol5) publish(m *Message) (Receipt, error) {
	packet := toPacket(m)
	if largest := p.Limits.LargestPacket; largest > 0 {
		if size, _ := packet.WriteTo(io.Discard); size > int64(largest) {
			return nil, &Refusal{Code: tooLarge}
		}
	}
	var answer <-chan packets.ControlPacket
	var err error
	if m.QoS > 0 {
		answer, err = p.session.AddToSession(p.ctx, packet)
	}
	if err == nil {
		_, err = packet.WriteTo(p.conn)
	}
	switch {
	case err != nil:
		p.end(err)
		return nil, p.Err()
	case m.QoS == 0:
		return noReceipt, nil
	}
	return func() error { return p.await(answer) }, nil
}

// await prefers an answer that has come to the end of the connection.
func (p protocol5) await(answer <-chan packets.ControlPacket) error {
	var got packets.ControlPacket
	select {
	case got = <-answer:
	case <-p.Done():
		select {
		case got = <-answer:
		default:
		}
	}
	switch ack := got.Content.(type) {
	case nil:
		return cmp.Or(p.Err(), net.ErrClosed)
	case *packets.Puback:
		if ack.ReasonCode >= firstFailure {
			return &Refusal{Code: ack.ReasonCode}
		}
	case *packets.Pubrec:
		return &Refusal{Code: ack.ReasonCode}
	}
	return nil
}

package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
)

type protocol5 struct {
	*Client

	paho *paho.Client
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
	client := paho.NewClient(paho.ClientConfig{
		Conn: packets.NewThreadSafeConn(watched), PacketTimeout: forEver,
		OnClientError: c.end, OnServerDisconnect: c.dismissed,
		OnPublishReceived: []func(paho.PublishReceived) (bool, error){func(r paho.PublishReceived) (bool, error) {
			o.Each(fromPaho5(r.Packet))
			return true, nil
		}},
	})
	ctx, cancel := c.patiently()
	defer cancel()
	ack, err := client.Connect(ctx, &paho.Connect{
		ClientID: o.ClientID, CleanStart: true, KeepAlive: uint16(o.KeepAlive.Seconds()),
		Username: o.User, UsernameFlag: o.User != "", Password: []byte(o.Password), PasswordFlag: o.Password != "",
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
	return protocol5{c, client}, nil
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
	if p.Properties != nil {
		for _, user := range p.Properties.User {
			m.User = append(m.User, Property{user.Key, user.Value})
		}
	}
	return m
}

func (p protocol5) subscribe(s Subscription) error {
	ctx, cancel := p.patiently()
	defer cancel()
	wanted := paho.SubscribeOptions{Topic: s.Filter, QoS: s.QoS, RetainAsPublished: s.KeepsRetain}
	ack, err := p.paho.Subscribe(ctx, &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{wanted}})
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

func (p protocol5) publish(m *Message) error {
	properties := &paho.PublishProperties{}
	for _, user := range m.User {
		properties.User.Add(user.Name, user.Value)
	}
	packet := &paho.Publish{Topic: m.Topic, Payload: m.Payload, QoS: m.QoS, Retain: m.Retain, Properties: properties}
	_, err := p.paho.PublishWithOptions(p.ctx, packet, paho.PublishOptions{Method: paho.PublishMethod_AsyncSend})
	return err
}

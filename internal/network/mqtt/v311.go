package mqtt

import (
	"context"
	"net"
	"net/url"

	paho "github.com/eclipse/paho.mqtt.golang"
)

type protocol311 struct {
	*Client

	paho paho.Client
}

func (c *Client) connect311(conn net.Conn) (protocol, error) {
	const level = 4
	o, watched := c.options, &greeted{Conn: conn}
	settings := paho.NewClientOptions().AddBroker("tcp://broker").SetProtocolVersion(level).SetAutoReconnect(false)
	settings.SetClientID(o.ClientID).SetUsername(o.User).SetPassword(o.Password).SetKeepAlive(o.KeepAlive)
	settings.SetCleanSession(o.SessionLasts == 0)
	settings.SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return watched, nil })
	settings.SetConnectionLostHandler(func(_ paho.Client, err error) { c.end(err) })
	settings.SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) {
		o.Each(&Message{Topic: m.Topic(), Payload: m.Payload(), QoS: m.Qos(), Retain: m.Retained()})
	})
	p := protocol311{c, paho.NewClient(settings)}
	if err := p.await(p.paho.Connect()); err != nil {
		return nil, watched.explain(err)
	}
	return p, nil
}

func (p protocol311) await(token paho.Token) error {
	ctx, cancel := p.patiently()
	defer cancel()
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (p protocol311) subscribe(s Subscription) error {
	token := p.paho.Subscribe(s.Filter, s.QoS, nil)
	if err := p.await(token); err != nil {
		return err
	}
	for _, code := range token.(*paho.SubscribeToken).Result() {
		if code >= firstFailure {
			return &Refusal{Code: code}
		}
	}
	return nil
}

func (p protocol311) unsubscribe(filter string) error { return p.await(p.paho.Unsubscribe(filter)) }

// publish cannot learn of a refusal: a broker of this version acknowledges the message all the same, or hangs up.
func (p protocol311) publish(m *Message) (Receipt, error) {
	token := p.paho.Publish(m.Topic, m.QoS, m.Retain, m.Payload)
	return func() error {
		select {
		case <-token.Done():
		case <-p.Done():
		}
		select {
		case <-token.Done():
			return token.Error()
		default:
			return p.Err()
		}
	}, nil
}

func (protocol311) drain() {} // the library reads no message before Each has returned from the last

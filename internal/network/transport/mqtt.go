package transport

import (
	"context"
	"fmt"
	"net"
	"net/url"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/aoilab/aoilab/internal/network/tunnel"
)

// serveMQTT starts Mosquitto on the monitor's loopback. Each source process's client
// reaches it across the link, and has a client of the monitor as its partner.
func serveMQTT(ctx context.Context, s setup, use accepted) error {
	broker, err := startMosquitto(ctx)
	if err != nil {
		return err
	}
	go func() { s.fail(watchBroker(ctx, broker)) }()
	local := func() (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "tcp", broker.String()) }
	for process := range s.processes {
		updates, feedback := topics(process)
		go keepTrying(ctx, func() {
			if c, err := s.subscribe(ctx, feedback, updates, local); err == nil {
				use(process, c)
			}
		})
	}
	return s.listenTCP(ctx, func(c *net.TCPConn) {
		if onward, err := local(); err == nil {
			tunnel.Join(ctx, c, onward.(*net.TCPConn), func() {})
		} else {
			c.Close()
		}
	})
}

func dialMQTT(ctx context.Context, s setup) (conn, error) {
	updates, feedback := topics(s.process)
	return s.subscribe(ctx, updates, feedback, func() (net.Conn, error) { return s.connectTCP(ctx) })
}

func topics(process int) (updates, feedback string) {
	return fmt.Sprint("u", process), fmt.Sprint("f", process)
}

// mqttEnd publishes on one topic and subscribes to another.
type mqttEnd struct {
	client   paho.Client
	topic    string
	qos      byte
	messages chan []byte
	ctx      context.Context //nolint:containedctx // it is the connection's lifetime
	cancel   context.CancelCauseFunc
}

func (s setup) subscribe(ctx context.Context, publishes, subscribes string, dial func() (net.Conn, error)) (*mqttEnd, error) {
	e := &mqttEnd{topic: publishes, qos: byte(s.QoS), messages: make(chan []byte, 1024)}
	e.ctx, e.cancel = context.WithCancelCause(ctx)
	e.client = paho.NewClient(paho.NewClientOptions().AddBroker("tcp://broker").SetClientID(publishes).SetProtocolVersion(4).SetAutoReconnect(false).
		SetConnectionLostHandler(func(_ paho.Client, err error) { e.cancel(err) }).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) {
			c, err := dial()
			if err == nil {
				context.AfterFunc(e.ctx, func() { c.Close() })
			}
			return c, err
		}))
	err := e.wait(e.client.Connect())
	if err == nil {
		err = e.wait(e.client.Subscribe(subscribes, e.qos, func(_ paho.Client, m paho.Message) {
			select {
			case e.messages <- m.Payload():
			case <-e.ctx.Done():
			}
		}))
	}
	if err != nil {
		e.close()
	}
	return e, err
}

func (e *mqttEnd) wait(token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-e.ctx.Done():
		return context.Cause(e.ctx)
	}
}

// send does not wait for the broker's answer, as a publisher that keeps up would not.
func (e *mqttEnd) send(message []byte) error {
	e.client.Publish(e.topic, e.qos, false, message)
	return context.Cause(e.ctx)
}

func (e *mqttEnd) receive() ([]byte, error) {
	select {
	case message := <-e.messages:
		return message, nil
	case <-e.ctx.Done():
		return nil, context.Cause(e.ctx)
	}
}

func (e *mqttEnd) close() { e.cancel(net.ErrClosed) }

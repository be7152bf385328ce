package transport

import (
	"context"
	"fmt"
	"net"
	"time"

	"github.com/aoilab/aoilab/internal/network/mqtt"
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
	client   *mqtt.Client
	topic    string
	qos      byte
	messages chan []byte
	cancel   context.CancelFunc
}

func (s setup) subscribe(ctx context.Context, publishes, subscribes string, dial func() (net.Conn, error)) (*mqttEnd, error) {
	const keepAlive = 30 * time.Second
	e := &mqttEnd{topic: publishes, qos: byte(s.QoS), messages: make(chan []byte, 1024)}
	ctx, e.cancel = context.WithCancel(ctx)
	var err error
	e.client, err = mqtt.Connect(ctx, mqtt.Options{
		Dial:     func(context.Context) (net.Conn, error) { return dial() },
		ClientID: publishes, Version: mqtt.V311, KeepAlive: keepAlive,
		Each: func(m *mqtt.Message) {
			select {
			case e.messages <- m.Payload:
			case <-ctx.Done():
			}
		},
	})
	if err == nil {
		err = e.client.Subscribe(mqtt.Subscription{Filter: subscribes, QoS: e.qos})
	}
	if err != nil {
		e.close()
	}
	return e, err
}

// send does not wait for the broker's answer, as a publisher that keeps up would not.
func (e *mqttEnd) send(message []byte) error {
	_, err := e.client.Publish(&mqtt.Message{Topic: e.topic, Payload: message, QoS: e.qos})
	return err
}

func (e *mqttEnd) receive() ([]byte, error) {
	select {
	case message := <-e.messages:
		return message, nil
	case <-e.client.Done():
		return nil, e.client.Err()
	}
}

func (e *mqttEnd) close() { e.cancel() }

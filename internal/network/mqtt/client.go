// Package mqtt is the one MQTT client, for users' endpoints and for the transport.
// It speaks version 5 and 3.1.1 over any connection, and words a broker's refusals.
package mqtt

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net"
	"strings"
	"time"
)

// Version is a level of the protocol.
type Version string

// The versions. Without one, a client uses 3.1.1 only if the broker refuses 5.
const (
	V5   Version = "5"
	V311 Version = "3.1.1"
)

// Message is one publication.
type Message struct {
	Topic   string
	Payload []byte
	QoS     byte
	Retain  bool
	// User holds its user properties, which only version 5 has.
	User []Property
}

// Property is a name and a value. A name may repeat.
type Property struct{ Name, Value string }

// Subscription asks for the messages that fit a filter.
type Subscription struct {
	Filter string
	QoS    byte
	// KeepsRetain asks version 5 for the publisher's retain flag. Otherwise
	// the flag marks what the broker has kept from before the subscription.
	KeepsRetain bool
}

// Options say how to reach a broker.
type Options struct {
	Dial           func(context.Context) (net.Conn, error)
	ClientID       string // a random one if it is empty
	User, Password string
	Version        Version
	// KeepAlive is how long a connection may be idle before it is tested.
	KeepAlive time.Duration
	// Patience limits the wait for each answer of the broker. 0 waits as long as the connection lasts.
	Patience time.Duration
	// Each gets the messages of all subscriptions, in order, and may keep them. It may be nil.
	Each func(*Message)
}

// protocol is what differs between the versions.
type protocol interface {
	subscribe(s Subscription) error
	publish(m *Message) error
}

// Client is one connection. It is safe for concurrent use.
type Client struct {
	// Version is the one in use.
	Version Version

	protocol protocol
	options  Options
	ctx      context.Context //nolint:containedctx // it ends when the connection does
	end      context.CancelCauseFunc
}

// Connect opens a clean session, which lasts until ctx ends. A broker's refusal is a *Refusal.
func Connect(ctx context.Context, o Options) (*Client, error) {
	if o.ClientID == "" {
		o.ClientID = "aoilab-" + strings.ToLower(rand.Text()[:12])
	}
	if o.Each == nil {
		o.Each = func(*Message) {}
	}
	c, err := connect(ctx, o, cmp.Or(o.Version, V5))
	if refusal, ok := errors.AsType[*Refusal](err); ok && refusal.Code == unsupportedVersion && o.Version == "" {
		return connect(ctx, o, V311)
	}
	return c, err
}

func connect(ctx context.Context, o Options, version Version) (*Client, error) {
	conn, err := o.Dial(ctx)
	if err != nil {
		return nil, err
	}
	c := &Client{Version: version, options: o}
	c.ctx, c.end = context.WithCancelCause(ctx)
	context.AfterFunc(c.ctx, func() { conn.Close() })
	if version == V5 {
		c.protocol, err = c.connect5(conn)
	} else {
		c.protocol, err = c.connect311(conn)
	}
	if err != nil {
		c.end(err)
		return nil, err
	}
	return c, nil
}

var errNoAnswer = errors.New("the broker does not answer")

// patiently returns the context in which to wait for one answer.
func (c *Client) patiently() (context.Context, context.CancelFunc) {
	if c.options.Patience == 0 {
		return context.WithCancel(c.ctx)
	}
	return context.WithTimeoutCause(c.ctx, c.options.Patience, errNoAnswer)
}

// Subscribe waits for the broker's answer.
func (c *Client) Subscribe(s Subscription) error { return c.protocol.subscribe(s) }

// Publish sends a message, which must not be changed afterwards. It does not wait for an acknowledgement.
func (c *Client) Publish(m *Message) error {
	if err := c.Err(); err != nil {
		return err
	}
	return c.protocol.publish(m)
}

// Done is closed when the connection has ended.
func (c *Client) Done() <-chan struct{} { return c.ctx.Done() }

// Err returns why the connection has ended, or nil.
func (c *Client) Err() error { return context.Cause(c.ctx) }

// Close ends the connection.
func (c *Client) Close() { c.end(net.ErrClosed) }

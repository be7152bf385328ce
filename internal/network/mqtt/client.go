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
	Properties
	// Subscription is the ID of the one that it has come by, or 0.
	Subscription int
}

// Properties are those of a message that a broker passes on. Only version 5 has them.
type Properties struct {
	User                       []Property
	ContentType, ResponseTopic string
	Correlation                []byte
	IsText                     bool
	// Expiry is the seconds that the message has left, or nil.
	Expiry *uint32
}

// Limits are what a broker says that it cannot do.
type Limits struct {
	NoRetain, NoAcknowledgement, NoSubscriptionIDs bool
	// LargestPacket is 0 if it names none.
	LargestPacket int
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
	// Only version 5 has these. An ID of 0 is none.
	SkipsRetained bool
	ID            int
}

// Options say how to reach a broker.
type Options struct {
	Dial           func(context.Context) (net.Conn, error)
	ClientID       string // a random one if it is empty
	User, Password string
	Version        Version
	// SessionLasts, unless it is 0, asks the broker to hold messages for the ClientID for so long after the connection has ended.
	SessionLasts time.Duration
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
	unsubscribe(filter string) error
	publish(m *Message) (Receipt, error)
	// drain waits for the messages that have been read already.
	drain()
}

// Client is one connection. It is safe for concurrent use.
type Client struct {
	// Version is the one in use.
	Version Version
	Limits  Limits

	protocol protocol
	options  Options
	ctx      context.Context //nolint:containedctx // it ends when the connection does
	end      context.CancelCauseFunc
}

// Connect opens a connection, which lasts until ctx ends. A broker's refusal is a *Refusal.
func Connect(ctx context.Context, o Options) (*Client, error) {
	if o.ClientID == "" {
		o.ClientID = RandomID()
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

// RandomID returns a client id that no other has.
func RandomID() string { return "aoilab-" + strings.ToLower(rand.Text()[:12]) }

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

// Unsubscribe waits for the broker's answer.
func (c *Client) Unsubscribe(filter string) error { return c.protocol.unsubscribe(filter) }

// Receipt waits until the broker has acknowledged a message of QoS 1 or 2, or has given a *Refusal, or the connection has ended.
type Receipt func() error

func noReceipt() error { return nil }

// Publish sends a message, which must not be changed afterwards. Messages leave in the order of the calls.
func (c *Client) Publish(m *Message) (Receipt, error) {
	if err := c.Err(); err != nil {
		return nil, err
	}
	if !IsTopic(m.Topic) {
		return nil, &Refusal{Code: badTopic}
	}
	return c.protocol.publish(m)
}

// Drain closes the connection, and waits until Each has had the messages that have been read.
func (c *Client) Drain() {
	c.Close()
	c.protocol.drain()
}

// Done is closed when the connection has ended.
func (c *Client) Done() <-chan struct{} { return c.ctx.Done() }

// Err returns why the connection has ended, or nil.
func (c *Client) Err() error { return context.Cause(c.ctx) }

// Close ends the connection.
func (c *Client) Close() { c.end(net.ErrClosed) }

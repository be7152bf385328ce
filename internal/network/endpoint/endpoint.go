// Package endpoint takes messages from, and hands them to, the user's own
// systems: UDP, an MQTT broker, or lines on a standard stream.
package endpoint

import (
	"context"
	"crypto/tls"
	"io"
	"net/netip"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// PasswordVariable holds the password for an MQTT broker.
const PasswordVariable = "AOILAB_MQTT_PASSWORD"

// Message is one datagram, publication or line. The slices of one that is received are valid during the call that it is given to.
type Message struct {
	Data []byte
	// From is its topic, or its sender's IP address.
	From []byte
	At   time.Time
	// Client is where a datagram came from.
	Client netip.AddrPort
	// IsCut marks a line that was past the limit, and has only its start.
	IsCut bool

	// Retained marks one that a broker has kept from before the subscription. Retain is its publisher's flag, which only a Bridge learns.
	Retained, Retain bool
	Properties       mqtt.Properties
	// Marks are the ends of bridges that it has passed, or that publish where it has been.
	Marks []uint64
}

// Endpoint is udp://HOST:PORT, mqtt://[USER@]HOST[:PORT]/FILTER[?SETTINGS], the same with mqtts, ws or wss, or -.
type Endpoint struct {
	Scheme   string // the first word, or -
	address  string
	user     string
	topic    string // the filter, or a sink's prefix
	settings settings
	tls      *tls.Config

	// Bridge is set if an end of a bridge uses it.
	Bridge *Bridge
	// replies are the datagrams that udp is to send from its socket.
	replies *replies
	// Say tells of connections that come and go.
	Say func(string)
	// OnConnection, unless it is nil, hears whenever messages begin or cease to be able to come.
	OnConnection func(isUp bool)
	// In and Out are the streams of -.
	In  io.Reader
	Out io.Writer
}

// IsMQTT reports whether its messages have topics.
func (e *Endpoint) IsMQTT() bool { return schemes[e.Scheme].isMQTT }

// Origin says what the From of its messages is.
func (e *Endpoint) Origin() message.Origin {
	switch {
	case e.IsMQTT():
		return message.Topic
	case e.Scheme == "-":
		return message.Stream
	}
	return message.Address
}

func (e *Endpoint) connected(isUp bool) {
	if e.OnConnection != nil {
		e.OnConnection(isUp)
	}
}

func (e *Endpoint) String() string {
	if e.Scheme == "-" {
		return "standard input"
	}
	return strings.TrimSuffix(e.Scheme+"://"+e.address+"/"+e.topic, "/")
}

// Destination is String for an endpoint that is sent to.
func (e *Endpoint) Destination() string {
	if e.Scheme == "-" {
		return "standard output"
	}
	return e.String()
}

// Receive calls each for every message, one at a time, until ctx or the stream ends.
func (e *Endpoint) Receive(ctx context.Context, each func(*Message)) error {
	switch e.Scheme {
	case "-":
		return e.receiveLines(ctx, each)
	case "udp":
		return e.receiveDatagrams(ctx, each)
	}
	return e.receiveMQTT(ctx, each)
}

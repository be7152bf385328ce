// Package endpoint takes messages from, and hands them to, the user's own
// systems: UDP, an MQTT broker, or lines on a standard stream.
package endpoint

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aoilab/aoilab/internal/input/message"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/timing"
)

// PasswordVariable holds the password for an MQTT broker.
const PasswordVariable = "AOILAB_MQTT_PASSWORD"

// Message is one datagram, publication or line. Its slices are valid during the call that it is given to.
type Message struct {
	Data []byte
	// From is its topic, or its sender's IP address.
	From []byte
	At   time.Time
	// Retained marks one that a broker has kept from before the subscription.
	Retained bool
	// Bridged marks an MQTT message that a bridge has published.
	Bridged bool
}

// Endpoint is udp://HOST:PORT, mqtt://[USER@]HOST[:PORT]/FILTER[?SETTINGS], the same with mqtts, ws or wss, or -.
type Endpoint struct {
	Scheme   string // the first word, or -
	address  string
	user     string
	topic    string // the filter, or a sink's prefix
	settings settings
	tls      *tls.Config

	// KeepsRetain makes a Message's Retained the publisher's flag, where the broker can tell that.
	KeepsRetain bool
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

// Sink returns what hands on a message, until ctx ends. It waits for a broker, and fails if that refuses.
func (e *Endpoint) Sink(ctx context.Context) (func(*Message) error, error) {
	switch e.Scheme {
	case "-":
		return func(m *Message) error {
			_, err := e.Out.Write(append(slices.Clip(m.Data), '\n'))
			return err
		}, nil
	case "udp":
		to, err := net.ResolveUDPAddr("udp", e.address)
		if err != nil {
			return nil, err
		}
		conn, err := net.DialUDP("udp", nil, to)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { conn.Close() })
		return func(m *Message) error {
			if _, err = conn.Write(m.Data); err != nil { // the error may be that of the one before
				_, err = conn.Write(m.Data)
			}
			return err
		}, nil
	}
	return e.sinkMQTT(ctx)
}

func (e *Endpoint) receiveDatagrams(ctx context.Context, each func(*Message)) error {
	addr, err := net.ResolveUDPAddr("udp", e.address)
	if err != nil {
		return err
	}
	socket, err := udp.Listen(addr.AddrPort(), udp.Options{Guest: true})
	if err != nil {
		return err
	}
	defer socket.Close()
	defer context.AfterFunc(ctx, socket.Wake)()
	e.connected(true)
	e.Say(fmt.Sprint("listening on ", socket.Addr()))
	var m Message
	for ctx.Err() == nil && err == nil {
		var batch []udp.Datagram
		batch, err = socket.Wait(timing.Never, false)
		wall, now := time.Now(), timing.Now()
		for i := range batch {
			d := &batch[i]
			m.Data, m.From, m.At = d.Data, d.From.Addr().AppendTo(m.From[:0]), wall.Add(d.At.Sub(now))
			each(&m)
		}
	}
	if drops := socket.Stats().KernelDrops; drops > 0 {
		e.Say(fmt.Sprintf("warning: the kernel dropped %d datagrams before they could be read; raise net.core.rmem_max", drops))
	}
	return err
}

// receiveLines hands on a line that is past the limit cut short, so that it counts as unreadable.
func (e *Endpoint) receiveLines(ctx context.Context, each func(*Message)) error {
	e.connected(true)
	ended := make(chan error, 1)
	var calling sync.Mutex
	go func() { // a read cannot be interrupted, so this may outlive ctx
		in, skipping := bufio.NewReaderSize(e.In, textfile.MaxLine), false
		for {
			line, err := in.ReadSlice('\n')
			if calling.Lock(); ctx.Err() == nil && !skipping && len(bytes.TrimSpace(line)) > 0 {
				each(&Message{Data: bytes.TrimRight(line, "\r\n"), From: []byte("stdin"), At: time.Now()})
			}
			calling.Unlock()
			if skipping = errors.Is(err, bufio.ErrBufferFull); errors.Is(err, io.EOF) {
				ended <- nil
				return
			} else if err != nil && !skipping {
				ended <- err
				return
			}
		}
	}()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		calling.Lock()
		defer calling.Unlock()
		return nil
	}
}

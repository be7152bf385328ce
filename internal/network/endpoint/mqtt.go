package endpoint

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// bridged marks what a bridge publishes, so that no bridge takes it back.
var bridged = mqtt.Property{Name: "aoilab-bridge", Value: "1"}

// connection keeps one connection to a broker up.
type connection struct {
	*Endpoint

	each func(*mqtt.Message)
	// prepare, unless it is nil, is the last step of each attempt.
	prepare func(*mqtt.Client) error

	client *mqtt.Client // the latest, or nil
}

func (c *connection) try(ctx context.Context) (*mqtt.Client, error) {
	client, err := mqtt.Connect(ctx, mqtt.Options{
		Dial: c.dial, ClientID: c.settings.clientID, User: c.user, Password: os.Getenv(PasswordVariable),
		Version: mqtt.Version(c.settings.version), KeepAlive: patience, Patience: patience, Each: c.each,
	})
	if err != nil {
		return nil, fmt.Errorf("cannot connect to the broker at %s: %w%s", c.address, err, c.hint(err))
	}
	if c.prepare != nil {
		if err := c.prepare(client); err != nil {
			client.Close()
			return nil, err
		}
	}
	return client, nil
}

// hint says what the user could change.
func (c *connection) hint(err error) string {
	refusal, isRefused := errors.AsType[*mqtt.Refusal](err)
	switch {
	case isRefused && refusal.IsAboutLogin():
		return fmt.Sprintf("; give the user as %s://USER@HOST, and the password in $%s", c.Scheme, PasswordVariable)
	case isAboutTLS(err):
		return "; ?ca=FILE names the broker's authority, and ?cert=FILE&key=FILE your own certificate"
	case errors.Is(err, mqtt.ErrHungUp):
		return "; check the scheme, and if it hangs up on MQTT 5, add ?version=3.1.1"
	}
	return ""
}

// isLasting reports whether another attempt would fail alike.
func isLasting(err error) bool {
	refusal, isRefused := errors.AsType[*mqtt.Refusal](err)
	return isRefused && !refusal.IsPassing() || isAboutTLS(err)
}

// open waits for the broker until ctx ends. Once it has been connected, it waits through a refusal too.
func (c *connection) open(ctx context.Context) error {
	const shortestPause, longestPause = 100 * time.Millisecond, 2 * time.Second
	before, hasWarned, saidLasting := c.client, false, ""
	if before != nil {
		c.connected(false)
		c.Say(fmt.Sprintf("warning: the connection to %s broke (%v); trying again", c.address, before.Err()))
		hasWarned = true
	}
	for pause := shortestPause; ; pause = min(2*pause, longestPause) {
		if hasWarned && !sleep(ctx, pause) {
			return ctx.Err()
		}
		client, err := c.try(ctx)
		switch {
		case err == nil:
			c.take(client)
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case isLasting(err) && before == nil:
			return err
		case !hasWarned || isLasting(err) && err.Error() != saidLasting:
			c.Say(fmt.Sprintf("warning: %v; trying again", err))
			hasWarned, saidLasting = true, err.Error()
		}
	}
}

func (c *connection) take(client *mqtt.Client) {
	isNewFallback := client.Version == mqtt.V311 && c.settings.version == "" && (c.client == nil || c.client.Version != mqtt.V311)
	if isNewFallback {
		c.Say(fmt.Sprintf("the broker at %s refuses MQTT 5, so this uses 3.1.1", c.address))
	}
	if c.client != nil {
		c.Say("connected again")
	}
	c.client = client
	c.connected(true)
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}

func (e *Endpoint) receiveMQTT(ctx context.Context, each func(*Message)) error {
	var calling sync.Mutex
	defer func() { // a call that is under way ends first
		calling.Lock()
		defer calling.Unlock()
	}()
	c := &connection{Endpoint: e, prepare: e.subscribe}
	c.each = func(m *mqtt.Message) {
		at := time.Now()
		calling.Lock()
		defer calling.Unlock()
		if ctx.Err() == nil {
			each(&Message{Data: m.Payload, From: []byte(m.Topic), At: at, Retained: m.Retain, Bridged: slices.Contains(m.User, bridged)})
		}
	}
	err := c.open(ctx)
	if err == nil {
		e.Say(fmt.Sprint("subscribed to ", e))
	}
	for err == nil {
		<-c.client.Done()
		if ctx.Err() != nil {
			break
		}
		err = c.open(ctx)
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // it was told to stop
	}
	return err
}

func (e *Endpoint) subscribe(client *mqtt.Client) error {
	filter := cmp.Or(e.topic, "#")
	if err := client.Subscribe(mqtt.Subscription{Filter: filter, KeepsRetain: e.KeepsRetain}); err != nil {
		return fmt.Errorf("cannot subscribe to %s: %w", usertext.Quote(filter), err)
	}
	return nil
}

// sinkMQTT blocks while the broker is away, so that whoever sends holds back.
func (e *Endpoint) sinkMQTT(ctx context.Context) (func(*Message) error, error) {
	c := &connection{Endpoint: e}
	prefix := strings.TrimSuffix(e.topic, "#")
	if prefix != "" && !strings.HasSuffix(prefix, "/") {
		prefix += "/"
	}
	return func(given *Message) error {
		m := &mqtt.Message{Topic: prefix + string(given.From), Payload: bytes.Clone(given.Data), Retain: given.Retained, User: []mqtt.Property{bridged}}
		if m.Topic == "" || strings.ContainsAny(m.Topic, "#+\x00") || !utf8.ValidString(m.Topic) {
			return fmt.Errorf("%s cannot be a topic", usertext.Quote(m.Topic))
		}
		for c.client.Publish(m) != nil {
			c.client.Close()
			if err := c.open(ctx); err != nil {
				return err
			}
		}
		return nil
	}, c.open(ctx)
}

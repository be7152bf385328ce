package endpoint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// connection keeps one connection to a broker up.
type connection struct {
	*Endpoint

	each func(*mqtt.Message)
	// prepare, unless it is nil, is the last step of each attempt.
	prepare func(*mqtt.Client) error

	sessionLasts time.Duration

	id     string
	client *mqtt.Client // the latest, or nil
}

func (e *Endpoint) options(id string, each func(*mqtt.Message)) mqtt.Options {
	return mqtt.Options{
		Dial: e.dial, ClientID: id, User: e.user, Password: os.Getenv(PasswordVariable),
		Version: mqtt.Version(e.settings.version), KeepAlive: patience, Patience: patience, Each: each,
	}
}

func (c *connection) try(ctx context.Context) (*mqtt.Client, error) {
	if c.id == "" { // a broker ends what is left of an earlier connection with the same id
		c.id = cmp.Or(c.settings.clientID, mqtt.RandomID())
	}
	o := c.options(c.id, c.each)
	o.SessionLasts = c.sessionLasts
	client, err := mqtt.Connect(ctx, o)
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

// keep connects again whenever the connection breaks, until ctx ends. It calls first after the first connection.
func (c *connection) keep(ctx context.Context, first func()) error {
	err := c.open(ctx)
	if err == nil {
		first()
	}
	for err == nil {
		<-c.client.Done()
		c.client.Drain()
		if err = ctx.Err(); err == nil {
			err = c.open(ctx)
		}
	}
	if ctx.Err() != nil {
		return nil //nolint:nilerr // it was told to stop
	}
	return err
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

package relay

import (
	"math"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/timing"
)

// Unit is the length of a time that is written as a bare number.
const Unit = timing.Unit(time.Millisecond)

// Defaults of the caps.
const (
	DefaultMaxClients  = 1024
	DefaultMaxHeldMiB  = 256
	DefaultIdleMinutes = 2
)

// mostHeldMiB is lower on 32 bits, where an int counts up to 2 GiB.
const mostHeldMiB = min(1<<16, math.MaxInt>>20)

// Config describes a relay, apart from its addresses.
type Config struct {
	Forward, Reverse link.Config // from the clients to the server, and back
	Seed             uint64
	MaxClients       int
	MaxHeld          int           // bytes of buffer, over both directions
	Idle             time.Duration // after which a silent client is forgotten
	Guest            bool          // it runs in a user's program, as in udp.Options
}

// NewConfig returns the settings of a relay with the default caps.
func NewConfig(forward, reverse link.Config, seed uint64) Config {
	return Config{
		Forward: forward, Reverse: reverse, Seed: seed,
		MaxClients: DefaultMaxClients, MaxHeld: DefaultMaxHeldMiB << 20, Idle: DefaultIdleMinutes * time.Minute,
	}
}

// Read reads a relay's settings: the groups forward and reverse, which have a
// channel's keys, and seed, max_clients, max_held and idle.
func Read(doc *spec.Document) (Config, error) {
	doc.Unit = Unit
	top := doc.Top().Map()
	forward := readDirection(top.Get("forward").Map())
	reverse := readDirection(top.Get("reverse").Map())
	c := NewConfig(forward, reverse, top.Get("seed").Or("1").Seed())
	if v := top.Get("max_clients"); v.Given() {
		c.MaxClients = v.Int(1, 20_000)
	}
	if v := top.Get("max_held"); v.Given() {
		c.MaxHeld = v.Int(1, mostHeldMiB) << 20
	}
	if v := top.Get("idle"); v.Given() {
		c.Idle = v.Duration(10*time.Millisecond, 1000*time.Hour)
	}
	top.Done()
	return c, doc.Err()
}

func readDirection(m *spec.Map) link.Config {
	defer m.Done()
	return link.Read(m, link.RelayDefaults)
}

// Amend returns c with the changes in a tree such as {forward: {delay: 80ms}}, and
// what the user should know about them. It opens no file.
func Amend(c Config, root *spec.Node) (_ Config, notes []string, err error) {
	doc := &spec.Document{Root: root, Unit: Unit}
	top := doc.Top().Map().Only("forward", "reverse")
	amend := func(direction link.Config, key string) link.Config {
		m := top.Get(key).Map()
		defer m.Done()
		return link.Amend(direction, m)
	}
	c.Forward, c.Reverse = amend(c.Forward, "forward"), amend(c.Reverse, "reverse")
	return c, doc.Notes, doc.Err()
}

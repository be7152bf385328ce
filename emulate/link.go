package emulate

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/network/relay"
)

// Link describes one direction of a link. Its zero value passes every datagram
// at once. Each datagram is delayed on its own, so jitter can reorder them.
type Link struct {
	// Delay is how long a datagram takes. With Jitter, it is drawn evenly from
	// Delay-Jitter to Delay+Jitter, and is never below 0.
	Delay, Jitter time.Duration
	// KeepOrder lets no datagram overtake another.
	KeepOrder bool
	// Loss is the probability, from 0 to 1, that a datagram is lost.
	Loss float64
	// Duplicate is the probability that a datagram is delivered twice.
	Duplicate float64
	// Rate limits the link to so many bits a second, counting 28 bytes of IP and
	// UDP header for each datagram. 0 is no limit.
	Rate float64
	// Buffer is how many datagrams may wait for the rate limit; others are
	// dropped. 0 stands for the most, which is 100,000.
	Buffer int

	// rest is what Parse read that no field holds.
	rest spec.Frozen
}

// Parse reads a link from YAML or JSON, with the keys of a scenario's channel.
// As in "aoilab channel", a bare time is in milliseconds and the queue is
// parallel. An empty text is an unimpaired link.
//
// A setting that one of the fields can hold appears in that field. The Link
// keeps the others, such as a delay distribution or loss in bursts, out of
// sight. Setting a field afterwards replaces the setting of the same meaning.
//
// The name of a file, such as a trace or a timeline, starts at the working
// folder. A trace may have any format but that of a packet capture.
func Parse(yaml string) (Link, error) {
	if strings.TrimSpace(yaml) == "" {
		return Link{}, nil
	}
	root, err := yamltext.Parse("link", []byte(yaml))
	if err != nil {
		return Link{}, err
	}
	c, err := relay.ReadLink(root, files.Folder{})
	if err != nil {
		return Link{}, err
	}
	l := lift(root, c)
	l.rest = spec.Freeze(root)
	return l, nil
}

// lift moves the settings that fields can hold out of a checked tree.
func lift(root *spec.Node, c link.Config) Link {
	l := Link{KeepOrder: c.KeepOrder, Duplicate: c.Duplicate}
	root.Remove("keep_order")
	root.Remove("duplicate")
	if c.Queue == link.Parallel {
		root.Remove("queue")
	}
	if written := root.Child("delay"); written.Shape == spec.Scalar {
		least, most := relay.Unit.Duration(c.Delay.Quantile(0)), relay.Unit.Duration(c.Delay.Quantile(1))
		if least == most || least > 0 && !strings.Contains(written.Text, "normal") {
			l.Delay, l.Jitter = (least+most)/2, (most-least)/2
			root.Remove("delay")
		}
	}
	// A trace's own losses are part of c.Erasure, so the key is read by itself.
	if loss := (&spec.Document{Root: root.Remove("erasure")}); loss.Root != nil {
		l.Loss = loss.Top().Float(spec.Probability)
	}
	if c.BitRate > 0 && c.Burst == 0 {
		l.Rate = c.BitRate
		root.Remove("rate")
	}
	if buffer := root.Child("buffer"); buffer != nil && buffer.Bare && c.Buffer > 0 {
		l.Buffer = c.Buffer
		root.Remove("buffer")
	}
	return l
}

// config checks the link. direction names it in errors.
func (l Link) config(direction string) (link.Config, error) {
	fields := link.Basic{
		Delay: l.Delay, Jitter: l.Jitter, KeepOrder: l.KeepOrder,
		Erasure: l.Loss, Duplicate: l.Duplicate, BitRate: l.Rate, Buffer: l.Buffer,
	}
	name := "the " + direction + " link"
	at := spec.Place{File: name}
	rest := &spec.Node{Shape: spec.Mapping, Place: at, Items: l.rest.Thaw(at)}
	for _, replaced := range fields.Keys() {
		rest.Remove(replaced)
	}
	c, err := relay.ReadLink(rest, files.Folder{})
	if err != nil {
		return link.Config{}, err
	}
	c, err = fields.Over(c, relay.Unit)
	if err != nil {
		return link.Config{}, fmt.Errorf("%s: %w", name, err)
	}
	return c, nil
}

// relayConfig checks both links, and adds the relay's default caps.
func relayConfig(forward, reverse Link, seed uint64) (relay.Config, error) {
	there, badForward := forward.config("forward")
	back, badReverse := reverse.config("reverse")
	c := relay.NewConfig(there, back, seed)
	c.Guest = true
	return c, cmp.Or(badForward, badReverse)
}

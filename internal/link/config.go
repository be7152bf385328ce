// Package link is the emulator's engine: one direction of a channel, as a state
// machine that delays, queues and erases whatever it is given.
package link

import (
	"github.com/aoilab/aoilab/internal/delay"
	"github.com/aoilab/aoilab/internal/spec"
)

// Queue is what happens to a packet that finds the link busy.
type Queue string

// The queue disciplines.
const (
	FCFS     Queue = "fcfs"     // it waits its turn
	Replace  Queue = "replace"  // it replaces the waiting packet
	Preempt  Queue = "preempt"  // it replaces the packet in service
	Parallel Queue = "parallel" // the link is never busy: each packet has its own delay
)

// MaxWaiting caps the waiting places of a queue that has no buffer key, so that
// an unstable queue takes bounded memory.
const MaxWaiting = 100_000

// Config describes one direction. Times are in model units.
type Config struct {
	Delay   delay.Process
	Erasure float64 // independent, per packet
	Queue   Queue
	Buffer  int     // waiting places
	Rate    float64 // packets per unit; 0 for no limit
}

// Plain reports whether the link does nothing but delay packets and erase them
// independently, which is what the theory assumes.
func (c Config) Plain() bool { return c.Rate == 0 }

// Lossy reports whether the link erases any packets.
func (c Config) Lossy() bool { return c.Erasure > 0 }

// Defaults are the values of keys that the user leaves out.
type Defaults struct {
	Slotted bool
	Least   float64 // the default delay, and in slotted time the least one
	Queue   Queue
}

// Read reads a direction's keys. The caller reads any of its own, then calls m.Done.
func Read(m *spec.Map, d Defaults) Config {
	c := Config{
		Delay:   delay.Read(m.Get("delay").Or(spec.FormatNumber(d.Least)), d.Slotted, d.Least),
		Erasure: m.Get("erasure").Or("0").Float(spec.Probability),
		Queue:   Queue(m.Get("queue").Or(string(d.Queue)).Choice(string(FCFS), string(Replace), string(Preempt), string(Parallel))),
		Buffer:  MaxWaiting,
	}
	if v := m.Get("buffer"); v.Given() {
		c.Buffer = v.Int(0, MaxWaiting)
	}
	if v := m.Get("rate"); v.Given() {
		c.Rate = v.Float(spec.Positive)
	}
	return c
}

// Package measured holds what was measured on a real link, as plain values. The
// readers of files make them, and delays and rate limits are built from them.
package measured

import "time"

// Origin says where values come from.
type Origin struct {
	Name   string // of the file, without its folder
	Digest string // identifies the values, whatever way the file was saved
}

// Lost stands for the delay of a probe that got no answer.
const Lost time.Duration = -1

// Probes are the delays of one link, of which at least one is not Lost.
type Probes struct {
	Origin
	Description string          // what was read, in words
	Delays      []time.Duration // in the order of sending
	// Sent is when each probe was sent, from 0, and then the end of the last.
	// It is nil unless the times were asked for.
	Sent []time.Duration
	// Spaced is set if the time between probes is known.
	Spaced bool
}

// Losses counts the probes that got no answer.
func (p Probes) Losses() (lost int) {
	for _, delay := range p.Delays {
		if delay == Lost {
			lost++
		}
	}
	return lost
}

// Shape is the distribution of a jitter.
type Shape struct {
	Origin
	Values []float64 // equally likely, in standard deviations; at least one
}

// Deliveries are the instants at which a link can deliver one packet.
type Deliveries struct {
	Origin
	Remarks       []string        // what else the user should know
	Opportunities []time.Duration // in order, from 0 to Period; at least one
	Period        time.Duration
}

// Throughput is a link's bit rate over time.
type Throughput struct {
	Origin
	Description string          // what was read, in words
	Starts      []time.Duration // of the steps, from 0, and then the end of the last
	Bits        []float64       // a second, in each step
}

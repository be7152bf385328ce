package tally

import (
	"time"

	"github.com/aoilab/aoilab/internal/timing"
)

// Highest follows the highest age of a source, whatever the window. The zero value has had no delivery.
type Highest struct {
	age     Sawtooth
	highest time.Duration
	at      timing.Instant
}

// Deliver takes the source's next update.
func (h *Highest) Deliver(u Update) {
	if !h.age.known {
		h.age.fall(u.Received, u.Generated)
		h.at = u.Received
	}
	h.highest, h.at = h.Until(u.Received)
	h.age.fall(u.Received, u.Generated)
}

// Until returns the highest age up to t, and when it was reached.
func (h *Highest) Until(t timing.Instant) (time.Duration, timing.Instant) {
	if age := t.Sub(h.age.freshest); h.age.known && age > h.highest {
		return age, t
	}
	return h.highest, h.at
}

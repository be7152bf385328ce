package wire

// Counter is one of the things that a process counts during a leg.
type Counter uint8

// The counters, in their order on the wire.
const (
	UpdatesSent     Counter = iota // notices and frames included
	UpdatesReceived                // likewise
	FeedbackSent
	FeedbackReceived
	GrantsSent
	GrantsReceived
	BytesSent
	Erased // updates, by the emulator
	Dropped
	FeedbackErased
	FeedbackDropped
	Timeouts
	MissedSlots
	Duplicates // updates that came twice
	Malformed
	Foreign  // from another run, or another leg
	Rejected // with a wrong MAC, or replayed
	KernelDrops
	SendErrors
	// These are for a transport. A Hello has them only if one is set.
	Messages    // updates that the sources gave it
	WirePackets // into the link
	WireBytes
	Retransmissions
	Connections
	Blocked // nanoseconds, for the mean update
	counters
)

// Counts holds every counter of one process.
type Counts [counters]uint64

// Add adds another process's counts.
func (c *Counts) Add(other *Counts) {
	for i, n := range other {
		c[i] += n
	}
}

// Sent counts a packet of that many bytes on its way out.
func (c *Counts) Sent(k Kind, size int) {
	c[sentCounter(k)]++
	c[BytesSent] += uint64(size)
}

// Received counts a packet on its way in.
func (c *Counts) Received(k Kind) { c[sentCounter(k)+1]++ }

func sentCounter(k Kind) Counter {
	switch k {
	case Update, Notice, Frame:
		return UpdatesSent
	case Grant:
		return GrantsSent
	}
	return FeedbackSent
}

package session

import (
	"time"

	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Waking a process takes tens of microseconds, and an ACK would wake three in a
// row. So the channel nudges the monitor and the lead shortly before a packet
// leaves, and all three stay awake until it has come. A nudge reaches no
// machine, so no policy learns anything from it.
const (
	nudgeAhead   = 300 * time.Microsecond
	tooNearNudge = 60 * time.Microsecond // it would come no sooner than the packet
	stayAwake    = nudgeAhead + 100*time.Microsecond
	answerTime   = 150 * time.Microsecond // the channel's wait for the monitor's answer
)

// herald is a machine that knows whom its next packet will wake: the channel.
type herald interface {
	Awaited() (at timing.Instant, monitor, lead bool)
}

// nudgeTime returns when the next nudge is due, in the leg's time.
func (m *Member) nudgeTime() timing.Instant {
	if m.herald != nil {
		if at, _, _ := m.herald.Awaited(); at != timing.Never && at != m.heralded {
			return at.Add(-nudgeAhead)
		}
	}
	return timing.Never
}

// nudge follows every Tick of the machine.
func (m *Member) nudge(now timing.Instant) {
	if m.answerDue && m.legTime >= m.heralded {
		m.answerDue, m.expecting = false, now.Add(answerTime)
	}
	if m.nudgeTime() > m.legTime {
		return
	}
	at, monitor, lead := m.herald.Awaited()
	if m.heralded, m.answerDue = at, monitor; at.Sub(m.legTime) < tooNearNudge {
		return
	}
	nudge := wire.Control{Header: wire.Header{Kind: wire.Nudge, Leg: m.leg}}
	if monitor {
		m.sendControl(m.addrs[wire.Monitor], wire.Monitor, &nudge)
	}
	if lead {
		m.sendControl(m.addrs[wire.Lead], wire.Lead, &nudge)
	}
}

// Expecting implements Node.
func (e *endpoint) Expecting(now timing.Instant) bool { return now < e.expecting }

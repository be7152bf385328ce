package model

import (
	"math"
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/link"
	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/wire"
)

// Limits on a model.
const (
	MaxSources   = 100_000
	MaxProcesses = 64
	MaxPayload   = 65_000
	MaxAgeCap    = 100_000
	leastAgeCap  = 2
	shortestUnit = 10 * time.Microsecond
	longestUnit  = time.Hour
	maxRealTime  = 20 * 365 * 24 * time.Hour
)

// Keys are the top-level keys that Read knows.
var Keys = []string{
	"time", "unit", "duration", "warmup", "seed", "payload", "sources", "processes",
	"channel", "feedback", "penalty", "limits", "age_cap", "discount", "costs",
}

// Read reads the model's keys from the top of a scenario. The result is only
// valid if doc.Err is nil.
func Read(doc *spec.Document, top *spec.Map) *Model {
	m := &Model{doc: doc}
	m.Slotted = readIsSlotted(top.Get("time"))
	m.Unit = readUnit(top.Get("unit"))
	if doc.Unit = m.Unit; top.Failed() {
		return m
	}
	m.readSpan(top)
	m.Seed = top.Get("seed").Or("1").Seed()
	m.Payload = top.Get("payload").Or("0").Int(0, MaxPayload)
	m.readSlotted(top)
	channel := top.Get("channel").Map()
	m.readChannel(channel)
	m.Penalty = penalty.Read(top.Get("penalty"), m.Clock())
	m.readSources(top.Get("sources").Or("1"))
	if top.Failed() {
		return m
	}
	m.simplifyChannel()
	m.updateDelay = m.overPath(m.Channel, m.OwnLinks(), m.updateBytes())
	if m.Unit.Duration(m.updateDelay.Mean()) == 0 || m.Channel.Timeline != nil && m.Channel.Worst(m.quickness) == 0 {
		channel.Get("delay").Fail("the mean delay is zero, or under a nanosecond, so updates would take no time; give a positive one, such as {dist: exponential, mean: 1}")
	}
	processes := top.Get("processes").Or("1")
	if m.Processes = processes.Int(1, MaxProcesses); m.Processes > len(m.Sources) {
		processes.Fail("%d processes cannot share %d sources; raise sources or lower processes", m.Processes, len(m.Sources))
	}
	m.readFeedback(top.Get("feedback").Map())
	m.readLimits(top.Get("limits").Map())
	if !top.Failed() {
		m.listFeatures()
	}
	return m
}

func readIsSlotted(v spec.Value) bool {
	return v.Or("continuous").Choice("continuous", "slotted") == "slotted"
}

func readUnit(v spec.Value) timing.Unit {
	return timing.Unit(v.Or("5ms").Duration(shortestUnit, longestUnit))
}

func (m *Model) readSpan(top *spec.Map) {
	tenSeconds := max(10, math.Round(m.Unit.Count(10*time.Second)))
	duration := top.Get("duration").Or(spec.FormatNumber(tenSeconds))
	m.Duration = duration.Time(spec.Positive)
	duration.Check(checkDuration(m.Duration, m.Unit))
	if warmup := top.Get("warmup"); warmup.Given() {
		m.Warmup = warmup.Time(spec.NonNegative)
		warmup.Check(checkWarmup(m.Warmup, m.Duration))
	}
	m.roundSpan()
}

// slottedOnly reports whether v is given, and refuses it in continuous time.
func (m *Model) slottedOnly(v spec.Value) bool {
	if v.Given() && !m.Slotted {
		v.Check(errNeedsSlots)
	}
	return v.Given()
}

// readAgeCap returns 0 if there is none.
func readAgeCap(v spec.Value, slotted bool) int {
	if !v.Given() {
		return 0
	}
	if !slotted {
		v.Check(errNeedsSlots)
	}
	return v.Int(leastAgeCap, MaxAgeCap)
}

func (m *Model) readSlotted(top *spec.Map) {
	m.AgeCap = readAgeCap(top.Get("age_cap"), m.Slotted)
	if v := top.Get("discount"); m.slottedOnly(v) {
		m.Discount = v.Float(spec.Range{Max: 1, OpenMin: true, OpenMax: true})
	}
	if v := top.Get("costs"); m.slottedOnly(v) {
		costs := v.Map().Only("sample", "transmit")
		m.Costs = &Costs{
			Sample:   costs.Get("sample").Or("0").Float(spec.NonNegative),
			Transmit: costs.Get("transmit").Or("0").Float(spec.NonNegative),
		}
	}
}

func (m *Model) readChannel(channel *spec.Map) {
	m.Channel = link.Read(channel, m.linkDefaults())
	channel.Done()
	if channel.Failed() {
		return
	}
	if m.Channel.Timeline == nil && m.Channel.Erasure == 1 || slices.ContainsFunc(m.Channel.Hops, func(c link.Config) bool { return c.Timeline == nil && c.Erasure == 1 }) {
		channel.Get("erasure").Fail("must be below 1, or no update is ever delivered")
	} else if m.Channel.Erasure == 1 {
		channel.Get("erasure").Fail("must be below 1; to start with an outage, give the timeline a change {at: 0, erasure: 1}")
	}
}

func (m *Model) readFeedback(feedback *spec.Map) {
	m.Feedback.Config = link.Read(feedback, link.Defaults{Slotted: m.Slotted, Queue: link.Parallel})
	m.Feedback.Silent = feedback.Get("on_erasure").Or("nack").Choice("nack", "timeout") == "timeout"
	timeout := feedback.Get("timeout")
	feedback.Done()
	if !feedback.Failed() {
		m.written.Feedback = m.Feedback.Delay
		m.Feedback.Config = m.Feedback.Simplified(nil)
		m.feedbackDelay = m.overPath(m.Feedback.Config, []*link.Own{nil}, wire.PacketHeaderSize)
	}
	if m.Feedback.Erasure == 1 {
		feedback.Get("erasure").Fail("must be below 1; for a source that hears nothing, use the policy uniform or poisson")
	}
	switch m.Feedback.TimeoutGiven = timeout.Given(); {
	case timeout.Given():
		m.Feedback.Timeout = timeout.Time(spec.Range{Min: m.Unit.Count(time.Microsecond), Max: math.Inf(1)})
	case !feedback.Failed():
		m.Feedback.Timeout = m.defaultTimeout()
	}
	if m.Slotted {
		m.Feedback.Timeout = math.Ceil(m.Feedback.Timeout)
	}
}

// defaultTimeout is the longest plausible round trip plus a margin for the
// machine. Where feedback is lost by design, every timeout ages the monitor,
// so the margin is slim; elsewhere it only guards against real loss.
func (m *Model) defaultTimeout() float64 {
	tail, margin := 1e-9, 50*time.Millisecond
	if m.LosesFeedback() {
		tail, margin = 1e-4, 2*time.Millisecond
	}
	longest := func(c link.Config) float64 {
		return c.Delay.Quantile(1-tail) + c.LongestHold(m.Unit, wire.PacketHeaderSize+m.Payload)
	}
	trip := 0.0
	for _, own := range slices.Compact(m.OwnLinks()) {
		trip = max(trip, own.On(m.Channel).Worst(longest))
	}
	trip += m.Feedback.Worst(longest)
	if m.Slotted && m.LosesFeedback() {
		return trip
	}
	return trip + m.Unit.Count(margin)
}

func (m *Model) readLimits(limits *spec.Map) {
	limits.Only("max_rate", "max_wait", "transmissions", "samples")
	m.Limits = noLimits()
	if v := limits.Get("max_rate"); v.Given() {
		m.Limits.MaxRate = v.Float(spec.Positive)
	}
	if v := limits.Get("max_wait"); v.Given() {
		m.Limits.MaxWait = v.Time(spec.NonNegative)
	}
	if v := limits.Get("transmissions"); m.slottedOnly(v) {
		m.Limits.Transmissions = v.Float(spec.Range{Max: 1, OpenMin: true})
	}
	if v := limits.Get("samples"); m.slottedOnly(v) {
		m.Limits.Samples = v.Float(spec.Range{Max: 1, OpenMin: true})
	}
}

// quickness is minus the least mean time that a link's settings give an update, in whole nanoseconds.
func (m *Model) quickness(c link.Config) float64 {
	if c.Paused {
		return -1
	}
	return -float64(m.Unit.Duration(c.Delay.Mean() + 1/c.Capacity(m.Unit, m.updateBytes())))
}

func (m *Model) linkDefaults() link.Defaults {
	defaults := link.Defaults{Slotted: m.Slotted, Queue: link.FCFS}
	if m.Slotted {
		defaults.Least = 1
	}
	return defaults
}

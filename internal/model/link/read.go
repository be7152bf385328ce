package link

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/delay"
)

// MaxHops limits the links in a row.
const MaxHops = 64

// Defaults are the values of keys that the user leaves out, and the manner of reading.
type Defaults struct {
	Slotted bool
	Least   float64 // the default delay, and in slotted time the least one
	Queue   Queue
	// RealTime is set where the user has chosen no unit of time, so that a rate must name its own.
	RealTime bool

	mayPause bool // a rate may be 0
}

// RelayDefaults are those of a link for other programs' traffic.
var RelayDefaults = Defaults{Queue: Parallel, RealTime: true}

// edit sets what one key says.
type edit func(*Config)

type keyedEdit struct {
	edit
	key     string
	written *spec.Node
}

const delayKey = "delay"

// keys are the settings of one link. Each may also stand in a timeline.
var keys = []struct {
	name string
	read func(spec.Value, Defaults) edit
}{
	{delayKey, readDelay},
	{"erasure", readErasure},
	{"queue", readQueue},
	{"rate", readRate},
	{"buffer", readBuffer},
	{"drop", readDrop},
	{"burst_loss", readBurstLoss},
	{"duplicate", readDuplicate},
	{"keep_order", readKeepOrder},
}

func keyNames() (all []string) {
	for _, key := range keys {
		all = append(all, key.name)
	}
	return all
}

// readEdits reads the keys that are given.
func readEdits(m *spec.Map, d Defaults) (edits []keyedEdit) {
	for _, key := range keys {
		if v := m.Get(key.name); v.Given() {
			edits = append(edits, keyedEdit{key.read(v, d), key.name, v.Node()})
		}
	}
	return edits
}

func names(edits []keyedEdit, key string) bool {
	return slices.ContainsFunc(edits, func(e keyedEdit) bool { return e.key == key })
}

// Read reads a direction's keys. The caller reads any of its own, then calls m.Done.
func Read(m *spec.Map, d Defaults) Config {
	hops := readHops(m.Get("hops"), d)
	// Before a hop that takes time, the link need not be more than the way into it.
	if slices.ContainsFunc(hops, Config.takesTime) {
		d.Least = 0
		if !m.Get(delayKey).Given() && !m.Get("timeline").Given() {
			d.Queue = Parallel
		}
	}
	c := readOne(m, d)
	c.Hops = hops
	return c
}

func (c Config) takesTime() bool { return c.Delay.Quantile(1) > 0 }

// readOne reads the keys of one link.
func readOne(m *spec.Map, d Defaults) Config {
	m.Get(delayKey).Or(spec.FormatNumber(d.Least))
	m.Get("erasure").Or("0")
	m.Get("queue").Or(string(d.Queue))
	return amendOne(Config{Delay: delay.Constant(0), Buffer: MaxWaiting}, m, d)
}

func readHops(v spec.Value, d Defaults) []Config {
	if !v.Given() || isNone(v) {
		return nil
	}
	if v.Is(spec.List) && len(v.Node().Items) > MaxHops {
		v.Fail("%d hops are past the limit of %d", len(v.Node().Items), MaxHops)
	}
	d.Queue = Parallel
	return spec.Each(v, func(hop spec.Value) Config {
		m, own := hop.Map().Only(append(keyNames(), "timeline")...), d
		if isZero(m.Get(delayKey)) { // even in slotted time, such a hop takes none
			own.Least = 0
		}
		return readOne(m, own)
	})
}

// isZero reports whether v is written as a time of 0, with or without a unit.
func isZero(v spec.Value) bool {
	if !v.Is(spec.Scalar) {
		return false
	}
	x, err := strconv.ParseFloat(strings.TrimRight(v.Node().Text, " nuµms"), 64)
	return err == nil && x == 0
}

// Amend returns a relay's direction with the keys of m changed, and the others as
// they are. A key that is changed is taken out of the timeline, and hops replaces
// all the hops. The caller then calls m.Done.
func Amend(c Config, m *spec.Map) Config {
	d := RelayDefaults
	d.mayPause = true
	c = amendOne(c, m, d)
	if v := m.Get("hops"); v.Given() {
		c.Hops = readHops(v, d)
	}
	return c
}

func amendOne(c Config, m *spec.Map, d Defaults) Config {
	edits := readEdits(m, d)
	c.apply(edits)
	if v := m.Get("timeline"); v.Given() {
		c.Timeline = readTimeline(v, d)
	} else {
		c.Timeline = c.Timeline.without(func(key string) bool { return names(edits, key) })
	}
	if !m.Failed() {
		c.checkBuffer(m)
	}
	return c
}

// checkBuffer refuses a buffer that cannot work, and notes the keys that make no difference.
func (c Config) checkBuffer(m *spec.Map) {
	c.Hops = nil
	if c.Ever(func(c Config) bool { return c.Buffer == 0 && c.Deliveries != nil && !c.Queue.onePlace() }) {
		m.Get("buffer").Fail("must be at least 1, because packets wait for the trace's delivery opportunities")
	}
	waits := c.Ever(func(c Config) bool { return !c.Queue.Propagates() || c.Limited() })
	for _, key := range []string{"buffer", "drop"} {
		switch v := m.Get(key); {
		case !v.Given():
		case !c.Ever(func(c Config) bool { return !c.Queue.onePlace() }):
			v.Note("%s has no effect: the queue %s keeps only the newest packet", v.Key(), c.Queue)
		case !waits:
			v.Note("%s has no effect: nothing waits in a %s link without a rate", v.Key(), c.Queue)
		}
	}
	if v := m.Get("queue"); v.Given() && c.Queue == Newest && !waits {
		v.Note("%s: newest has no effect without a rate, because nothing waits", v.Key())
	}
}

// isNone reports whether v is the word that takes a setting away.
func isNone(v spec.Value) bool {
	if v.Is(spec.Scalar) && strings.EqualFold(strings.TrimSpace(v.Node().Text), "none") {
		v.Choice("none")
		return true
	}
	return v.Is(spec.List) && len(v.Node().Items) == 0
}

func readDelay(v spec.Value, d Defaults) edit {
	p := delay.Read(v, d.Slotted, d.Least)
	return func(c *Config) { c.setDelay(p) }
}

func readErasure(v spec.Value, _ Defaults) edit {
	p := v.Float(spec.Probability)
	return func(c *Config) { c.setErasure(p) }
}

func readQueue(v spec.Value, _ Defaults) edit {
	q := Queue(v.Choice(string(FCFS), string(Replace), string(Preempt), string(Parallel), string(Newest)))
	return func(c *Config) { c.Queue = q }
}

// sizeUnits are the endings of a size in bytes, each before those that it ends with.
var sizeUnits = []struct {
	ending string
	bytes  float64
}{{"kib", 1 << 10}, {"mib", 1 << 20}, {"gib", 1 << 30}, {"kb", 1e3}, {"mb", 1e6}, {"gb", 1e9}, {"bytes", 1}, {"b", 1}}

// readBuffer reads a number of packets, a size such as 64kB, or none.
func readBuffer(v spec.Value, _ Defaults) edit {
	packets, bytes := MaxWaiting, 0
	if !isNone(v) {
		if bytes = readSize(v); bytes == 0 {
			packets = v.Int(0, MaxWaiting)
		}
	}
	return func(c *Config) { c.Buffer, c.BufferBytes = packets, bytes }
}

// readSize returns 0 if v is a bare number.
func readSize(v spec.Value) int {
	text := strings.ToLower(strings.Join(strings.Fields(v.Node().Text), ""))
	if _, err := strconv.ParseFloat(text, 64); err == nil || !v.Is(spec.Scalar) {
		return 0
	}
	for _, unit := range sizeUnits {
		number, found := strings.CutSuffix(text, unit.ending)
		if x, err := strconv.ParseFloat(number, 64); found && err == nil {
			if x *= unit.bytes; x >= HeaderBytes && x <= 1<<30 {
				return int(math.Round(x))
			}
			v.Fail("must be from %dB, which a packet's headers take, to 1GiB, not %s", HeaderBytes, v.Node().Text)
		}
	}
	v.Fail("%.60q is neither a number of packets nor a size in bytes, such as 30000B or 64KiB", v.Node().Text)
	return 0
}

// readDrop reads tail, head, codel or {kind: codel, target, interval}.
func readDrop(v spec.Value, _ Defaults) edit {
	kind, codel := v, CoDel{Target: 5 * time.Millisecond, Interval: 100 * time.Millisecond}
	if v.Is(spec.Mapping) {
		m := v.Map().Only("kind", "target", "interval")
		kind = m.Get("kind").Or("codel")
		span := spec.Between(v.Unit().Count(time.Microsecond), v.Unit().Count(1000*time.Hour))
		for _, t := range []struct {
			key string
			to  *time.Duration
		}{{"target", &codel.Target}, {"interval", &codel.Interval}} {
			if given := m.Get(t.key); given.Given() {
				kind.Choice("codel")
				*t.to = v.Unit().Duration(given.Time(span))
			}
		}
	}
	name := kind.Choice("tail", "head", "codel")
	if name != "codel" {
		codel = CoDel{}
	}
	return func(c *Config) { c.DropHead, c.CoDel = name == "head", codel }
}

func readBurstLoss(v spec.Value, _ Defaults) edit {
	var b BurstLoss
	if !isNone(v) {
		chain := v.Map().Only("enter", "leave", "erasure")
		b = BurstLoss{
			Enter:   chain.Get("enter").Float(spec.Probability),
			Leave:   chain.Get("leave").Float(spec.Range{Max: 1, OpenMin: true}),
			Erasure: chain.Get("erasure").Or("1").Float(spec.Probability),
		}
	}
	return func(c *Config) { c.BurstLoss = b }
}

func readDuplicate(v spec.Value, _ Defaults) edit {
	p := v.Float(spec.Probability)
	return func(c *Config) { c.Duplicate = p }
}

func readKeepOrder(v spec.Value, _ Defaults) edit {
	keep := v.Bool()
	return func(c *Config) { c.KeepOrder = keep }
}

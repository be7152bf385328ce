package link

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
)

// readRate reads none, a limit alone, {limit, burst} or {trace, ...}.
func readRate(v spec.Value, d Defaults) edit {
	var l Limit
	switch {
	case isNone(v):
	case !v.Is(spec.Mapping):
		l = readLimit(v, d)
	case v.Map().Get("trace").Given():
		l = readRateTrace(v.Map())
	default:
		m := v.Map().Only("limit", "burst", "trace")
		l = readLimit(m.Get("limit"), d)
		if burst := m.Get("burst"); burst.Given() {
			l.Burst = burst.Int(1, 1<<30)
		}
	}
	return func(c *Config) { c.Limit = l }
}

func readRateTrace(m *spec.Map) Limit {
	m.Only("trace", "count", "column", "unit", "time_unit", "interval")
	path := m.Get("trace").Path()
	if !m.Failed() && (m.Get("interval").Given() || m.Files().HoldsThroughput(path)) {
		return Limit{Throughput: readThroughput(m, path)}
	}
	perPacket := m.Get("count").Or("bytes").Choice("bytes", "packets") == "packets"
	return Limit{Deliveries: readDeliveries(m.Get("trace"), perPacket)}
}

// rateUnits are the endings of a rate, each before those that it ends with.
var rateUnits = []struct {
	endings []string
	bits    float64 // 0 for packets
}{
	{[]string{"kbit/s", "kbit", "kbps"}, 1e3},
	{[]string{"mbit/s", "mbit", "mbps"}, 1e6},
	{[]string{"gbit/s", "gbit", "gbps"}, 1e9},
	{[]string{"bit/s", "bit", "bps"}, 1},
	{[]string{"pps", "/s"}, 0},
}

func readLimit(v spec.Value, d Defaults) (l Limit) {
	const want = "packets per unit, packets a second such as 200/s, or bits a second such as 10Mbit"
	if !v.Require("a rate: " + want) {
		return l
	}
	written := v.Node().Text
	text := strings.ToLower(strings.Join(strings.Fields(written), ""))
	if x, err := strconv.ParseFloat(text, 64); err == nil || !v.Is(spec.Scalar) {
		if x == 0 && err == nil && d.mayPause {
			return Limit{Paused: true}
		}
		// Packets per millisecond is what nobody means by a bare rate.
		if l.Rate = v.Float(spec.Positive); d.RealTime {
			v.Fail("needs its unit: %[1]s/s for packets, or bits such as %[1]skbit or %[1]sMbit", written)
		}
		return l
	}
	if strings.HasSuffix(written, "Bps") {
		v.Fail("%q could mean bytes or bits; write bits, such as 10Mbit", written)
	}
	for _, unit := range rateUnits {
		for _, ending := range unit.endings {
			number, found := strings.CutSuffix(text, ending)
			x, err := strconv.ParseFloat(number, 64)
			switch {
			case !found || err != nil:
				continue
			case x == 0 && d.mayPause:
				l.Paused = true
			case !v.Check(checkRate(x, written)):
			case unit.bits > 0:
				l.BitRate = x * unit.bits
			default:
				l.Rate = x / v.Unit().Count(time.Second)
			}
			return l
		}
	}
	v.Fail("%.60q is not a rate; give %s", written, want)
	return l
}

// checkRate checks the number before a rate's unit.
func checkRate(x float64, written string) error {
	if !spec.Between(1e-6, 1e15).Holds(x) {
		return fmt.Errorf("must be a positive rate, from 1e-6 to 1e15, not %s", written)
	}
	return nil
}

func readDeliveries(file spec.Value, perPacket bool) *Deliveries {
	path := file.Path()
	if file.Failed() {
		return nil
	}
	d, err := file.Files().Deliveries(path)
	if !file.Check(err) {
		return nil
	}
	for _, remark := range d.Remarks {
		file.Note("%s: %s", d.Name, remark)
	}
	file.Node().Identity = d.Digest
	return &Deliveries{Opportunities: d.Opportunities, Period: d.Period, PerPacket: perPacket}
}

func readThroughput(m *spec.Map, path string) *Throughput {
	file := m.Get("trace")
	rates, err := m.Files().Throughput(path, m)
	if !file.Check(err) {
		return nil
	}
	t := NewThroughput(rates.Starts, rates.Bits)
	file.Note("%s: %s; the mean is %.5g Mbit/s", rates.Name, rates.Description, t.Mean()/1e6)
	file.Node().Identity = rates.Digest
	return t
}

package files

import (
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
)

// HoldsThroughput tells a log of rates from a Mahimahi trace.
func (Folder) HoldsThroughput(path string) bool { return trace.HasColumns(path) }

// Deliveries reads a Mahimahi trace.
func (Folder) Deliveries(path string) (measured.Deliveries, error) {
	d, err := trace.ReadDeliveries(path)
	if err != nil {
		return measured.Deliveries{}, err
	}
	return measured.Deliveries{Origin: origin(path, d.Digest), Remarks: d.Skipped.Remarks(), Opportunities: d.Opportunities, Period: d.Period}, nil
}

// Throughput reads a log of rates, with the options in keys.
func (Folder) Throughput(path string, keys *spec.Map) (measured.Throughput, error) {
	rates, err := trace.ReadRates(path, readRateOptions(keys))
	if err != nil {
		return measured.Throughput{}, err
	}
	return measured.Throughput{Origin: origin(path, rates.Digest), Description: rates.Read, Starts: rates.Starts, Bits: rates.Bits}, nil
}

var bitsIn = map[string]float64{"bit": 1, "kbit": 1e3, "mbit": 1e6, "gbit": 1e9, "byte": 8, "kbyte": 8e3}

func readRateOptions(keys *spec.Map) (o trace.RateOptions) {
	if v := keys.Get("column"); v.Given() {
		o.Column = v.Text()
	}
	if v := keys.Get("unit"); v.Given() {
		o.Unit = bitsIn[strings.ToLower(v.Choice("bit", "kbit", "Mbit", "Gbit", "byte", "kbyte"))]
	}
	if v := keys.Get("time_unit"); v.Given() {
		o.TimeUnit = trace.ReadUnit(v)
	}
	if v := keys.Get("interval"); v.Given() {
		o.Interval = v.Duration(time.Microsecond, time.Hour)
	}
	return o
}

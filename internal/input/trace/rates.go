package trace

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/timing"
)

// Rates is a log of a link's throughput. Each rate holds until the next row, and the last for as long as the one before it.
type Rates struct {
	Starts []time.Duration // from 0; the last is the end of the log
	Bits   []float64       // a second
	Read   string          // what was read, in words
	Digest string
}

// RateOptions settle what a log of rates leaves open.
type RateOptions struct {
	Column   string
	Unit     float64 // bits a second for a rate of 1
	TimeUnit time.Duration
	Interval time.Duration // between the rates of a log without times
}

var (
	rateRole = field.Role{Tiers: [][]string{
		{"throughput", "bandwidth", "bitrate", "bw", "capacity", "tput", "mbps", "kbps", "bps", "mbit", "kbit"},
		{"rate", "speed"}, // they may be a vehicle's
	}}
	rateUnits = regexp.MustCompile(`(?:^|[^a-zA-Z])([kKmMgG]?)(?:bit|bps|b/s)(?:[^r]|$)`)
)

// HasColumns tells a log of rates from a Mahimahi trace, which has one number a line.
func HasColumns(path string) bool {
	f, err := textfile.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	if isIperf(f.Head()) {
		return true
	}
	t, err := table.Open(f, table.Options{})
	return err == nil && len(t.Columns) > 1 && len(t.Columns[1].Sample) > 0 && len(t.Columns[1].Sample[0]) > 0
}

// ReadRates reads a table of times and rates. Two columns without titles are
// seconds and Mbit/s, as in the traces of Pensieve.
func ReadRates(path string, o RateOptions) (*Rates, error) {
	f, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if isIperf(f.Head()) {
		return readIperf(f)
	}
	t, err := table.Open(f, table.Options{})
	if err != nil {
		return nil, err
	}
	r := &rows{Table: t, columns: columns{delay: absent}, log: &Log{File: path}}
	when, rate, err := r.rateColumns(&o)
	if err != nil {
		return nil, err
	}
	r.log.options.Unit = o.TimeUnit
	c, rates := r.clockOf(when), &Rates{}
	var first timing.Instant
	for same := 0.0; t.Next() && !t.SkipIfCut(rate); {
		n := len(rates.Bits)
		at := timing.Instant(n) * timing.Instant(o.Interval)
		if when != absent {
			at, err = r.instant(&c)
		}
		bits, _, ok := table.ParseFloat(t.Cell(rate))
		if n == 0 {
			first = at
		}
		if unit := rate + 1; o.Unit == 0 { // each row names its own
			bits *= cmp.Or(bitsIn(string(t.Cell(unit))), math.NaN())
		} else {
			bits *= o.Unit
		}
		switch {
		case err != nil:
			return nil, err
		case !ok || !(bits >= 0 && bits <= mostBits):
			return nil, t.Errorf("%s in %s is not a rate", textfile.Quote(t.Cell(rate)), t.Name(rate))
		case n == MaxSamples:
			return nil, r.log.tooMany()
		case n > 0 && at.Sub(first) < rates.Starts[n-1]:
			return nil, t.Errorf("the time %s is earlier than the one before it", textfile.Quote(t.Cell(when)))
		case n > 0 && at.Sub(first) == rates.Starts[n-1]: // a coarse clock
			same++
			rates.Bits[n-1] += (bits - rates.Bits[n-1]) / same
		default:
			rates.Starts, rates.Bits, same = append(rates.Starts, at.Sub(first)), append(rates.Bits, bits), 1
		}
	}
	if t.Err() != nil {
		return nil, t.Err()
	}
	origin := t.Name(rate)
	if o.Unit != 0 {
		origin += fmt.Sprintf(" in units of %g Mbit/s", o.Unit/1e6)
	}
	if n := len(rates.Starts); n >= 2 {
		rates.Starts = append(rates.Starts, 2*rates.Starts[n-1]-rates.Starts[n-2])
	}
	return rates, rates.finish(f, append([]string{origin}, t.Skipped.Remarks()...))
}

// mostBits is the highest rate, a second.
const mostBits = 1e15

// finish checks and describes rates that have their end.
func (r *Rates) finish(f *textfile.File, clauses []string) error {
	n := len(r.Bits)
	if n < 2 || slices.Max(r.Bits) == 0 {
		return f.Errorf(0, "a log of rates needs two different times, and a rate above 0")
	}
	identity := slices.Clone(r.Starts)
	for _, bits := range r.Bits {
		identity = append(identity, time.Duration(bits))
	}
	r.Digest = digest(identity)
	r.Read = fmt.Sprintf("%d rates over %v, from %s", n, r.Starts[n], strings.Join(clauses, "; "))
	return nil
}

// bitsIn returns the bits a second of a unit that a text names, or 0.
func bitsIn(text string) float64 {
	match := rateUnits.FindStringSubmatch(text)
	if match == nil {
		return 0
	}
	return map[string]float64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[strings.ToLower(match[1])]
}

// rateColumns finds the two columns, and fills in the units. when is absent for a list of
// rates, and the unit stays 0 if the next column names it in each row.
func (r *rows) rateColumns(o *RateOptions) (when, rate int, err error) {
	c := &chooser{Table: r.Table, log: r.log}
	hasUnitAfter := func(column int) bool {
		return column+1 < len(r.Columns) && len(r.Columns[column+1].Sample) > 0 && bitsIn(string(r.Columns[column+1].Sample[0])) != 0
	}
	rate = c.pick("column", o.Column, rateRole, true)
	for column := range r.Columns {
		if rate == absent && hasUnitAfter(column) {
			rate = column
		}
	}
	if rate == absent && len(r.Columns) <= 2 {
		rate = len(r.Columns) - 1
	}
	when = max(0, c.pick("", "", field.Time, false))
	switch {
	case c.err != nil:
		return 0, 0, c.err
	case rate == absent:
		return 0, 0, r.log.errorf(0, "cannot tell which column holds the rates; name it with column, from %s", r.List())
	case o.Interval > 0:
		when = absent
	case rate == when:
		return 0, 0, r.log.errorf(0, "this is a list of rates without times; give the time between them with, for one, interval: 1s")
	}
	if o.Unit == 0 && !hasUnitAfter(rate) {
		if o.Unit = bitsIn(r.Columns[rate].Title); r.Columns[rate].Title == "" && len(r.Columns) == 2 {
			o.Unit = 1e6
		}
		if o.Unit == 0 {
			return 0, 0, r.log.errorf(0, "the file does not say in which unit %s is; say so with, for one, unit: kbit", r.Name(rate))
		}
	}
	if when != absent && r.clockOf(when).unit == 0 {
		o.TimeUnit = cmp.Or(o.TimeUnit, r.Columns[when].Unit, time.Second)
	}
	return when, rate, nil
}

package field

import (
	"slices"
	"time"

	"github.com/aoilab/aoilab/internal/input/table"
)

// None is the name that says not to look for a field.
const None = "none"

// Role is what a column or field is for, as the words of its title tell.
type Role struct {
	// Tiers are the words that mark it. A later tier is only tried if no title
	// has a word of an earlier one.
	Tiers [][]string
	// Except are words that rule a title out, such as the bytes of "bytes received".
	Except []string
}

var notTimes = []string{
	"delay", "latency", "rtt", "bytes", "count", "packets", "pkts", "rate", "power", "seq", "sequence", "size", "interval",
	"delta", "elapsed", "duration", "response", "jitter", "zone", "offset", "period", "timeout",
}

// The roles that every kind of input shares.
var (
	Generated = Role{Except: notTimes, Tiers: [][]string{
		{"generated", "generation", "gen", "sampled", "created", "creation", "produced", "origin"},
		{"sent", "send", "tx", "transmitted", "published", "publish", "pub", "sending"},
	}}
	Received = Role{Except: notTimes, Tiers: [][]string{
		{"received", "receipt", "receive", "reception", "recv", "rcvd", "rx", "delivered", "arrived", "tst"},
		{"delivery", "arrival", "ingested", "ingest"},
	}}
	// Time marks a time that does not say which of the two it is.
	Time = Role{Except: notTimes, Tiers: [][]string{
		{"timestamp", "ts", "stamp", "time", "t", "datetime", "epoch", "unix", "unixtime", "utc", "date", "zeit", "zeitstempel"},
	}}
	Source = Role{Except: []string{"delay", "latency", "bytes", "count", "packets", "time", "timestamp", "stamp", "ts", "seq", "value", "port"}, Tiers: [][]string{
		{"source", "src", "sensor", "device", "sender", "node", "flow", "topic"},
	}}
	Sequence = Role{Except: []string{"tcp", "down", "ack", "le", "time", "timestamp"}, Tiers: [][]string{
		{"seq", "seqno", "seqnum", "seqnr", "seqid", "sequence", "fcnt", "fcntup"},
	}}
)

// Among returns the columns of the first tier that marks any, less those taken.
func (r Role) Among(columns []table.Column, taken ...int) []int {
	for _, words := range r.Tiers {
		var matches []int
		for i, c := range columns {
			if c.Mentions(words...) && !c.Mentions(r.Except...) && !slices.Contains(taken, i) {
				matches = append(matches, i)
			}
		}
		if len(matches) > 0 {
			return matches
		}
	}
	return nil
}

// Fraction returns the column that holds the rest of a time whose whole seconds
// are in another, as nsecs does for secs in ROS, or -1.
func Fraction(columns []table.Column, seconds int) int {
	if columns[seconds].Unit != time.Second {
		return -1
	}
	return slices.IndexFunc(columns, func(c table.Column) bool {
		return c.Unit != 0 && c.Unit < time.Second && slices.Equal(c.Words, columns[seconds].Words) &&
			!slices.ContainsFunc(c.Sample, func(cell []byte) bool {
				part, _, _ := table.ParseFloat(cell)
				return part*float64(c.Unit) >= float64(time.Second)
			}) &&
			!slices.ContainsFunc(columns[seconds].Sample, func(cell []byte) bool {
				_, whole := ParseSequence(cell)
				return !whole && !table.Absent(cell)
			})
	})
}

// Fractions returns every column that is the Fraction of another.
func Fractions(columns []table.Column) (parts []int) {
	for i := range columns {
		if part := Fraction(columns, i); part >= 0 {
			parts = append(parts, part)
		}
	}
	return parts
}

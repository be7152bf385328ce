package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/table"
)

// absent stands for a column that the table lacks.
const absent = -1

// Words in a column's title that tell what it holds.
var (
	roundTripWords = []string{"rtt", "ping", "roundtrip", "trip", "resptime"}
	delayWords     = append([]string{"delay", "delays", "latency", "latencies", "owd", "lag", "latenz", "latence"}, roundTripWords...)
	otherWords     = []string{
		"seq", "seqno", "sequence", "index", "id", "n", "no", "nr", "number", "count", "timestamp", "epoch", "date",
		"ttl", "bytes", "size", "length", "jitter", "ipdv", "loss", "lost",
	}
	hostRole = field.Role{Except: field.Source.Except, Tiers: [][]string{{"host", "hostname", "target", "server", "destination", "dst", "dest", "peer", "ip", "address"}}}
)

// columns says where a table has each part of a record. It has a delay, or both times, or all.
type columns struct {
	delay, generated, received      int
	source, group, sequence, status int
	hosts                           bool // the source is a host
	ownClocks                       bool // the groups are the policies of a run
	assumed                         bool // the time does not say that it is the sending's
}

// chooser finds the columns of a table. Its first error sticks.
type chooser struct {
	*table.Table

	log   *Log
	taken []int
	err   error
}

// pick returns the column that the user names, or else the only one that fits a role.
func (c *chooser) pick(option, name string, role field.Role, needed bool) int {
	found := absent
	switch matches := role.Among(c.Columns, c.taken...); {
	case c.err != nil || name == field.None:
	case name != "":
		found, c.err = field.FindTime(c.Table, name)
	case len(matches) == 1:
		found = matches[0]
	case len(matches) > 1 && needed:
		c.err = c.log.errorf(0, "both %s and %s could be meant; choose with %s", c.Name(matches[0]), c.Name(matches[1]), c.log.options.Spell(option, "NAME"))
	}
	c.taken = append(c.taken, found)
	return found
}

func (l *Log) chooseColumns(t *table.Table) (columns, error) {
	o, c := l.options, &chooser{Table: t, log: l, taken: field.Fractions(t.Columns)}
	found := columns{delay: absent, group: absent}
	named := c.namedDelays()
	if o.Column != "" {
		found.delay, c.err = t.Find(o.Column)
	} else if len(named) == 1 && (o.Generated == "" || o.Received == "") {
		found.delay = named[0]
	}
	c.taken = append(c.taken, found.delay)
	c.times(&found)
	if both := found.generated != absent && found.received != absent; both && o.Column == "" && (o.Timed || found.delay == absent) {
		found.delay = absent
	} else if found.delay == absent && c.err == nil {
		found.delay = c.onlyDelay(named, found)
	}
	found.sequence = c.pick("sequence", o.Sequence, field.Sequence, false)
	found.source = c.pick("source", o.Source, field.Source, o.Timed)
	if found.source != absent && o.Source == "" && slices.ContainsFunc(t.Columns[found.source].Sample, func(cell []byte) bool { return len(cell) > 0 && !field.IsName(cell) }) {
		found.source = absent // a reading, such as sensor: 21.5
	}
	if found.source == absent && o.Source == "" {
		host := c.pick("source", "", hostRole, false)
		if found.hosts = host != absent && repeats(t.Columns[host].Sample); found.hosts {
			found.source = host
		}
	} else if !o.Timed && o.Source == "" && o.Host == "" && found.sequence == absent {
		found.source = absent // the rows keep their order
	}
	if o.Timed {
		if found.group = c.pick("group", o.Group, field.Role{}, false); found.group == absent { // as in a run's own record
			found.group = slices.IndexFunc(t.Columns, func(c table.Column) bool { return strings.EqualFold(c.Title, "policy") })
		}
	}
	found.ownClocks = found.group != absent && strings.EqualFold(t.Columns[found.group].Title, "policy")
	if found.group != absent && o.Sequence == "" {
		found.sequence = absent // a run's record numbers samples, which may be sent twice
	}
	found.status = slices.IndexFunc(t.Columns, func(c table.Column) bool { return statusTest(c) != nil })
	return found, c.err
}

// repeats reports whether cells hold few names, each several times.
func repeats(cells [][]byte) bool {
	distinct := map[string]bool{}
	for _, cell := range cells {
		distinct[string(cell)] = true
	}
	return 3*len(distinct) <= len(cells)
}

// times finds the times of generation and receipt.
func (c *chooser) times(found *columns) {
	o := c.log.options
	found.generated = c.pick("generated", o.Generated, field.Generated, o.Timed)
	found.received = c.pick("received", o.Received, field.Received, o.Timed)
	plain := field.Time.Among(c.Columns, c.taken...)
	switch {
	case found.generated != absent && found.received != absent:
	case found.generated == absent && found.received == absent && len(plain) == 2 && c.Columns[plain[1]].Mentions("header"): // a ROS topic
		found.received, found.generated = plain[0], plain[1]
	case found.generated == absent && found.received == absent && len(c.Columns) == 2 && c.Columns[0].Title == "" && o.Timed:
		if found.generated = 0; found.delay == absent {
			found.received = 1
		}
	case len(plain) != 1 || !o.Timed && !c.isClock(plain[0]):
	case found.generated == absent:
		found.generated, found.assumed = plain[0], found.received == absent
	default:
		found.received = plain[0]
	}
	c.taken = append(c.taken, found.generated, found.received)
}

// namedDelays returns the columns whose titles say that they are delays.
func (c *chooser) namedDelays() (named []int) {
	for i, column := range c.Columns {
		// Without a unit, a column called ping may number the probes.
		if column.Mentions(delayWords...) && !column.Mentions(otherWords...) && (column.Unit != 0 || !column.Mentions("ping")) {
			named = append(named, i)
		}
	}
	if len(named) > 1 {
		named = slices.DeleteFunc(named, func(i int) bool { return !c.Columns[i].Numeric })
	}
	return named
}

// onlyDelay returns the only column that can hold delays. If there are several it shows them, and suggests none.
func (c *chooser) onlyDelay(named []int, found columns) int {
	o, possible := c.log.options, named
	if len(named) == 0 && o.Timed && len(c.Columns) > 1 {
		c.err = c.log.errorf(0, "cannot tell which %ss hold the times of generation and receipt; name them with --generated and --received, "+
			"or a time and a delay with --generated and --column, from %s", c.Noun(), c.List())
		return absent
	}
	for i, column := range c.Columns {
		if len(named) == 0 && column.Numeric && !column.Mentions(otherWords...) && i != found.generated && i != found.received &&
			(len(c.Columns) == 1 || !c.isClock(i)) {
			possible = append(possible, i)
		}
	}
	if len(possible) == 1 {
		return possible[0]
	} else if len(possible) == 0 {
		c.err = c.log.errorf(0, "no %s looks like delays; there are: %s. Pick one with %s", c.Noun(), c.List(), o.Spell("column", "NAME"))
		return absent
	}
	const most = 20
	var list []string
	for _, i := range possible[:min(len(possible), most)] {
		list = append(list, fmt.Sprintf("%s has a mean of %.6g", c.Name(i), stat.Mean(c.numbers(i), nil)))
	}
	c.err = c.log.errorf(0, "%d %ss could hold the delays. In the first rows, %s. Pick one by name or number with %s",
		len(possible), c.Noun(), strings.Join(list, "; "), o.Spell("column", "NAME"))
	return absent
}

// numbers returns those among a column's first cells.
func (c *chooser) numbers(column int) (numbers []float64) {
	for _, cell := range c.Columns[column].Sample {
		if x, _, ok := table.ParseFloat(cell); ok {
			numbers = append(numbers, x)
		}
	}
	return numbers
}

// isClock reports whether a column holds dates, Unix times, or numbers that only rise.
func (c *chooser) isClock(column int) bool {
	const byChance = 8
	x := c.numbers(column)
	if len(x) == 0 {
		return slices.ContainsFunc(c.Columns[column].Sample, field.IsDate)
	}
	return field.UnixUnit(x[len(x)-1]) >= time.Microsecond && x[len(x)-1] > 1e9 || x[len(x)-1] > 1e18 || len(x) >= byChance && x[0] < x[len(x)-1] && slices.IsSorted(x)
}

var (
	yes      = []string{"1", "true", "yes", "y", "t"}
	no       = []string{"0", "false", "no", "n", "f"}
	failures = regexp.MustCompile(`(?i)^(lost|loss|time.?out|timed.?out|request timed|fail|error|err$|drop|unreach|destination.*unreach|down$|no.?(reply|response|answer)|false$)`)
)

// statusTest returns the test for a lost probe, if a column says how each probe fared.
func statusTest(c table.Column) func(cell []byte) bool {
	among := func(words []string) func([]byte) bool {
		return func(cell []byte) bool {
			return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, string(cell)) })
		}
	}
	boolean := !slices.ContainsFunc(c.Sample, func(cell []byte) bool { return !among(yes)(cell) && !among(no)(cell) })
	switch {
	case len(c.Words) > 2 || c.Mentions("rate", "percent", "pct", "count", "total") || strings.Contains(c.Title, "%"):
	case boolean && c.Mentions("lost", "loss", "timeout", "timedout", "dropped", "failed"):
		return among(yes)
	case boolean && c.Mentions("success", "successful", "ok", "reachable", "answered", "alive"):
		return among(no)
	case !c.Numeric && len(c.Words) == 1 && c.Mentions("status", "result", "outcome"):
		return failures.Match
	}
	return nil
}

package trace

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/table"
)

// absent stands for a column that the table lacks.
const absent = field.Absent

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
	// basis is SinceLast for a table with only the time of receipt. Under FromQuickest, own is the other time.
	basis  measured.Basis
	own    field.Clock
	rivals string // other columns that could hold the time of generation
}

// chooser finds the columns of a table. Its first error sticks.
type chooser struct {
	*table.Table

	log    *Log
	taken  []int
	err    error
	sample field.Sample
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
		c.err = c.undecided(option, matches[0], matches[1])
	}
	c.taken = append(c.taken, found)
	return found
}

func (c *chooser) undecided(option string, one, other int) error {
	return c.log.errorf(0, "both %s and %s could be meant; choose with %s", c.show(one), c.show(other), c.log.options.Spell(option, "NAME"))
}

// show names a column, with one of its values.
func (c *chooser) show(column int) string {
	if c.Columns[column].Title == "" {
		return c.Name(column)
	}
	return c.Noun() + " " + (&field.Sample{Columns: c.Columns}).Show(column)
}

// pickTime is pick among the columns whose values could be times.
func (c *chooser) pickTime(option, name string, role field.Role) int {
	before := len(c.taken)
	c.taken = append(c.taken, c.noTimes()...)
	found := c.pick(option, name, role, c.log.options.Timed)
	c.taken = append(c.taken[:before], found)
	return found
}

func (c *chooser) isFilled(column int) bool {
	return slices.ContainsFunc(c.Columns[column].Sample, func(cell []byte) bool { return !table.Absent(cell) })
}

// isRangeOfQuery reports whether a column gives every row the same start or end.
func (c *chooser) isRangeOfQuery(column int) bool {
	cells := c.Columns[column].Sample
	isRange := c.Columns[column].Mentions("start", "stop", "end", "from", "to")
	return isRange && len(cells) > 1 && !slices.ContainsFunc(cells, func(cell []byte) bool { return !bytes.Equal(cell, cells[0]) })
}

// noTimes returns the columns whose values are words.
func (c *chooser) noTimes() (columns []int) {
	for i, column := range c.Columns {
		if c.isFilled(i) && len(c.numbers(i)) == 0 && !slices.ContainsFunc(column.Sample, field.IsDate) {
			columns = append(columns, i)
		}
	}
	return columns
}

func (l *Log) chooseColumns(t *table.Table) (columns, error) {
	o, c := l.options, &chooser{Table: t, log: l, taken: field.Fractions(t.Columns), sample: field.Sample{Columns: t.Columns}}
	var guess field.Guess
	if o.Timed {
		guess = field.NewGuess(&c.sample, o.Names())
	}
	found := columns{delay: absent, group: absent}
	named := c.namedDelays()
	if o.Column != "" {
		found.delay, c.err = t.Find(o.Column)
	} else if len(named) == 1 && (o.Generated == "" || o.Received == "") {
		found.delay = named[0]
	}
	c.taken = append(c.taken, found.delay)
	c.times(&found)
	if o.Timed && o.Column == "" {
		c.timesByValues(&found, &guess.Clocks, len(named) > 0)
	}
	hasBoth := found.generated != absent && found.received != absent
	switch {
	case found.basis != measured.Stamped, hasBoth && o.Column == "" && (o.Timed || found.delay == absent):
		found.delay = absent
	case found.delay == absent && c.err == nil:
		found.delay = c.onlyDelay(named, found)
	}
	found.sequence = c.pick("sequence", o.Sequence, field.Sequence, false)
	c.sources(&found, &guess)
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

// sources finds the column that tells the sources or the hosts apart.
func (c *chooser) sources(found *columns, guess *field.Guess) {
	o := c.log.options
	if o.Source == "" && guess.Certain > 0 && guess.Topic == absent {
		if found.source = guess.Source[0]; guess.Also != absent && c.err == nil {
			c.err = c.undecided("source", found.source, guess.Also)
		}
		return
	}
	for i, column := range c.Columns {
		if slices.ContainsFunc(column.Sample, func(cell []byte) bool { return len(cell) > 0 && !field.IsName(cell) }) {
			c.taken = append(c.taken, i) // a reading, such as sensor: 21.5
		}
	}
	found.source = c.pick("source", o.Source, field.Source, o.Timed)
	switch {
	case o.Source != "":
	case found.source == absent:
		host := c.pick("source", "", hostRole, false)
		if found.hosts = host != absent && repeats(c.Columns[host].Sample); found.hosts {
			found.source = host
		} else if len(guess.Source) > 0 && guess.Source[0] != found.sequence {
			found.source = guess.Source[0]
		}
	case !o.Timed && o.Host == "" && found.sequence == absent:
		found.source = absent // the rows keep their order
	}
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
	found.generated = c.pickTime("generated", o.Generated, field.Generated)
	found.received = c.pickTime("received", o.Received, field.Received)
	plain := field.Time.Among(c.Columns, slices.Concat(c.taken, c.noTimes())...)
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

// timesByValues revises what the titles have given, where the values are dates, Unix times or a sender's own clock.
func (c *chooser) timesByValues(found *columns, guess *field.Clocks, hasDelay bool) {
	o := c.log.options
	isNamed := func(name string) bool { return name != "" && name != field.None }
	if isNamed(o.Generated) && found.generated == absent || isNamed(o.Received) && found.received == absent && c.err != nil && guess.Received == nil {
		return // the error says which name is not there
	}
	titlesDecide := c.err == nil && found.generated != absent && found.received != absent
	if len(guess.Generated) > 0 && len(guess.Received) > 0 {
		generated := guess.Generated[0]
		if titlesDecide && !guess.LogsReceipts && !generated.Own {
			return
		}
		c.err, found.assumed = nil, false
		found.generated, found.received = generated.Column, guess.Received[0].Column
		found.rivals = c.sample.ShowAll(slices.DeleteFunc(guess.Rivals, func(i int) bool { return i == found.received }))
		if generated.Own {
			found.basis, found.own = measured.FromQuickest, generated
		}
		c.taken = append(c.taken, found.generated, found.received)
		return
	}
	// An untitled column may hold the other time, or the source.
	only := slices.DeleteFunc(field.TimeFields(&c.sample, o.Names()), c.isRangeOfQuery)
	isUntitled := c.Columns[0].Title == "" && c.isFilled(0)
	if isNamed(o.Received) && o.Generated == field.None {
		only = []int{found.received}
	} else if isUntitled && (len(c.Columns) > 1 && o.Source == "" || len(only) > 0 && !c.isClock(only[0])) {
		return
	}
	isPlain := len(only) == 1 && (only[0] == found.generated || only[0] == found.received || c.isClock(only[0]))
	if isPlain && !hasDelay && !titlesDecide && c.err == nil {
		found.basis, found.assumed = measured.SinceLast, false
		found.generated, found.received = absent, only[0]
		c.taken = append(c.taken, found.received)
	}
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
		offers := c.List()
		if times := field.TimeFields(&c.sample, o.Names()); len(times) > 1 && c.Columns[0].Title != "" {
			offers = c.sample.ShowAll(times)
		}
		c.err = c.log.errorf(0, "cannot tell which %ss hold the times of generation and receipt; name them with --generated and --received, "+
			"or a time and a delay with --generated and --column, from %s", c.Noun(), offers)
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

package trace

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/timing"
)

// readings says where a table with one time a row has its values. A row without a value is no update.
type readings struct {
	values []int
	// eachIsSource is set if nothing else tells sources apart, as in Grafana's export.
	eachIsSource bool
	// tags name the series together, and stop is the end of the query, as in InfluxDB's export.
	tags []int
	stop clock
}

// mostSeries columns of values may each be a source.
const mostSeries = 64

func (r *rows) findReadings() *readings {
	titled := func(title string) int {
		return slices.IndexFunc(r.Columns, func(c table.Column) bool { return c.Title == title })
	}
	found := &readings{stop: clock{column: absent}}
	if stop := titled("_stop"); stop != absent {
		found.stop = r.clockOf(stop)
	}
	isInflux := titled("_value") != absent && titled("_field") != absent
	for i, c := range r.Columns {
		isTaken := slices.Contains([]int{r.received, r.clocks[1].fraction, r.source, r.group, r.sequence}, i)
		switch {
		case slices.Contains([]string{"", "result", "table", "_start", "_stop"}, c.Title):
		case isInflux && c.Title != "_value" && i != r.received && r.log.options.Source == "":
			found.tags = append(found.tags, i)
		case !isTaken && (c.Numeric || c.Mentions("state", "value")):
			found.values = append(found.values, i)
		}
	}
	isUnnamed := r.source == absent && r.sequence == absent && found.tags == nil && r.log.options.Source == ""
	found.eachIsSource = isUnnamed && len(found.values) > 1 && len(found.values) <= mostSeries
	return found
}

var errNoValue = errors.New("none of its rows has a value")

func (r *rows) hasValue(column int) bool {
	cell := r.Cell(column)
	return !table.Absent(cell) && !field.SaysNoValue(cell)
}

// readEachColumn gives each column that has a value an update.
func (r *rows) readEachColumn() error {
	for _, column := range r.readings.values {
		s := r.log.series(r.cell(r.group), []byte(r.Columns[column].Title))
		record, err := r.recordWithoutDelay(s)
		if err != nil {
			return r.log.bad(err)
		}
		if !r.hasValue(column) {
			s.Unknown = errNoValue
		} else if err := r.log.add(s, record); err != nil {
			return err
		}
	}
	return nil
}

// isReading reports whether the row has a value, or the table no column for one.
func (r *rows) isReading() bool {
	return r.readings == nil || r.readings.values == nil || slices.ContainsFunc(r.readings.values, r.hasValue)
}

// tagSeparator stands between the tags of a name, until those are known that tell series apart.
const tagSeparator = "\x00"

func (r *rows) sourceName() []byte {
	if r.readings == nil || r.readings.tags == nil {
		return r.cell(r.source)
	}
	var parts [][]byte
	for _, column := range slices.Backward(r.readings.tags) {
		parts = append(parts, r.Cell(column))
	}
	return bytes.Join(parts, []byte(tagSeparator))
}

// noteStop lets the recording go on to the end of its query.
func (r *rows) noteStop(received timing.Instant) {
	if r.readings.stop.column == absent {
		return
	}
	if stop, err := r.instant(&r.readings.stop); err == nil {
		r.log.Recording.Include(received)
		r.log.Recording.Include(stop)
	}
}

// shortenNames keeps the tags that differ between the series, or else the first.
func (r *rows) shortenNames() {
	var all [][]string
	for _, s := range r.log.Series {
		all = append(all, strings.Split(s.Source, tagSeparator))
	}
	differs := make([]bool, len(r.readings.tags))
	for place := range differs {
		differs[place] = slices.ContainsFunc(all, func(tags []string) bool { return tags[place] != all[0][place] })
	}
	differs[0] = differs[0] || !slices.Contains(differs, true)
	for i, s := range r.log.Series {
		var kept []string
		for place, isKept := range differs {
			if isKept {
				kept = append(kept, all[i][place])
			}
		}
		s.Source = strings.Join(kept, "/")
	}
}

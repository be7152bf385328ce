package trace

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// jsonRows presents JSON values as the rows of a table, whose columns are the paths to their fields.
type jsonRows struct {
	values *values // nil once they have ended
	ahead  []textfile.Line

	splitter field.Splitter
	columns  map[string]int
	cells    [][]byte
}

// nextValue returns the line 0 at the end.
func (r *jsonRows) nextValue() (value []byte, line int, err error) {
	switch {
	case len(r.ahead) > 0:
		value, line, r.ahead = r.ahead[0].Text, r.ahead[0].Number, r.ahead[1:]
	case r.values != nil:
		return r.values.next()
	}
	return value, line, nil
}

func (r *jsonRows) Next() (line int, err error) {
	value, line, err := r.nextValue()
	if line > 0 {
		r.split(value)
	}
	return line, err
}

func (r *jsonRows) split(value []byte) {
	clear(r.cells)
	r.splitter.JSON(value)
}

func (r *jsonRows) Cell(column int) []byte { return r.cells[column] }

// surveyJSON makes a table of the list at hand, with the fields that its first values have.
func surveyJSON(f *textfile.File, v *values, o Options) (*table.Table, *jsonRows, error) {
	const surveyed, surveyedBytes = 200, 1 << 20
	r := &jsonRows{values: v, columns: map[string]int{}}
	var columns []table.Column
	r.splitter.Visit = func(name, _ []byte) {
		if _, known := r.columns[string(name)]; !known && len(columns) < table.MaxColumns {
			r.columns[string(name)] = len(columns)
			columns = append(columns, table.Titled(cmp.Or(string(name), v.list)))
		}
	}
	for size := 0; len(r.ahead) < surveyed && size < surveyedBytes; {
		value, line, err := v.next()
		if err != nil {
			return nil, nil, err
		} else if line == 0 {
			r.values = nil
			break
		}
		r.ahead, size = append(r.ahead, textfile.Line{Text: bytes.Clone(value), Number: line}), size+len(value)
		r.splitter.JSON(value)
	}
	r.cells = make([][]byte, len(columns))
	r.splitter.Visit = func(name, value []byte) {
		if column, known := r.columns[string(name)]; known {
			r.cells[column] = value
		}
	}
	for _, row := range r.ahead {
		r.split(row.Text)
		for i := range columns {
			columns[i].Sample = append(columns[i].Sample, r.cells[i])
		}
	}
	form := "JSON"
	if v.lines != nil {
		form = "JSON Lines"
	} else if v.list != "" {
		form = "JSON (the list " + usertext.Quote(v.list) + ")"
	}
	return table.FromFeed(f, form, columns, r, o.Options), r, nil
}

// readJSON reads the first list that it can use: as messages, or else as a table.
func readJSON(l *Log, f *textfile.File) error {
	v, err := openValues(l, f, true)
	if err != nil {
		return err
	}
	refusal, longest := l.errorf(0, "this JSON holds no samples"), 0
	for isAtList := true; isAtList; isAtList = v.nextList() {
		t, rows, err := surveyJSON(f, v, l.options)
		if err != nil {
			return err
		} else if len(t.Columns) == 0 {
			continue
		}
		switch found, unfit := l.chooseColumns(t); {
		case l.holdsMessages(t):
			err = l.readMessages(t.Form(), rows.nextValue)
		case unfit == nil:
			err = l.readColumns(t, found, 0)
		default:
			if len(rows.ahead) > longest {
				refusal, longest = unfit, len(rows.ahead)
			}
			continue
		}
		if err == nil && v.nextList() {
			l.remark("the JSON has further lists, which were not read")
		}
		return err
	}
	return refusal
}

// holdsMessages reports whether the rows are messages with dates or Unix times, which may
// each have their own shape, and not probes with a delay, a status or a group.
func (l *Log) holdsMessages(t *table.Table) bool {
	o := l.options
	isOfProbes := func(c table.Column) bool {
		failed := statusTest(c)
		isRecord := strings.EqualFold(c.Title, "policy")
		return isRecord || failed != nil && !strings.Contains(c.Title, ".") && slices.ContainsFunc(c.Sample, failed)
	}
	if !o.Timed || o.Column != "" || o.Group != "" || slices.ContainsFunc(t.Columns, isOfProbes) {
		return false
	}
	sample := &field.Sample{Columns: t.Columns}
	guess := field.NewGuess(sample, o.Names())
	isMissing := func(name string, clocks []field.Clock) bool { return name != "" && name != field.None && clocks == nil }
	if isMissing(o.Generated, guess.Generated) || isMissing(o.Received, guess.Received) {
		return false
	}
	absolute := func(c field.Clock) bool { return sample.HoldsAbsoluteTimes(c) }
	hasReceipt, hasGeneration := slices.ContainsFunc(guess.Received, absolute), slices.ContainsFunc(guess.Generated, absolute)
	hasDelay := len((&chooser{Table: t}).namedDelays()) > 0
	return hasReceipt && (guess.Generated != nil || !hasDelay) || hasGeneration && !hasDelay && guess.Received == nil
}

package record

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/result/summary"
)

// maxRow limits the length of a row, in bytes.
const maxRow = 1 << 16

// Reader reads the rows of a record in order, in constant memory. It can follow
// a record that is still growing.
type Reader struct {
	at                spec.Place
	policies, sources int
	file              *os.File
	lines             *bufio.Reader
	follows           bool   // it is of live traffic
	partial           []byte // a row whose end has not been written yet
}

// Rows returns a reader of UpdatesFile or TwinFile. The file need not exist yet.
func (r *Run) Rows(name string) *Reader {
	sources := r.Summary.Sources
	isLive := r.Summary.Mode == summary.Analyze && r.Summary.Status == summary.Running
	if isLive { // it gains sources
		sources = model.MaxSources
	}
	return &Reader{at: spec.Place{File: r.Path(name)}, policies: len(r.Summary.Results), sources: sources, follows: isLive}
}

// Next reads a row into u. It returns io.EOF after the last whole row; a later
// call finds the rows that have been written since.
func (r *Reader) Next(u *summary.Update) error {
	if r.file == nil {
		file, err := os.Open(r.at.File)
		if errors.Is(err, fs.ErrNotExist) {
			return io.EOF
		} else if err != nil {
			return spec.Errorf(r.at, "%v", cause(err))
		}
		r.file, r.lines = file, bufio.NewReaderSize(file, maxRow)
	}
	for {
		piece, err := r.lines.ReadSlice('\n')
		if r.partial = append(r.partial, piece...); len(r.partial) >= maxRow {
			return spec.Errorf(spec.Place{File: r.at.File, Line: r.at.Line + 1}, "the row is longer than the limit of %d bytes", maxRow)
		} else if errors.Is(err, io.EOF) && r.follows && r.isReplaced() {
			r.Close()
			r.file, r.partial, r.at.Line = nil, nil, 0
			return ErrRewritten
		} else if err != nil {
			return err
		}
		row := strings.TrimRight(string(r.partial), "\r\n")
		r.partial = r.partial[:0]
		if r.at.Line++; r.at.Line == 1 && strings.TrimPrefix(row, "\ufeff")+"\n" != header {
			return spec.Errorf(r.at, "these are not the columns of a record, which start with %s,%s; was the file edited?", columns[0], columns[1])
		} else if r.at.Line > 1 && row != "" {
			return r.parse(row, u)
		}
	}
}

// ErrRewritten says that the record of live traffic has begun again, and that Next will start at its first row.
var ErrRewritten = errors.New("the record has been rewritten")

func (r *Reader) isReplaced() bool {
	open, err := r.file.Stat()
	named, missing := os.Stat(r.at.File)
	return err == nil && missing == nil && !os.SameFile(open, named)
}

func (r *Reader) parse(row string, u *summary.Update) error {
	err := parseRow(row, u)
	if err == nil && (u.Policy < 0 || u.Policy >= r.policies || u.Source < 0 || u.Source >= r.sources) {
		err = fmt.Errorf("the run has no policy %d with a source %d", u.Policy, u.Source)
	}
	if err != nil {
		return spec.Errorf(r.at, "%v", err)
	}
	return nil
}

// Close releases the file.
func (r *Reader) Close() {
	if r.file != nil {
		_ = r.file.Close() // it was only read
	}
}

// Each calls visit with every row that UpdatesFile or TwinFile has now. visit must not keep u.
func (r *Run) Each(name string, visit func(u *summary.Update) error) error {
	rows := r.Rows(name)
	defer rows.Close()
	var u summary.Update
	for {
		if err := rows.Next(&u); errors.Is(err, io.EOF) || errors.Is(err, ErrRewritten) {
			return nil
		} else if err != nil {
			return err
		}
		if err := visit(&u); err != nil {
			return err
		}
	}
}

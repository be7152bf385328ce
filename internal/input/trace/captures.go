package trace

import (
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
)

// Captures reads packet captures and robots' recordings. Package captured does it, and is given in
// Options, so that a program which reads only text needs no packet decoder.
type Captures interface {
	// Formats lists the kinds of traffic that Options.Format can name.
	Formats() []string
	// Fits reports whether a file that starts with head is a capture.
	Fits(head []byte) bool
	Read(f *textfile.File, o Options) (Draft, error)
	// ReadFolder reads a recording that is split into several files.
	ReadFolder(path string, o Options) (Draft, error)
}

// Draft is a log that a reader in another package is filling.
type Draft struct{ *Log }

// NewDraft starts the log of a file.
func NewDraft(file string, o Options) Draft { return Draft{&Log{File: file, options: o}} }

// Options returns what the user has settled.
func (d Draft) Options() Options { return d.options }

// Errorf returns bad input that blames the whole file.
func (d Draft) Errorf(format string, args ...any) error { return d.errorf(0, format, args...) }

// Doubt adds a remark on something that has been left out.
func (d Draft) Doubt(format string, args ...any) { d.doubt(format, args...) }

// Remark adds something that the user should know.
func (d Draft) Remark(format string, args ...any) { d.remark(format, args...) }

// SeriesOf returns the series of a group and a source, which it adds if it is new.
func (d Draft) SeriesOf(group, source []byte) *Series { return d.series(group, source) }

// Admit applies the offset to a delay. One that cannot be a delay is left out later.
func (d Draft) Admit(delay time.Duration) time.Duration { return d.admit(delay, 0) }

// Add appends a record whose delay has been admitted.
func (d Draft) Add(s *Series, r Record) error { return d.add(s, r) }

// AddNumbered appends a record that has a sequence number. All of a series must.
func (d Draft) AddNumbered(s *Series, number uint64, r Record) error {
	return d.addNumbered(s, number, r)
}

// TooMany returns the error for a file that is past the limit of entries.
func (d Draft) TooMany() error { return d.tooMany() }

// TrustNumbers says that the numbers are known to be sequence numbers.
func (d Draft) TrustNumbers() { d.forced = true }

// Rows counts the records that were added.
func (d Draft) Rows() int { return d.rows }

// Recount makes Rows count only the records of the series that the log has.
func (d Draft) Recount() {
	d.rows = 0
	for _, s := range d.Series {
		d.rows += len(s.Records)
	}
}

// Refuse keeps, as the Fault, why the traffic cannot be read.
func (d Draft) Refuse(format string, args ...any) { d.faults.first = d.errorf(0, format, args...) }

// Fault returns why the first message that was left out could not be used, or nil.
func (d Draft) Fault() error { return d.faults.first }

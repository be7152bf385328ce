package trace

import (
	"bytes"
	"io"
	"os"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// format is one kind of file.
type format struct {
	name string
	// fits is a positive test on the start of the text.
	fits func(head *head) bool
	read func(*Log, *textfile.File) error
}

// formats are the formats of text, in the order in which they are tried.
var formats = []format{
	{"irtt", isIRTT, readIRTT},
	{"atlas", isAtlas, readAtlas},
	{"flent", isFlent, readFlent},
	{"json", isJSON, readJSON},
	{"messages", isPrefixedJSON, readPrefixedJSON},
	{"irtt-text", isIRTTText, readIRTTText},
	{"fping", isFping, readFping},
	{"owping", isOwping, readOwping},
	{"mtr", isMTR, readMTR},
	{"ping", isPing, readPing},
	{"histogram", isHistogram, readHistogram},
	{"table", func(*head) bool { return true }, readTable}, // table.Open has the test, and words its failure
}

// Formats lists the names that Options.Format takes. captures may be nil.
func Formats(captures Captures) (names []string) {
	for _, f := range formats {
		names = append(names, f.name)
	}
	if captures != nil {
		names = append(names, captures.Formats()...)
	}
	return names
}

// head is the start of a text.
type head struct {
	text    []byte
	lines   [][]byte // cleaned, and not blank
	options Options
}

func headOf(f *textfile.File, o Options) *head {
	h := &head{text: bytes.Clone(f.Head()), options: o}
	for line := range bytes.SplitSeq(bytes.Clone(h.text), []byte("\n")) {
		if line = bytes.TrimSpace(textfile.Clean(line)); len(line) > 0 {
			h.lines = append(h.lines, line)
		}
	}
	return h
}

// mostly reports whether a good part of the lines pass a test.
func (h *head) mostly(test func([]byte) bool) bool {
	const frame = 25 // lines of a tool's greeting and summary
	passed := 0
	for _, line := range h.lines {
		if test(line) {
			passed++
		}
	}
	return passed > 0 && 4*passed >= len(h.lines)-frame
}

// Open reads the log in a file.
func Open(path string, o Options) (*Log, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() && o.Captures != nil {
		draft, err := o.Captures.ReadFolder(path, o)
		if err != nil {
			return nil, err
		}
		return draft.finish()
	}
	f, err := textfile.OpenBytes(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return read(f, o)
}

// Parse is Open for a stream, which has a name for errors.
func Parse(name string, r io.Reader, o Options) (*Log, error) {
	f, err := textfile.NewBytes(name, r)
	if err != nil {
		return nil, err
	}
	return read(f, o)
}

func read(f *textfile.File, o Options) (*Log, error) {
	l := &Log{File: f.Name, options: o}
	if err := l.readAnyFormat(f); err != nil {
		return nil, err
	}
	return l.finish()
}

// finish turns what a reader has gathered into a log.
func (l *Log) finish() (*Log, error) {
	for _, step := range []func() error{l.settleOwnClocks, l.dropIgnored, l.judgeZones, l.judgeFaults, l.settleNumbers, l.tidy, l.pickHost} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	switch samples, lost := l.counts(); {
	case samples+lost == 0 && len(l.Unheard) > 0:
		return nil, l.errorf(0, "this reads as %s, but no source has an age; for %s, %v", l.Form, usertext.Quote(l.Unheard[0].Source), l.Unheard[0].Unknown)
	case samples+lost == 0:
		return nil, l.errorf(0, "this reads as %s, but holds no delays", l.Form)
	case samples == 0:
		return nil, l.errorf(0, "this reads as %s, but holds no delays: every one of its %s is lost or empty", l.Form, Count(lost, "probe"))
	}
	return l, nil
}

func (l *Log) readAnyFormat(f *textfile.File) error {
	captures := l.options.Captures
	if captures != nil && captures.Fits(f.Head()) {
		return l.readCapture(f)
	}
	if err := l.refuseForeign(foreignBinaries, f.Head()); err != nil {
		return err
	}
	if err := f.Decode(l.options.Encoding); err != nil {
		return err
	}
	h := headOf(f, l.options)
	i := slices.IndexFunc(formats, func(format format) bool {
		return format.name == l.options.Format || l.options.Format == "" && format.fits(h)
	})
	if i < 0 {
		return l.errorf(0, "this is text, and %s is for a binary file", l.options.Spell("format", l.options.Format))
	}
	if name := formats[i].name; l.options.Format == "" && (name == "table" || name == "json") {
		if err := l.refuseForeign(foreignTexts, h.text); err != nil {
			return err
		}
	}
	return formats[i].read(l, f)
}

func (l *Log) readCapture(f *textfile.File) error {
	draft, err := l.options.Captures.Read(f, l.options)
	if err != nil {
		return err
	}
	*l = *draft.Log
	return l.refuseDirection("a capture")
}

func (l *Log) dropIgnored() error {
	all := len(l.Series)
	l.Series = slices.DeleteFunc(l.Series, func(s *Series) bool { return l.options.Ignore.Match(s.Source) })
	if len(l.Series) == 0 && all > 0 {
		return l.errorf(0, "--ignore leaves out every source")
	}
	if len(l.Series) < all {
		l.remark("--ignore leaves out %s", Count(all-len(l.Series), "source"))
	}
	return nil
}

// tidy drops the records that were left out, and says if names are garbled.
func (l *Log) tidy() error {
	garbled := ""
	for _, s := range l.Series {
		s.Records = slices.DeleteFunc(s.Records, func(r Record) bool { return r.Delay == leftOut })
		if len(s.Records) == 0 && s.Unknown != nil {
			l.Unheard = append(l.Unheard, s)
		}
		if !utf8.ValidString(s.Source + s.Group) {
			garbled = s.Source + s.Group
		}
	}
	if garbled != "" {
		l.remark("names such as %+q are not in UTF-8, so they look garbled; name the file's encoding with, say, %s", garbled, l.options.Spell("encoding", "windows-1251"))
	}
	l.Series = slices.DeleteFunc(l.Series, func(s *Series) bool { return len(s.Records) == 0 })
	l.byName, l.last, l.senders, l.lastSender = nil, nil, nil, nil
	return nil
}

// eachLine calls read for every line of a tool's output, trimmed. A last line
// that read does not know, and that has no end, is reported as cut.
func (l *Log) eachLine(f *textfile.File, read func(text []byte, line int) (known bool, err error)) error {
	lines := f.Lines()
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		known, err := read(bytes.TrimSpace(line.Text), line.Number)
		if err != nil {
			return err
		} else if !known && line.Unended {
			l.Skipped.Cut = line.Number
		}
	}
	return lines.Err()
}

// fixedForm describes a format without columns, and refuses the options that it has no use for.
func (l *Log) fixedForm(form string, unit time.Duration, directed bool) error {
	l.Form, l.Unit = form, unit
	o := l.options
	for _, option := range [][2]string{{"column", o.Column}, {"generated", o.Generated}, {"received", o.Received}, {"source", o.Source}, {"group", o.Group}} {
		if option[1] != "" {
			return l.errorf(0, "this is %s, which has no columns; leave out %s", form, o.Spell(option[0], option[1]))
		}
	}
	if o.Unit != 0 && o.Unit != unit {
		return l.errorf(0, "this is %s, which states its own unit; leave out %s", form, o.Spell("unit", table.UnitName(o.Unit)))
	}
	if directed {
		return nil
	}
	return l.refuseDirection(form)
}

func (l *Log) refuseDirection(form string) error {
	if o := l.options; o.Direction == Send || o.Direction == Receive {
		return l.errorf(0, "this is %s, and only irtt logs have directions; leave out %s", form, o.Spell("direction", string(o.Direction)))
	}
	return nil
}

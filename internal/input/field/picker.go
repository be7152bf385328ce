package field

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/aoilab/aoilab/internal/timing"
)

// Revision says how a guess has changed.
type Revision uint8

// The revisions, from the least.
const (
	Unchanged Revision = iota
	// Extended means that earlier messages keep their times and sources, but may read better now.
	Extended
	// Overturned means that earlier messages were read by the wrong fields.
	Overturned
)

// Picker picks the fields out of single messages. It guesses them from the messages so
// far, and revises that as more come. Once its survey is complete, it allocates only for
// strings with escapes and for errors. It is not safe for concurrent use.
type Picker struct {
	*survey

	names  Names
	ranges [3]*byteRange // of the time, the source and the sequence number
	guess  Guess
	// guessed is how many fields and rows the guess has seen.
	guessedFields, guessedRows int
	revision                   Revision
	roles                      []fieldRole      // by column
	missing                    map[string]error // by the name of a field

	numbers [3][32]byte
	source  []byte
	blank   bool // the message at hand has no bytes, or is {}
}

// NewPicker checks the names. Its error starts with the flag that is at fault.
func NewPicker(names Names) (*Picker, error) {
	p := &Picker{survey: newSurvey(), names: names, missing: map[string]error{}}
	flags := [...]string{"generated", "source", "sequence"}
	for i, name := range p.rangeNames() {
		var err error
		if p.ranges[i], err = parseRange(name); err != nil {
			return nil, fmt.Errorf("--%s %s: %w", flags[i], name, err)
		}
	}
	p.guess = NewGuess(&p.Sample, names)
	return p, nil
}

func (p *Picker) rangeNames() [3]string {
	return [...]string{p.names.Generated, p.names.Source, p.names.Sequence}
}

var errShort = errors.New("the message ends before a byte range that was named")

// Pick learns from a message and reads it: JSON, also behind a prefix, a line of text, or bytes.
// arrival is Never for all the messages of a log that holds their receipts.
func (p *Picker) Pick(message, origin []byte, arrival timing.Instant) (Message, error) {
	if err := p.split(message); err != nil {
		return Message{}, err
	}
	const first = 8 // messages of a shape, after each of which it guesses again
	nth := p.keep(origin, arrival)
	if nth > 0 && (nth <= first || bits.OnesCount(uint(nth)) == 1 || nth > firstKept) {
		p.Settle()
	}
	return p.read(origin, arrival)
}

// Repick reads a message again, by the guess as it is now.
func (p *Picker) Repick(message, origin []byte, arrival timing.Instant) (Message, error) {
	if err := p.split(message); err != nil {
		return Message{}, err
	}
	return p.read(origin, arrival)
}

func (p *Picker) split(message []byte) error {
	p.clear()
	isBinary := false
	for i, r := range p.ranges {
		if r == nil || len(message) == 0 {
			continue
		}
		if len(message) < r.offset+r.length {
			return errShort
		}
		p.visit(unview(p.rangeNames()[i]), r.in(message, p.numbers[i][:0]))
		isBinary = true
	}
	p.blank = len(message) == 0
	message = bytes.Trim(message, " \t\r\n\x00\ufeff")
	p.blank = p.blank || string(message) == "{}"
	if len(message) == 0 || p.ranges[0] != nil {
		return nil
	}
	if err := p.splitter.Message(message); errors.Is(err, errBroken) && !isBinary {
		return err
	}
	return nil
}

// Settle brings the guess up to date with all the messages so far.
func (p *Picker) Settle() {
	if p.guessedRows == p.rows() {
		return
	}
	old := p.guess
	p.guess = NewGuess(&p.Sample, p.names)
	readsMore := len(old.Generated) != len(p.guess.Generated) || len(old.Received) != len(p.guess.Received) ||
		len(old.Source) != len(p.guess.Source) || !slices.Equal(old.Sequence, p.guess.Sequence) || !slices.Equal(old.Suspects, p.guess.Suspects)
	switch {
	case p.guessedRows == 0:
	case !p.guess.agreesWith(&old, p.guessedFields):
		p.revision = Overturned
	case readsMore:
		p.revision = max(p.revision, Extended)
	}
	p.guessedFields, p.guessedRows = len(p.Columns), p.rows()
	clear(p.missing)
	p.assignRoles()
}

// Revision returns how the guess has changed since the last call.
func (p *Picker) Revision() Revision {
	r := p.revision
	p.revision = Unchanged
	return r
}

package spec

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/aoilab/aoilab/internal/timing"
)

// Document is one reading of a tree.
type Document struct {
	Root *Node
	Unit timing.Unit // converts times such as 12ms to model units
	// Files is nil for settings that come over a network. Every value that names a file is then refused.
	Files Files
	Notes []string // what the user should know about the input, such as lost probes

	err error
}

// Top returns the root value.
func (d *Document) Top() Value { return Value{doc: d, node: d.Root} }

// Err returns the first error of the reading, or nil.
func (d *Document) Err() error { return d.err }

// Errorf returns bad input at a dotted path. It serves checks that run after
// the reading, such as a solver's.
func (d *Document) Errorf(path, format string, args ...any) error {
	return &Error{Place: d.Root.Nearest(path).Place, Key: path, Cause: fmt.Sprintf(format, args...)}
}

// Locate returns an error of Refuse with the place of its key, or of the given
// one if it has none. Any other error comes back as it is.
func (d *Document) Locate(err error, key string) error {
	bad, ok := errors.AsType[*Error](err)
	if !ok || bad.Place != (Place{}) {
		return err
	}
	key = cmp.Or(bad.Key, key)
	return &Error{Place: d.Root.Nearest(key).Place, Key: key, Cause: bad.Cause, Kind: bad.Kind}
}

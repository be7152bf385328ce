package spec

import (
	"fmt"

	"github.com/aoilab/aoilab/internal/timing"
)

// Document is one reading of a tree.
type Document struct {
	Root  *Node
	Dir   string      // relative paths start here
	Unit  timing.Unit // converts times such as 12ms to model units
	Notes []string    // what the user should know about the input, such as lost probes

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

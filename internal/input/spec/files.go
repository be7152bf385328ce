package spec

import (
	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// Files reads the files that a document names. Whoever starts a reading supplies
// it, so that the code which builds a model opens nothing. A method that is given
// keys reads those that settle what a file leaves open, and records their errors there.
type Files interface {
	// Path returns the absolute path that a name stands for. The other methods take such a path.
	Path(name string) (string, error)
	// Tree reads a file of settings. For a missing one the error matches fs.ErrNotExist.
	Tree(path string) (*Node, error)

	// ProbeReader reads only the keys, so that the caller can check its own before a long file is read.
	ProbeReader(keys *Map) ProbeReader
	Shape(path string) (measured.Shape, error)

	// HoldsThroughput tells a file for Throughput from one for Deliveries.
	HoldsThroughput(path string) bool
	Throughput(path string, keys *Map) (measured.Throughput, error)
	Deliveries(path string) (measured.Deliveries, error)
}

// ProbeReader reads a log of delays; if timed is set, with the times of sending.
type ProbeReader func(path string, timed bool) (measured.Probes, error)

// Path returns the absolute path that the value names. The caller should set the
// node's Identity to a digest of what it reads there.
func (v Value) Path() string {
	name, ok := v.scalar("a file name")
	if !ok {
		return ""
	}
	if v.doc.Files == nil {
		v.Fail("%s would be the name of a file, and no file is opened for a running link; give the setting itself", usertext.Quote(name))
		return ""
	}
	path, err := v.doc.Files.Path(name)
	if !v.Check(err) {
		return ""
	}
	v.node.Text, v.node.Bare = path, false
	return path
}

// Files returns the document's files. They are not nil once Path has succeeded.
func (v Value) Files() Files { return v.doc.Files }

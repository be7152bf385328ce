// Package files reads from the disk what a scenario or a link names: logs of
// delays, netem tables, traces of rates and timelines.
package files

import (
	"cmp"
	"errors"
	"path/filepath"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/trace"
)

// Folder is the spec.Files of a document. Its zero value starts at the working
// folder, and reads everything but packet captures.
type Folder struct {
	Dir string // relative paths start here
	// Confined refuses a file outside Dir, also by way of a symbolic link.
	Confined bool
	// Captures lets a packet capture serve as a log of delays. It may be nil.
	Captures trace.Captures
}

// Path returns the absolute path that a name stands for.
func (f Folder) Path(name string) (string, error) {
	if !filepath.IsAbs(name) {
		name = filepath.Join(f.Dir, name)
	}
	path, err := filepath.Abs(name)
	if err != nil {
		return "", err
	}
	if f.Confined && !within(f.Dir, path) {
		return "", errors.New("there is no such file inside the served folder, and none outside it is read")
	}
	return path, nil
}

func within(dir, path string) bool {
	dir, err := filepath.Abs(dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	path, missing := filepath.EvalSymlinks(path)
	relative, apart := filepath.Rel(dir, path)
	return cmp.Or(err, missing, apart) == nil && filepath.IsLocal(relative)
}

func origin(path, digest string) measured.Origin {
	return measured.Origin{Name: filepath.Base(path), Digest: digest}
}

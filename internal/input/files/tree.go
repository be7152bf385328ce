package files

import (
	"path/filepath"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/yamltext"
)

// Tree reads a file of settings. The files that it names start at its own folder.
func (Folder) Tree(path string) (*spec.Node, error) {
	text, err := textfile.ReadAll(path, spec.MaxBytes)
	if err != nil {
		return nil, err
	}
	root, err := yamltext.Parse(path, text)
	if err != nil {
		return nil, err
	}
	anchorPaths(root, filepath.Dir(path))
	return root, nil
}

// anchorPaths puts dir before the relative names of files.
func anchorPaths(n *spec.Node, dir string) {
	namesFile := (n.Key == "file" || n.Key == "trace") && n.Text != ""
	if namesFile && !filepath.IsAbs(n.Text) {
		n.Text = filepath.Join(dir, n.Text)
	}
	for _, item := range n.Items {
		anchorPaths(item, dir)
	}
}

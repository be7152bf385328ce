package reference

import (
	"io/fs"
	"path"
	"testing"
)

// Seed gives a fuzz target those of the Inputs that fit some patterns, such as files/*.tlog.
func Seed(f *testing.F, patterns ...string) {
	f.Helper()
	for _, pattern := range patterns {
		names, err := fs.Glob(inputs, path.Join("testdata/inputs", pattern))
		if err != nil || names == nil {
			f.Fatalf("no input fits %s: %v", pattern, err)
		}
		for _, name := range names {
			data, _ := inputs.ReadFile(name) // it has just been listed
			f.Add(data)
		}
	}
}

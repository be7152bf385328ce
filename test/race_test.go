//go:build race

package test

// The programs are built as the tests are, so that the detector sees their goroutines too.
func init() { buildEnvironment = []string{"CGO_ENABLED=1", "GOFLAGS=-race -trimpath"} }

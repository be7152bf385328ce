//go:build !linux

package gym

import (
	"io"
	"os"
)

// Eager returns f. Only on Linux does it shorten the wait for a request.
func Eager(f *os.File) io.Reader { return f }

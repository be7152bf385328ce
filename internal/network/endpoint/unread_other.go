//go:build !linux

package endpoint

import "io"

// unread cannot see into a pipe from its writing end on this system.
func unread(io.Writer) int { return 0 }

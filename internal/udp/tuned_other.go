//go:build !linux

package udp

import "errors"

const hasTunedPath = false

func newTuned(Options) (path, error) { return nil, errors.ErrUnsupported }

// Pin gives the calling goroutine a thread of its own on Linux, and does nothing here.
func Pin() (release func()) { return func() {} }

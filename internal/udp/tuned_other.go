//go:build !linux

package udp

import "errors"

const hasTunedPath = false

func newTuned(Options) (path, error) { return nil, errors.ErrUnsupported }

// Pin prepares the calling goroutine to run a packet loop. Only the tuned path
// has anything to prepare.
func Pin() (release func()) { return func() {} }

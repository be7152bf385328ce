//go:build !linux

package cpu

import (
	"errors"
)

// PreferPromptness does nothing here: only Linux lets a process choose its time slice.
func PreferPromptness() {}

// UseRealTime fails here.
func UseRealTime() error { return errors.New("real-time priority is only supported on Linux") }

//go:build !windows

package timing

import (
	"time"
	_ "unsafe" // for go:linkname
)

// The time package hides the monotonic clock's origin, which processes on one
// machine need to share. The runtime keeps this function for outside use.
//
//go:linkname nanotime runtime.nanotime
func nanotime() int64

// Now reads the machine's monotonic clock: CLOCK_MONOTONIC on Linux. Only
// drivers call it; state machines are told the time.
func Now() Instant { return Instant(nanotime()) }

func wallClock() Instant { return Instant(time.Now().UnixNano()) }

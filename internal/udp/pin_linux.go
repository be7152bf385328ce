package udp

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// Pin prepares the calling goroutine to run a packet loop, until it calls
// release. The goroutine gets a thread of its own, whose timers have no slack.
func Pin() (release func()) {
	runtime.LockOSThread()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // a refusal only costs precision
	return func() {
		_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 0, 0, 0, 0) // 0 is the thread's default
		runtime.UnlockOSThread()
	}
}

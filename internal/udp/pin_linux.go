package udp

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// Pin gives the calling goroutine a thread of its own, whose timers have no
// slack, until it calls release. A loop needs that only to set something on its
// thread, such as a core: Wait is as precise without it, and steadier on a busy
// machine, where the runtime takes two more wake-ups to reschedule a pinned goroutine.
func Pin() (release func()) {
	runtime.LockOSThread()
	pinned.Add(1)
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0) // a refusal only costs precision
	return func() {
		_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 0, 0, 0, 0) // 0 is the thread's default
		pinned.Add(-1)
		runtime.UnlockOSThread()
	}
}

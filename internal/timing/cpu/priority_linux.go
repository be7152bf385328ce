package cpu

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// shortSlice covers a wake-up, a spin and a send.
const shortSlice = 300 * time.Microsecond

// PreferPromptness asks the scheduler for short time slices, for this process
// and what it starts. Since Linux 6.12, such a process more often runs as soon
// as it wakes on a busy core, and still gets only its fair share. It needs no
// privilege, and does nothing where it is unknown.
func PreferPromptness() {
	_ = reschedule(func(attr *unix.SchedAttr) { // a refusal only costs precision
		if attr.Policy == unix.SCHED_NORMAL {
			attr.Runtime = uint64(shortSlice)
		}
	})
}

// UseRealTime puts this process, and what it starts, ahead of all ordinary ones.
func UseRealTime() error {
	err := reschedule(func(attr *unix.SchedAttr) { *attr = unix.SchedAttr{Policy: unix.SCHED_RR, Priority: 1} })
	if errors.Is(err, unix.EPERM) {
		return errors.New("the system refuses real-time priority, which takes root, CAP_SYS_NICE or a limit of 1 in ulimit -r")
	}
	return err
}

func reschedule(change func(*unix.SchedAttr)) error {
	return eachThread(func(id int) error {
		attr, err := unix.SchedGetAttr(id, 0)
		if err == nil {
			change(attr)
			err = unix.SchedSetAttr(id, attr, 0)
		}
		return os.NewSyscallError("sched_setattr", err)
	})
}

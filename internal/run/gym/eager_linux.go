package gym

import (
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Eager returns a reader that stays awake for a moment before it sleeps, as long as the
// requests come that fast. Waking a core takes several times as long as a step does.
func Eager(f *os.File) io.Reader {
	return &eager{file: f, fd: []unix.PollFd{{Fd: int32(f.Fd()), Events: unix.POLLIN}}}
}

type eager struct {
	file *os.File
	fd   []unix.PollFd
	slow bool // the last request was not worth staying awake for
}

func (e *eager) Read(p []byte) (int, error) {
	const moment = 300 * time.Microsecond
	began := time.Now()
	for !e.slow && time.Since(began) < moment {
		if n, _ := unix.Poll(e.fd, 0); n != 0 { // the read reports a failure
			break
		}
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // the client may need this core
	}
	n, err := e.file.Read(p)
	e.slow = time.Since(began) > moment
	return n, err
}
